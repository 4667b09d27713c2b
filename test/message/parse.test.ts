import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { SCAN_LIMITS } from '../../src/message/limits.js';
import { whyNotMail } from '../../src/message/not-mail.js';
import { parseMessage } from '../../src/message/parse.js';
import { contentOf, latin1, mutatedMail, parse, SAMPLE, SEED, wire } from './helpers.js';

const MIXED = ['Content-Type: multipart/mixed; boundary=b', ''];
const PROGRAM = ['Content-Type: application/octet-stream; name=a.exe', '', 'MZ'];
const siblings = (count: number) =>
  wire(...MIXED, ...Array.from({ length: count }, (_, at) => `--b\r\n\r\n${at}`), '--b--');
const nested = (depth: number) =>
  Array.from({ length: depth }, (_, at) => `Content-Type: multipart/mixed; boundary=b${at}.\n\n--b${at}.\n`).join('');
const base64 = (bytes: Buffer) => bytes.toString('base64');
const filenamesIn = (bytes: Buffer) => parse(bytes).parts.flatMap(({ filename }) => filename ?? []);

describe('a well-formed message', () => {
  it('becomes a tree of views into the source', () => {
    const bytes = Buffer.from(SAMPLE);
    const parsed = parse(bytes);
    expect(contentOf(parsed).parts.map(({ type, filename, content }) => [type, filename, content])).toEqual([
      ['multipart/mixed', undefined, 3],
      ['multipart/alternative', undefined, 2],
      ['text/plain', undefined, 'Schöne Grüße 🌍\n'],
      ['text/html', undefined, '<p>5 € für dich</p>'],
      ['application/pdf', 'Übersicht.pdf', '%PDF-1.4\n\0\xff'],
      ['message/rfc822', undefined, 1],
      ['text/plain', undefined, 'Inner text'],
    ]);
    expect(parsed.parts.every(({ source }) => source === bytes)).toBe(true);
    expect([parsed.root.start, parsed.root.end]).toEqual([0, bytes.length]);
  });

  it('has fields in order, by any case, decoded and raw', () => {
    const { headers } = parse(wire('X-A: =?utf-8?q?1?=', 'b : 2', ' 3 ', 'x-a:', '', '')).root;
    expect([headers.length, headers.names, headers.has('B'), headers.has('c')]).toEqual([
      3,
      ['x-a', 'b', 'x-a'],
      true,
      false,
    ]);
    expect([headers.get('X-a'), headers.get('c'), headers.getAll('x-a')]).toEqual(['1', undefined, ['1', '']]);
    expect(headers.getAllEncoded('X-A')).toEqual(['=?utf-8?q?1?=', '']);
    expect([...headers].map(({ name, value, raw }) => [name, value, latin1(raw)])[1]).toEqual([
      'b',
      '2 3',
      'b : 2\r\n 3 \r\n',
    ]);
  });

  it('is parsed only as far as is needed', () => {
    const [envelope, headers] = (['envelope', 'headers'] as const).map((needs) =>
      parseMessage(Buffer.from(SAMPLE), { ...SCAN_LIMITS, bytes: 300 }, { helo: 'mail.example.org' }, needs),
    );
    expect([envelope.envelope.helo, envelope.root.headers.length]).toEqual(['mail.example.org', 0]);
    expect([headers.root.headers.length, headers.parts.length, headers.root.text(), headers.limits.size]).toEqual([
      3,
      1,
      '',
      0,
    ]);
  });

  it('has messages as the default parts of a digest', () => {
    const { parts } = parse(
      wire('Content-Type: multipart/digest; boundary=b', '', '--b', '', 'Subject: One', '', 'Text', '--b--'),
    );
    expect(parts.map(({ contentType }) => contentType)).toEqual(['multipart/digest', 'message/rfc822', 'text/plain']);
    expect(parts[2].headers.get('subject')).toBe('One');
  });
});

