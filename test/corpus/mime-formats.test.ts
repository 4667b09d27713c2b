import { isUtf8 } from 'node:buffer';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import type { MimePart } from '../../src/message/types.js';
import { formatTestsDirectory } from '../../tools/corpus/sources.js';
import { latin1, parse } from '../message/helpers.js';

/** One way in which a part of ours differs from mail-parser's. */
interface Difference {
  what: 'parts' | 'offsets' | 'fields' | 'subject' | 'filename' | 'text' | 'bytes';
  ours: any;
  theirs: any;
  part: MimePart;
}

const rawBody = ({ source, bodyStart, end }: MimePart) => latin1(source.subarray(bodyStart, end));
const withoutBlanks = (text: string) => text.replace(/\s+/g, '');

/** The kinds of difference that we mean, each with the test that a difference must pass to be of that kind. */
const KINDS: Record<string, (difference: Difference) => boolean> = {
  'we read undeclared 8-bit bytes as letters, not as U+FFFD': ({ ours, theirs }) =>
    typeof theirs === 'string' && theirs.includes('\ufffd') && ours.replace(/[\xa0-\xff]/g, '\ufffd') === theirs,
  'we undo uuencode': ({ what, theirs, part }) =>
    (what === 'text' || what === 'bytes') && /uue/.test(part.transferEncoding) && /^\s*begin \d+ /.test(theirs),
  'we undo format=flowed': ({ what, ours, theirs, part }) =>
    what === 'text' && part.parameters.get('format') === 'flowed' && withoutBlanks(ours) === withoutBlanks(theirs),
  'we end every line of text in LF': ({ what, ours, theirs }) =>
    what === 'text' && ours === theirs.replace(/\r\n?/g, '\n'),
  'we skip what is not base64, where they give up decoding': ({ what, theirs, part }) =>
    what === 'text' &&
    part.transferEncoding === 'base64' &&
    /[.?]/.test(theirs) &&
    theirs === rawBody(part).replaceAll('\r\n', '\n'),
  'we differ on the noise that words after base64 padding decode to': ({ what, ours, theirs, part }) =>
    what === 'text' &&
    /== \w/.test(rawBody(part)) &&
    !isUtf8(part.decodedBody()) &&
    ours.split('\n')[0] === theirs.split('\n')[0],
  'a boundary must start its line': ({ what, ours, theirs, part }) =>
    /\w--1--\s*$/.test(rawBody(part)) &&
    (what === 'text'
      ? ours === `${theirs}--1--\n`
      : what === 'offsets' && `${ours.slice(0, 2)}` === `${theirs.slice(0, 2)}`),
  'we open attached messages that end inside their header, and they lose the later ones': ({
    what,
    ours,
    theirs,
    part,
  }) =>
    what === 'parts' &&
    ours > theirs &&
    part.children.filter(({ children }) => children[0]?.bodyStart === children[0]?.end && children.length).length >= 2,
};

function expectedParts(message: any): any[] {
  return message.parts.flatMap((part: any) => [part, ...(part.body.Message ? expectedParts(part.body.Message) : [])]);
}

function* differences(bytes: Buffer, expectedMessage: any): Generator<Difference> {
  const { root, parts } = parse(bytes);
  const expected = expectedParts(expectedMessage);
  if (parts.length !== expected.length)
    return yield { what: 'parts', ours: parts.length, theirs: expected.length, part: root };
  for (const [index, part] of parts.entries()) {
    const { headers, body, offset_header, offset_body, offset_end } = expected[index];
    const field = (name: string) => headers.find((header: any) => header.name === name)?.value;
    const parameter = (header: string, name: string) =>
      field(header)?.ContentType?.attributes?.find((attribute: any) => attribute.name === name)?.value;
    const pairs: [Difference['what'], unknown, unknown][] = [
      ['offsets', [part.start, part.bodyStart, part.end], [offset_header, offset_body, offset_end]],
      ['fields', part.headers.length, headers.length],
      ['subject', part.headers.get('subject'), field('subject')?.Text],
      ['filename', part.filename, parameter('content_disposition', 'filename') ?? parameter('content_type', 'name')],
    ];
    const [text, binary] = [body.Text ?? body.Html, body.Binary ?? body.InlineBinary];
    if (text !== undefined) pairs.push(['text', part.text(), text.replaceAll('\r\n', '\n')]);
    if (binary !== undefined) pairs.push(['bytes', latin1(part.decodedBody()), latin1(Buffer.from(binary))]);
    for (const [what, ours, theirs] of pairs) {
      if (JSON.stringify(ours) !== JSON.stringify(theirs)) yield { what, ours, theirs, part };
    }
  }
}

it.each([
  ['LF', '.json', (text: string) => text.replaceAll('\r', '')],
  ['CRLF', '.crlf.json', (text: string) => text.replace(/\r?\n/g, '\r\n')],
])("agrees with mail-parser's expected parses, with %s line ends", (_, ending, convert) => {
  const folder = join(formatTestsDirectory(), 'mime', 'mail-parser');
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.eml'));
  const seen = new Set<string>();
  const unexplained: string[] = [];
  for (const name of names) {
    const bytes = Buffer.from(convert(readFileSync(join(folder, name), 'latin1')), 'latin1');
    const expected = JSON.parse(readFileSync(join(folder, name.replace('.eml', ending)), 'utf8'));
    for (const difference of differences(bytes, expected)) {
      const kind = Object.keys(KINDS).find((kind) => KINDS[kind](difference));
      if (kind === undefined) unexplained.push(`${name}: ${difference.what}`);
      else seen.add(kind);
    }
  }
  expect(names.length).toBeGreaterThan(70);
  expect(unexplained).toEqual([]);
  // A kind that explains nothing any more must go.
  expect([...seen].sort()).toEqual(Object.keys(KINDS).sort());
});
