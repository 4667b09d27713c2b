import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findMessages } from '../../src/message/files.js';
import { applyVerdict, compilePolicy } from '../../src/policy/index.js';
import { formatTestsDirectory, modernMessages } from '../../tools/corpus/sources.js';
import { viewOf } from '../policy/support.js';
import { pmx, ROOT } from '../support/command.js';
import { temporaryFile } from '../support/temporary.js';

const EVERY_CONTENT_TEST = `require "PureMessage";
  if pmx_phrase :search_attachments :search_all :re "secret|geheim" { pmx_mark1 "phrase"; }
  if pmx_credit_card :search_attachments :search_all { pmx_mark1 "card"; }
  if anyof(pmx_offensive, pmx_8bit_percent :over 10, pmx_dkim_verify :is "pass") { pmx_mark1 "other"; }
  if address :domain :matches ["from", "to", "cc", "reply-to"] "*.com" { pmx_log_attachments; }
  if anyof(pmx_suspect_attachment :tft, pmx_attachment_true_filetype :contains "Image/") { pmx_drop_attachment; }
  pmx_add_banner "Größe: %%MESSAGE_SIZE%%"; pmx_replace_header "Subject" "[%%PROB%%] %%SUBJECT%%";`;

const latin1 = (bytes: Uint8Array) => Buffer.from(bytes).toString('latin1');

describe('pmx policy run', () => {
  it.each([
    ['the default policy', () => []],
    ['the data-loss example', () => ['--script', join(ROOT, 'examples/policies/data-loss.siv'), '--relay', '10.0.0.5']],
    ['every content test and edit', () => ['--script', temporaryFile('policy.siv', EVERY_CONTENT_TEST)]],
  ])('gives a verdict on every message with %s', { timeout: 600_000 }, async (name, flags) => {
    const messages = modernMessages();
    const folders = [...new Set(messages.map(({ path }) => dirname(path)))];
    const { status, stdout } = await pmx(['policy', 'run', '--json', ...flags(), ...folders]);
    const verdicts = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(verdicts.filter(({ disposition }) => disposition === undefined)).toEqual([]);
    expect([status, new Set(verdicts.map(({ file }) => file)).size]).toEqual([0, messages.length]);
    if (name !== 'the default policy') return;
    expect(
      verdicts.filter(({ disposition, errors, body }) => disposition !== 'accept' || errors.length > 0 || body),
    ).toEqual([]);
  });
});

it(
  'adds a banner and a subject tag to real and malformed mail, and disturbs nothing else',
  { timeout: 600_000 },
  async () => {
    const policy = await compilePolicy(
      'require "PureMessage"; pmx_add_banner "Größe ✓"; pmx_replace_header :index 0 "Subject" "[x] %%SUBJECT%%";',
    );
    const mails: [string, Uint8Array][] = modernMessages().map(({ path }) => [path, readFileSync(path)]);
    for await (const found of findMessages([formatTestsDirectory()]))
      if ('bytes' in found) mails.push([found.file, found.bytes]);
    const words = (text: string) => text.replaceAll('Größe ✓', '').replace(/\s+/g, '');
    const faults = [];
    for (const [path, bytes] of mails) {
      const [before, after] = [viewOf(latin1(bytes)), viewOf(latin1(applyVerdict(bytes, await policy.run(bytes))))];
      const files = (mail: typeof before) =>
        mail.attachments.map(({ filename, content }) => filename + latin1(content).trimEnd()).join();
      const subject = `[x] ${before.headers.getAll('subject').at(-1) ?? ''}`.replace(
        /[\0-\x1f\x7f-\x9f\u2028\u2029]+/g,
        ' ',
      );
      if (words(after.subject) !== words(subject)) faults.push(`${path}: subject`);
      if (files(after) !== files(before)) faults.push(`${path}: attachments`);
      if (!after.parts.some((part) => /Größe ✓|&#10003;/.test(part.contentType.startsWith('text/') ? part.text() : '')))
        faults.push(`${path}: no banner`);
      // A message that only wraps another shows that one's text, until it has text of its own.
      if (before.bodyParts.every((part) => before.attachments.every((file) => !isInside(part, file.part)))) {
        const texts = (mail: typeof before) => words(mail.alternativeText + mail.text);
        if (texts(after) !== texts(before)) faults.push(`${path}: text`);
      }
    }
    expect(faults).toEqual([]);
  },
);

function isInside(part: { parent?: object }, container: object): boolean {
  return part.parent !== undefined && (part.parent === container || isInside(part.parent, container));
}