describe('files as people save them', () => {
  const unix = SAMPLE.replaceAll('\r\n', '\n');
  const FROM_LINE = 'From planning@example.org Tue Mar  3 09:30:00 2026\n';
  const PROPERTY_LIST = '<?xml version="1.0"?>\n<plist version="1.0"><dict/></plist>\n';
  let lineCount = 0;

  it.each<[string, string, string?, string?]>([
    ['LF', unix],
    ['CR', SAMPLE.replaceAll('\r\n', '\r')],
    ['CR with a last LF', `${SAMPLE.replaceAll('\r\n', '\r')}\n`],
    ['CR CR LF', SAMPLE.replaceAll('\r\n', '\r\r\n')],
    ['mixed line ends', SAMPLE.replaceAll('\r\n', () => (lineCount++ % 2 === 0 ? '\n' : '\r\n'))],
    ['a byte-order mark', SAMPLE, '\ufeff'],
    ['empty lines on top', SAMPLE, '\r\n \r\n\n'],
    ['a From line', unix, FROM_LINE],
    ['all three', unix, `\ufeff\n${FROM_LINE}`],
    ['Apple .emlx', unix, `${Buffer.byteLength(unix)}     \n`, PROPERTY_LIST],
  ])('%s', (_, message, before = '', after = '') => {
    const file = Buffer.from(before + message + after);
    const parsed = parse(file);
    expect(contentOf(parsed)).toEqual(contentOf(parse(SAMPLE)));
    expect(Buffer.from(parsed.root.source.subarray(parsed.root.start, parsed.root.end)).toString()).toBe(message);
    expect([...parsed.defects]).toEqual(['raw-8bit-header']);
    expect(whyNotMail(file)).toBeUndefined();
  });

  it.each([
    ['utf-16le', true],
    ['utf-16be', true],
    ['utf-16le', false],
    ['utf-16be', false],
    ['utf-32le', true],
  ])('%s, byte-order mark %s', (charset, addBOM) => {
    const file = iconv.encode(SAMPLE, charset, { addBOM });
    expect(contentOf(parse(file))).toEqual(contentOf(parse(SAMPLE)));
    expect(whyNotMail(file)).toBeUndefined();
  });
});

describe('malformed headers', () => {
  it.each([
    [['Subject: a', 'Hello', 'Note: b'], ['subject'], 'Hello\nNote: b', 'missing-header-separator'],
    [
      ['Subject: a', 'https://example.org/', '', 'b'],
      ['subject'],
      'https://example.org/\n\nb',
      'missing-header-separator',
    ],
    [['Subject: a', 'unfolded rest', 'To: b', '', 'c'], ['subject', 'to'], 'c', 'malformed-header'],
    [['Content-Transfer-Encoding: base64', 'AAAA', '', 'YQ=='], ['content-transfer-encoding'], 'a', 'malformed-header'],
    [
      ['Content-Transfer-Encoding: base64', 'YQ==', '', ''],
      ['content-transfer-encoding'],
      'a',
      'missing-header-separator',
    ],
    [['Content-Type: text', '', 'a'], ['content-type'], 'a', 'malformed-content-type'],
    [['Just text'], [], 'Just text', 'missing-header-separator'],
    [['', 'Just text'], [], 'Just text', undefined],
    [['Subject: a'], ['subject'], '', undefined],
    [[''], [], '', undefined],
  ])('%j', (lines, names, text, defect) => {
    const { root, defects } = parse(wire(...lines));
    expect([root.headers.names, root.text(), [...defects]]).toEqual([names, text, defect ? [defect] : []]);
  });

  it.each([
    ['attachment; filename=two words.exe', 'two words.exe'],
    ['attachment; filename=my name=a.exe', 'my name=a.exe'],
    ['attachment; filename=a.exe (a comment)', 'a.exe'],
    ['attachment filename = "a;b.exe', 'a;b.exe'],
    ['filename="a\\".e\\xe"; filename=b.txt', 'a".exe'],
    ['attachment; FILENAME="=?utf-8?q?=C3=A9.exe?="', 'é.exe'],
    ["attachment; filename=a.txt; filename*=iso-8859-1''%E9.exe", 'é.exe'],
    ['attachment; filename*0="=?utf-8?q?=C3"; filename*1="=A9.exe?="', 'é.exe'],
    ['attachment; filename*=%C3%A9.exe', 'é.exe'],
    ['attachment; filename="\xc3\xa0"', 'à'],
    ['attachment; filename=""', 'fallback'],
  ])('Content-Disposition: %s', (field, filename) => {
    expect(parse(wire('Content-Type: a/b; name=fallback', `Content-Disposition: ${field}`, '')).root.filename).toBe(
      filename,
    );
  });
});

