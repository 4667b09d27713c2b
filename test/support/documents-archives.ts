import { crc32, deflateRawSync, constants, gzipSync } from 'node:zlib';

export type Bytes = string | Uint8Array;

/** Little-endian numbers of `size` bytes each. */
export function numbers(size: 1 | 2 | 4, ...values: number[]) {
  const bytes = Buffer.alloc(size * values.length);
  values.forEach((value, index) => bytes.writeUIntLE(value, size * index, size));
  return bytes;
}

export function join(...pieces: Bytes[]) {
  return Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
}

export interface ZipMember {
  name: Bytes;
  content?: Bytes;
  /** Sets the flag and scrambles the bytes; no password opens them. */
  encrypted?: boolean;
  /** These replace what is true. */
  method?: number;
  packed?: Buffer;
  size?: number;
  checksum?: number;
  /** Has no data of its own, and points at that of the first member. */
  overlaps?: boolean;
}

/** A zip archive, from contents by name or from members in full. */
export function zip(files: Record<string, Bytes> | ZipMember[]) {
  const members: ZipMember[] = Array.isArray(files)
    ? files
    : Object.entries(files).map(([name, content]) => ({ name, content }));
  const [locals, centrals]: Buffer[][] = [[], []];
  let offset = 0;
  for (const member of members) {
    const [name, content, method] = [Buffer.from(member.name), Buffer.from(member.content ?? ''), member.method ?? 8];
    let packed = member.packed ?? (method === 8 ? deflateRawSync(content) : content);
    if (member.encrypted)
      packed = join(
        Buffer.alloc(12, 7),
        packed.map((byte) => byte ^ 0x5a),
      );
    const fields = join(
      numbers(2, 20, member.encrypted ? 1 : 0, method, 0, 0x21),
      numbers(4, member.checksum ?? crc32(content), packed.length, member.size ?? content.length),
      numbers(2, name.length, 0),
    );
    centrals.push(
      join(
        'PK\x01\x02',
        numbers(2, 20),
        fields,
        numbers(2, 0, 0, 0),
        numbers(4, 0, member.overlaps ? 0 : offset),
        name,
      ),
    );
    if (member.overlaps) continue;
    locals.push(join('PK\x03\x04', fields, name, packed));
    offset += locals.at(-1)!.length;
  }
  const directory = Buffer.concat(centrals);
  const end = join(
    'PK\x05\x06',
    numbers(2, 0, 0, members.length, members.length),
    numbers(4, directory.length, offset),
    numbers(2, 0),
  );
  return Buffer.concat([...locals, directory, end]);
}

/** A ustar archive. */
export function tar(files: Record<string, Bytes>) {
  const blocks = Object.entries(files).map(([name, value]) => {
    const [header, content] = [Buffer.alloc(512), Buffer.from(value)];
    header.write(name);
    header.write('0000644\x000000000\x000000000\0', 100);
    header.write(`${content.length.toString(8).padStart(11, '0')}\x0000000000000\0        0`, 124);
    header.write('ustar\x0000', 257);
    header.write(
      `${header
        .reduce((sum, byte) => sum + byte, 0)
        .toString(8)
        .padStart(6, '0')}\0`,
      148,
    );
    return join(header, content, Buffer.alloc(-content.length & 511));
  });
  return join(...blocks, Buffer.alloc(1024));
}

export function gzip(content: Bytes) {
  return gzipSync(content);
}

/** A zip archive in a zip archive, `levels` times, around one text file. */
export function nestedZip(levels: number, content: Bytes = 'the innermost text') {
  let archive = zip({ 'note.txt': content });
  for (let level = 1; level < levels; level++) archive = zip({ [`level-${level}.zip`]: archive });
  return archive;
}

/** A raw deflate stream of that many mebibytes of one character, made without ever holding them. */
export function deflatedMebibytes(count: number, character = 'a') {
  const block = deflateRawSync(Buffer.alloc(1 << 20, character), { level: 9, finishFlush: constants.Z_FULL_FLUSH });
  return Buffer.concat([...Array(count).fill(block), deflateRawSync('')]);
}

/** A zip archive that expands to 10 GiB: with true sizes, with a size that lies, or with members that share their data. */
export function zipBomb(kind: 'honest' | 'lying' | 'overlapping' = 'honest') {
  if (kind === 'lying') return zip([{ name: 'small.txt', packed: deflatedMebibytes(10_240), size: 1000 }]);
  const mebibytes = kind === 'honest' ? 1024 : 10;
  const member = { packed: deflatedMebibytes(mebibytes), size: mebibytes << 20 };
  let checksum = 0;
  for (let index = 0, letters = Buffer.alloc(1 << 20, 'a'); index < mebibytes; index++)
    checksum = crc32(letters, checksum);
  return zip(
    Array.from({ length: 10_240 / mebibytes }, (_, index) => {
      return { ...member, checksum, name: `${index}.txt`, overlaps: kind === 'overlapping' && index > 0 };
    }),
  );
}

/** A RAR 4 archive whose files are stored, not compressed. */
export function rar(files: Record<string, Bytes>, { encrypted = false } = {}) {
  const block = (type: number, flags: number, fields: Buffer) => {
    const header = join(numbers(1, type), numbers(2, flags, 7 + fields.length), fields);
    return join(numbers(2, crc32(header) & 0xffff), header);
  };
  const members = Object.entries(files).map(([name, value]) => {
    const content = Buffer.from(value);
    const fields = join(
      numbers(4, content.length, content.length),
      numbers(1, 2),
      numbers(4, crc32(content), 0x210000),
      numbers(1, 20, 0x30),
      numbers(2, name.length),
      numbers(4, 0x20),
      Buffer.from(name, 'latin1'),
    );
    return join(block(0x74, encrypted ? 0x8004 : 0x8000, fields), content);
  });
  return join('Rar!\x1a\x07\0', block(0x73, 0, Buffer.alloc(6)), ...members, block(0x7b, 0x4000, Buffer.alloc(0)));
}
