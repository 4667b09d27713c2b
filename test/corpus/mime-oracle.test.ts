import { isUtf8 } from 'node:buffer';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import PostalMime, { type Attachment } from 'postal-mime';
import { expect, it } from 'vitest';
import { findMessages } from '../../src/message/files.js';
import type { MimePart, ParsedMessage } from '../../src/message/types.js';
import { formatTestsDirectory, modernMessages, spamAssassinMessages } from '../../tools/corpus/sources.js';
import { latin1, parse } from '../message/helpers.js';

const LEGACY_CHARSETS = ['gbk', 'big5', 'cp949', 'shift_jis', 'windows-1251', 'windows-1252', 'windows-1254'];

/** What postal-mime lists as attachments: all but multiparts and inline text. */
function attachmentsOf(part: MimePart): MimePart[] {
  if (part.contentType.startsWith('multipart/')) return part.children.flatMap(attachmentsOf);
  return /^text\/(plain|html)$/.test(part.contentType) && part.disposition !== 'attachment' ? [] : [part];
}

function explainSubject({ root }: ParsedMessage, ours: string, theirs: string) {
  const raw = [...root.headers].find(({ name }) => name.toLowerCase() === 'subject')!.raw;
  const asLatin1 = /^[\0-\xff]*$/.test(theirs) ? Buffer.from(theirs, 'latin1') : undefined;
  if (asLatin1 === undefined) return undefined;
  if (iconv.decode(asLatin1, 'windows-1252') === ours) return 'postal-mime reads Windows-1252 as Latin-1';
  const isLegacy = LEGACY_CHARSETS.some((charset) => iconv.decode(asLatin1, charset).trim() === ours);
  const isUnlabelled = !isUtf8(raw) || (/=\?utf-8\?/i.test(latin1(raw)) && !isUtf8(asLatin1));
  return isLegacy && isUnlabelled
    ? "postal-mime reads bytes that are not UTF-8 as Latin-1, not in the body's charset or a guess"
    : undefined;
}

function explainCount({ defects }: ParsedMessage, ours: MimePart[], theirs: Attachment[]) {
  if (defects.has('ambiguous-boundary') && ours.length > theirs.length) return 'we see parts after a closing boundary';
  const wellTyped = theirs.filter(({ mimeType }) => !/^text\/plain\s/.test(mimeType));
  return wellTyped.length === ours.length ? 'postal-mime needs a semicolon after text/plain' : undefined;
}

function explainBytes(part: MimePart, ours: string, theirs: string) {
  const isRewritten =
    ['text/calendar', 'application/ics'].includes(part.contentType) &&
    `${ours.replaceAll('\r\n', '\n').trimEnd()}\n` === theirs;
  return isRewritten ? 'postal-mime rewrites the line ends of calendars' : undefined;
}

/** Compares each file. Returns how often each kind of difference occurred, and the places that no kind explains. */
async function compare(paths: string[]) {
  const explained: Record<string, number> = {};
  const unexplained: string[] = [];
  let attachmentCount = 0;
  for (const path of paths) {
    const note = (what: string, kind: string | undefined) =>
      kind === undefined ? unexplained.push(`${path}: ${what}`) : (explained[kind] = (explained[kind] ?? 0) + 1);
    const bytes = readFileSync(path);
    const parsed = parse(bytes);
    const oracle = await PostalMime.parse(bytes, { forceRfc822Attachments: true });
    if (parsed.limits.size > 0) note('limits', undefined);

    const [subject, theirSubject] = [parsed.root.headers.get('subject') ?? '', (oracle.subject ?? '').trim()];
    if (subject !== theirSubject) note('subject', explainSubject(parsed, subject, theirSubject));

    const attachments = attachmentsOf(parsed.root);
    if (attachments.length !== oracle.attachments.length) {
      note('number of attachments', explainCount(parsed, attachments, oracle.attachments));
      continue;
    }
    for (const [index, part] of attachments.entries()) {
      const { filename, content } = oracle.attachments[index];
      const [ours, theirs] = [latin1(part.decodedBody()), latin1(new Uint8Array(content as ArrayBuffer))];
      if ((part.filename ?? null) !== filename) note(`name of attachment ${index}`, undefined);
      if (ours !== theirs) note(`bytes of attachment ${index}`, explainBytes(part, ours, theirs));
      attachmentCount++;
    }
  }
  return { explained, unexplained, attachmentCount };
}

const corpusPaths = () => [...spamAssassinMessages(), ...modernMessages()].map(({ path }) => path);

it('agrees with postal-mime on the subjects, attachment names and attachment bytes of both corpora', async () => {
  const paths = corpusPaths();
  expect(paths).toHaveLength(6046 + 7789);
  expect(await compare(paths)).toEqual({
    unexplained: [],
    explained: {
      'postal-mime needs a semicolon after text/plain': 1,
      'postal-mime reads Windows-1252 as Latin-1': 1,
      "postal-mime reads bytes that are not UTF-8 as Latin-1, not in the body's charset or a guess": 25,
      'postal-mime rewrites the line ends of calendars': 1,
      'we see parts after a closing boundary': 1,
    },
    attachmentCount: 762,
  });
}, 600_000);

it("agrees with postal-mime on that library's own samples", async () => {
  const folder = join(formatTestsDirectory(), 'mime', 'postal-mime');
  const paths = readdirSync(folder)
    .filter((name) => name.endsWith('.eml'))
    .map((name) => join(folder, name));
  expect(await compare(paths)).toEqual({
    unexplained: [],
    explained: { 'postal-mime rewrites the line ends of calendars': 2 },
    attachmentCount: 16,
  });
});

it('finds each corpus file to be one mail message, byte for byte', async () => {
  const paths = corpusPaths();
  const intact: string[] = [];
  for await (const found of findMessages(paths)) {
    if ('bytes' in found && readFileSync(found.file).equals(found.bytes)) intact.push(found.file);
  }
  const isIntact = new Set(intact);
  expect(paths.filter((path) => !isIntact.has(path))).toEqual([]);
}, 600_000);