describe('a part that some mail client shows is found', () => {
  const hidden = wire(...MIXED, '--b', ...PROGRAM, '--b--');

  it.each([
    ['with no closing boundary', [...MIXED, '--b', ...PROGRAM]],
    ['with blanks after the boundary', [...MIXED, '--b \t', ...PROGRAM]],
    ['with text after the boundary', [...MIXED, '--b', '', 'a', '--b text', ...PROGRAM]],
    ['after the closing boundary', [...MIXED, '--b', '', 'a', '--b--', '--b', ...PROGRAM]],
    ['with no empty line before the boundary', [MIXED[0], '--b', ...PROGRAM]],
    ['after a part that is only a header', [...MIXED, '--b', 'Content-Type: text/plain', '--b', ...PROGRAM]],
    [
      'with an unindented boundary parameter',
      ['Content-Type: multipart/mixed;', 'boundary="b:c"', '', '--b:c', ...PROGRAM],
    ],
    [
      'with an RFC 2231 boundary',
      ['Content-Type: multipart/mixed; boundary*0=b; boundary*1=c', '', '--bc', ...PROGRAM],
    ],
    ['with an 8-bit boundary', ['Content-Type: multipart/mixed; boundary=\xe9', '', '--\xe9', ...PROGRAM]],
    [
      'after an inner multipart with the same boundary',
      [...MIXED, '--b', ...MIXED, '--b', '', 'a', '--b--', '--b', ...PROGRAM],
    ],
    [
      'after a stray line of dashes',
      ['Content-Type: text/plain', '--a', 'Content-Disposition: inline; filename=a.exe', ''],
    ],
    ['behind bare CRs in the first field', ['X-A: a\r\r\rb', latin1(hidden)]],
    ['in a base64 message', ['Content-Type: message/rfc822', 'Content-Transfer-Encoding: base64', '', base64(hidden)]],
    [
      'in a message that only claims base64',
      ['Content-Type: message/rfc822', 'Content-Transfer-Encoding: base64', '', latin1(hidden)],
    ],
    [
      'in a quoted-printable message',
      [
        'Content-Type: message/global',
        'Content-Transfer-Encoding: quoted-printable',
        '',
        latin1(hidden).replaceAll('=', '=3D'),
      ],
    ],
    ['in a base64 multipart', ['Content-Transfer-Encoding: base64', ...MIXED, base64(wire('--b', ...PROGRAM))]],
    ['in a multipart that only claims base64', ['Content-Transfer-Encoding: base64', ...MIXED, '--b', ...PROGRAM]],
  ])('%s', (_, lines) => expect(filenamesIn(wire(...lines))).toEqual(['a.exe']));

  it('keeps the order of parts around an encoded message', () => {
    const wrapper = ['Content-Type: message/rfc822; name=1', 'Content-Transfer-Encoding: base64', '', base64(hidden)];
    expect(filenamesIn(wire(...MIXED, '--b', ...wrapper, '--b', 'Content-Type: a/b; name=2', ''))).toEqual([
      '1',
      'a.exe',
      '2',
    ]);
  });

  it.each(['--b text', '--b--\r\n--b'])('records that clients disagree on %j', (line) => {
    expect([...parse(wire(...MIXED, '--b', '', 'a', line, ...PROGRAM, '--b--')).defects]).toEqual([
      'ambiguous-boundary',
    ]);
  });

  it('does not split text at a line that only starts like the boundary', () => {
    expect(parse(wire(...MIXED, '--b', '', '--bar', 'a --b', '--b--')).parts[1].text()).toBe('--bar\na --b');
  });
});

