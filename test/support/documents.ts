import CFB from 'cfb';
import { type Bytes, join, numbers, zip } from './documents-archives.js';

export * from './documents-archives.js';

type Streams = Record<string, Bytes>;
type Rows = (string | number)[][];

interface LegacyOptions {
  /** Compound files (see `doc`, `xls`, `olePackage`) to embed as objects. */
  embed?: Buffer[];
  macros?: boolean;
  encrypted?: boolean;
}

interface PackageOptions {
  /** More parts, such as `word/embeddings/sheet.xlsx`. */
  parts?: Streams;
  macros?: boolean;
}

const wide = (text: string) => Buffer.from(text, 'utf16le');
const escapeXml = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/** The headers of a Windows program, with no code. */
export function exe() {
  const bytes = Buffer.alloc(512);
  bytes.write('MZ\x90', 'latin1');
  bytes.writeUInt32LE(128, 0x3c);
  bytes.write('PE\0\0\x4c\x01', 128, 'latin1');
  return bytes;
}

/** A picture of one pixel. */
export function png() {
  const base64 = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg==';
  return Buffer.from(base64, 'base64');
}

/** An OLE compound file, from streams by path. */
export function compoundFile(streams: Streams): Buffer {
  const file = CFB.utils.cfb_new();
  for (const [path, content] of Object.entries(streams)) CFB.utils.cfb_add(file, `/${path}`, Buffer.from(content));
  return Buffer.from(CFB.write(file, { type: 'buffer' }));
}

/** The streams of a compound file, moved into `folder`. */
export function streamsOf(bytes: Buffer, folder: string): Streams {
  const { FileIndex, FullPaths } = CFB.read(bytes, { type: 'buffer' });
  const streams = FileIndex.map((entry, index) => [FullPaths[index].replace(/^[^/]*/, folder), entry] as const);
  return Object.fromEntries(
    streams.filter(([, { type }]) => type === 2).map(([path, { content }]) => [path, Buffer.from(content)]),
  );
}

/** A Word 97 document. */
export function doc(text: string, { embed = [], macros, encrypted }: LegacyOptions = {}) {
  const characters = wide(`${text.replaceAll('\n', '\r')}\r`);
  const header = Buffer.alloc(1024);
  numbers(2, 0xa5ec, 0xc1, 0, 0x409, 0, encrypted ? 0x0300 : 0x0200).copy(header);
  const table = join(
    numbers(1, 2),
    numbers(4, 16, 0, characters.length / 2),
    numbers(2, 0),
    numbers(4, 1024),
    numbers(2, 0),
  );
  header.writeUInt32LE(table.length, 0x1a6);
  return compoundFile({
    WordDocument: join(header, characters),
    '1Table': table,
    ...(macros && { 'Macros/VBA/dir': 'project' }),
    ...Object.assign({}, ...embed.map((object, index) => streamsOf(object, `ObjectPool/_${1000 + index}`))),
  });
}

export function biffRecord(type: number, ...data: Bytes[]) {
  return join(numbers(2, type, join(...data).length), ...data);
}

/** An Excel 97 workbook with one sheet. */
export function xls(rows: Rows, { embed = [], macros, encrypted }: LegacyOptions = {}) {
  const strings = rows.flat().filter((value) => typeof value === 'string');
  const cells = rows.flatMap((values, row) =>
    values.map((value, column) =>
      typeof value === 'string'
        ? biffRecord(0x00fd, numbers(2, row, column, 0), numbers(4, strings.indexOf(value)))
        : biffRecord(0x0203, numbers(2, row, column, 0), new Uint8Array(Float64Array.of(value).buffer)),
    ),
  );
  const shared = strings.map((text) => join(numbers(2, text.length), numbers(1, 1), wide(text)));
  return compoundFile({
    Workbook: join(
      biffRecord(0x0809, numbers(2, 0x600, 5, 0, 0, 0, 0, 0, 0)),
      encrypted ? biffRecord(0x002f, numbers(2, 0, 1, 1)) : '',
      biffRecord(0x00fc, numbers(4, strings.length, strings.length), ...shared),
      biffRecord(0x000a),
      biffRecord(0x0809, numbers(2, 0x600, 0x10, 0, 0, 0, 0, 0, 0)),
      ...cells,
      biffRecord(0x000a),
    ),
    ...(macros && { '_VBA_PROJECT_CUR/VBA/dir': 'project' }),
    ...Object.assign({}, ...embed.map((object, index) => streamsOf(object, `MBD0000${1000 + index}`))),
  });
}