describe('limits', () => {
  it.each(['parts', 'siblings'] as const)('%s: the parts before it stay', (name) => {
    expect([...parse(siblings(3), { [name]: 3 }).limits]).toEqual([]);
    const { root, limits, defects } = parse(siblings(4), { [name]: 3 });
    expect([root.children.map((part) => part.text()), [...limits], [...defects]]).toEqual([
      ['0', '1', '2'],
      [name],
      [],
    ]);
  });

  it('parts: counts all levels', () => {
    const { parts, limits } = parse(nested(10), { parts: 4 });
    expect([parts.length, [...limits]]).toEqual([5, ['parts']]);
  });

  it('bytes: is hit by the first byte too many', () => {
    expect([...parse('A: b\n\ncd', { bytes: 8 }).limits]).toEqual([]);
    const { root, limits } = parse('A: b\n\ncd', { bytes: 7 });
    expect([root.text(), [...limits]]).toEqual(['c', ['bytes']]);
  });

  it('depth: leaves the deep part as text, and goes on after it', () => {
    expect([...parse(`${nested(64)}\ntext`).limits]).toEqual([]);
    const { parts, limits } = parse(`${nested(10_000)}\ntext\n--b0.\n${PROGRAM.join('\n')}`);
    expect([parts.length, [...limits], parts[64].contentType, parts[65].filename]).toEqual([
      66,
      ['depth'],
      'text/plain',
      'a.exe',
    ]);
    expect([...parse('Content-Type: message/rfc822\n\n'.repeat(10_000)).limits]).toEqual(['depth']);
  });

  it('depth: bounds the bytes decoded for encoded messages inside one another', () => {
    const wrapper = 'Content-Type: message/rfc822\nContent-Transfer-Encoding: quoted-printable\n\n';
    const { parts, limits } = parse(wrapper.repeat(20) + 'x'.repeat(10 << 20));
    expect([parts.length, [...limits]]).toEqual([7, ['depth']]);
  });

  it('headers: drops the fields past it, and still reads the body and later parts', () => {
    const { root, limits } = parse(
      wire(MIXED[0], `${'X-Pad: 123456789\r\n'.repeat(70_000)}Subject: a`, '', '--b', ...PROGRAM),
    );
    expect([[...limits], root.headers.has('subject'), root.children[0].filename]).toEqual([
      ['headers'],
      false,
      'a.exe',
    ]);
  });
});

describe('hostile input', () => {
  const SIZE = 900_000;
  const fill = (unit: string) => unit.repeat(SIZE / unit.length);

  // At this size, quadratic work would run for minutes, far past the time-out of the test.
  it.each([
    ['near-boundaries under deep nesting', () => `${nested(60)}\n${fill('--b1.x\n')}`],
    ['blanks after a boundary', () => `${nested(1)}\n--b0.${fill(' ')}x`],
    ['blanks in a boundary', () => `Content-Type: multipart/mixed; boundary="a${fill(' ')}b"\n\n${fill('--a\n')}`],
    ['stray lines', () => `Content-Type: text/plain\n${fill('--x\nA: b\n')}`],
    ['folded lines', () => `Subject: a${fill('\n ')}b\n\n`],
    ['unended words', () => `Subject: ${fill('=?a?q?')}\n\n`],
    ['openings of words', () => `Subject: ${fill('=?')}\n\n`],
    [
      'parameters',
      () => `Content-Type: a/b${Array.from({ length: 50_000 }, (_, at) => `;name*${at}*=%41`).join('')}\n\n`,
    ],
    ['comments', () => `Content-Type: a/b; a=${fill(' (')}\n\n`],
    ['blanks in a parameter', () => `Content-Type: a/b; a${fill(' ')}b=c\n\n`],
    ['padding', () => `Content-Transfer-Encoding: base64\n\n${fill('QQ==')}`],
    ['blanks in quoted-printable', () => `Content-Transfer-Encoding: quoted-printable\n\n=${fill(' ')}x${fill(' ')}x`],
    ['meta elements', () => `Content-Type: text/html\n\né${fill('<meta ')}`],
    ['flowed quotes', () => `Content-Type: text/plain; format=flowed\n\n${fill('>')} \n${fill('> a \n')}`],
  ])('%s', (_, build) => expect(contentOf(parse(build())).limits).toEqual([]), 30_000);

  it('never makes the parser throw, or a part leave its parent', () => {
    fc.assert(
      fc.property(mutatedMail, fc.integer({ min: 1, max: 2000 }), (bytes, limit) => {
        const parsed = parse(bytes, { bytes: limit });
        contentOf(parsed);
        whyNotMail(bytes);
        const misplaced = parsed.parts.filter(({ source, start, bodyStart, end, parent }) => {
          const [from, to] = parent?.source === source ? [parent.bodyStart, parent.end] : [0, source.length];
          return !(from <= start && start <= bodyStart && bodyStart <= end && end <= to);
        });
        expect(misplaced.length).toBe(0);
      }),
      { seed: SEED, numRuns: 3000 },
    );
  });
});