function packagerData(name: string, content: Bytes) {
  const path = `C:\\Temp\\${name}\0`;
  const size = Buffer.from(content).length;
  return join(
    numbers(2, 2),
    `${name}\0`,
    path,
    numbers(2, 0, 3),
    numbers(4, Buffer.byteLength(path)),
    path,
    numbers(4, size),
    content,
  );
}

/** The object that Office makes of a file dragged into a document. */
export function olePackage(name: string, content: Bytes) {
  const data = packagerData(name, content);
  return compoundFile({ '\x01Ole10Native': join(numbers(4, data.length), data) });
}

/** What Office 2007 and later write for a document with a password. */
export function encryptedOffice() {
  return compoundFile({ EncryptionInfo: numbers(2, 4, 4), EncryptedPackage: Buffer.alloc(64, 0x9c) });
}

function officePackage(folder: string, types: [string, string], own: Streams, { parts, macros }: PackageOptions) {
  const type = macros ? `ms-${types[1]}.macroEnabled` : `openxmlformats-officedocument.${types[0]}`;
  return zip({
    '[Content_Types].xml': `<Types><Override PartName="/${Object.keys(own)[0]}" ContentType="application/vnd.${type}.main+xml"/></Types>`,
    ...own,
    ...(macros && { [`${folder}/vbaProject.bin`]: compoundFile({ 'VBA/dir': 'project' }) }),
    ...parts,
  });
}

/** A Word 2007 document. Each line is a paragraph, cut into runs of five characters. */
export function docx(text: string, options: PackageOptions = {}) {
  const runs = (line: string) => (line.match(/.{1,5}/gu) ?? []).map((run) => `<w:r><w:t>${escapeXml(run)}</w:t></w:r>`);
  const body = text.split('\n').map((line) => `<w:p>${runs(line).join('')}</w:p>`);
  const own = { 'word/document.xml': `<w:document><w:body>${body.join('')}</w:body></w:document>` };
  return officePackage('word', ['wordprocessingml.document', 'word.document'], own, options);
}

/** An Excel 2007 workbook with one sheet. */
export function xlsx(rows: Rows, options: PackageOptions = {}) {
  const strings = rows.flat().filter((value) => typeof value === 'string');
  const cell = (value: string | number) =>
    typeof value === 'string'
      ? `<c t="s"><v>${strings.indexOf(value)}</v></c>`
      : `<c><v>${value.toExponential()}</v></c>`;
  const own = {
    'xl/workbook.xml': '<workbook/>',
    'xl/worksheets/sheet1.xml': `<worksheet>${rows.map((row) => `<row>${row.map(cell).join('')}</row>`).join('')}</worksheet>`,
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t>${escapeXml(text)}</t></si>`).join('')}</sst>`,
  };
  return officePackage('xl', ['spreadsheetml.sheet', 'excel.sheet'], own, options);
}

/** An RTF document; `body` is RTF source. Each of `files` is embedded as a package. */
export function rtf(body: string, files: Streams = {}) {
  const objects = Object.entries(files).map(([name, content]) => {
    const data = packagerData(name, content);
    const stream = join(numbers(4, 0x501, 2, 8), 'Package\0', numbers(4, 0, 0, data.length), data);
    return `{\\object\\objemb{\\*\\objclass Package}{\\*\\objdata ${stream.toString('hex').replace(/.{78}/g, '$&\r\n')}}}`;
  });
  return Buffer.from(`{\\rtf1\\ansi ${body}${objects.join('')}}`, 'latin1');
}

export function pdfStream(content: Bytes, dictionary = '') {
  return join(`<<${dictionary}/Length ${Buffer.from(content).length}>>\nstream\n`, content, '\nendstream');
}

/** A PDF file from its objects, numbered from 1; the first is the catalogue. */
export function pdfOfObjects(objects: Bytes[], trailer = '') {
  let file = Buffer.from('%PDF-1.4\n');
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  objects.forEach((object, index) => {
    table += `${String(file.length).padStart(10, '0')} 00000 n \n`;
    file = join(file, `${index + 1} 0 obj\n`, object, '\nendobj\n');
  });
  return join(
    file,
    table,
    `trailer\n<</Size ${objects.length + 1}/Root 1 0 R${trailer}>>\nstartxref\n${file.length}\n%%EOF\n`,
  );
}

interface PdfOptions {
  links?: string[];
  files?: Streams;
  /** Asks for a password that nothing matches. */
  encrypted?: boolean;
  /** Replaces the page's content stream. */
  contents?: Buffer;
}

/** A PDF file of one page, with a line of ASCII text for each line of `text`. */
export function pdf(text: string, { links = [], files = {}, encrypted, contents }: PdfOptions = {}) {
  const lines = text.split('\n').map((line) => `(${line.replace(/[()\\]/g, '\\$&')}) Tj T*`);
  const annotations = links.map((url) => `<</Subtype/Link/Rect[0 0 9 9]/A<</S/URI/URI(${url})>>>>`);
  const names = Object.keys(files).map(
    (name, index) => `(${name})<</Type/Filespec/F(${name})/EF<</F ${5 + index} 0 R>>>>`,
  );
  const [hash, id] = ['ab'.repeat(32), 'cd'.repeat(16)];
  return pdfOfObjects(
    [
      `<</Type/Catalog/Pages 2 0 R/Names<</EmbeddedFiles<</Names[${names.join('')}]>>>>>>`,
      '<</Type/Pages/Kids[3 0 R]/Count 1>>',
      `<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Annots[${annotations.join('')}]` +
        '/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>',
      contents ?? pdfStream(`BT /F 10 Tf 12 TL 50 800 Td ${lines.join(' ')} ET`),
      ...Object.values(files).map((content) => pdfStream(content, '/Type/EmbeddedFile')),
    ],
    encrypted ? `/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<${hash}>/U<${hash}>>>/ID[<${id}><${id}>]` : '',
  );
}

/** Outlook's winmail.dat. Each file has a short name of DOS, and its real name as a property. */
export function tnef(files: Streams, { body, compressedRtf }: { body?: string; compressedRtf?: Buffer } = {}) {
  const attribute = (level: number, id: number, data: Buffer) =>
    join(
      numbers(1, level),
      numbers(4, id, data.length),
      data,
      numbers(2, data.reduce((sum, byte) => sum + byte, 0) & 0xffff),
    );
  const property = (tag: number, value: Buffer) =>
    join(numbers(4, 1, tag, 1, value.length), value, Buffer.alloc(-value.length & 3));
  return join(
    numbers(4, 0x223e9f78),
    numbers(2, 1),
    attribute(1, 0x00089006, numbers(4, 0x10000)),
    attribute(1, 0x00069007, numbers(4, 1252, 0)),
    body === undefined ? '' : attribute(1, 0x0002800c, Buffer.from(`${body}\0`, 'latin1')),
    compressedRtf ? attribute(1, 0x00069003, property(0x10090102, compressedRtf)) : '',
    ...Object.entries(files).flatMap(([name, content], index) => [
      attribute(2, 0x00069002, Buffer.alloc(14)),
      attribute(2, 0x00018010, Buffer.from(`FILE~${index + 1}.DAT\0`)),
      attribute(2, 0x0006800f, Buffer.from(content)),
      attribute(2, 0x00069005, property(0x3707001f, wide(`${name}\0`))),
    ]),
  );
}

/** An Outlook .msg file. */
export function msg(subject: string, body: string, files: Streams = {}) {
  const attachments = Object.entries(files).flatMap(([name, content], index) => [
    [`__attach_version1.0_#0000000${index}/__substg1.0_3707001F`, wide(name)],
    [`__attach_version1.0_#0000000${index}/__substg1.0_37010102`, content],
  ]);
  return compoundFile({
    '__properties_version1.0': Buffer.alloc(32),
    '__substg1.0_0037001F': wide(subject),
    '__substg1.0_1000001F': wide(body),
    ...Object.fromEntries(attachments),
  });
}
