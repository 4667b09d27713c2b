import { describe, expect, it } from 'vitest';
import { composeMail } from '../support/mail.js';
import { outcomeOf, withFiles } from './support.js';

const PHRASE = 'pmx_phrase :contains "top secret"';
const DEEP_PHRASE = 'pmx_phrase :search_attachments :contains "top secret"';
const PGP = `Hello\n-----BEGIN PGP MESSAGE-----\nVersion: 2\n\n${'hQEM'.repeat(16)}\n-----END PGP MESSAGE-----\n`;
const UUENCODED = `Hello\nbegin 644 a.exe\nM${'35J0'.repeat(15)}\n\`\nend\n`;

const html = (source: string) => `Content-Type: text/html\n\n${source}`;
const multipart = (subtype: string, ...parts: string[]) =>
  `Content-Type: multipart/${subtype}; boundary=b\n\n${parts.map((part) => `--b\n${part}\n`).join('')}--b--\n`;
const attached = (content: string) =>
  composeMail({ attachments: [{ filename: 'a.eml', contentType: 'message/rfc822', content }] });

describe.each<[string, (words: string) => string]>([
  [
    'hidden in an alternative that is passed over',
    (words) => multipart('alternative', html(`<p hidden>${words}`), '\nHello'),
  ],
  ['half hidden', (words) => html(words.replace(' ', ' <span style="display:none">'))],
  ['in the title', (words) => html(`<title>${words}</title>Hello`)],
  ['in a comment', (words) => html(`Hello<!-- ${words} -->`)],
  ['in a comment that never ends', (words) => html(`Hello<!-- ${words}`)],
  ['in a conditional comment', (words) => html(`<!--[if mso]><p>${words.replace(' ', ' <b>')}</p><![endif]-->`)],
  ['in a script', (words) => html(`<script>note = "${words}"</script>`)],
  ['in the description of an image', (words) => html(`<img alt="${words.replace(' ', '&#32;')}">`)],
  ['in a field', (words) => html(`<input type=hidden value="${words}">`)],
  ['in enriched text', (words) => `Content-Type: text/enriched\n\n${words.replace(' ', ' <bold>')}`],
  [
    'in a calendar entry',
    (words) => multipart('alternative', '\nHello', `Content-Type: text/calendar\n\nSUMMARY:${words}`),
  ],
  ['before the first part', (words) => multipart('mixed', '\nHello').replace('\n\n', `\n\n${words}\n`)],
  ['after the last part', (words) => multipart('mixed', '\nHello') + words],
])('text %s', (_, mailWith) => {
  it('is searched in the body', async () => {
    expect(await outcomeOf(PHRASE, mailWith('top secret'))).toBe('found');
    expect(await outcomeOf('pmx_credit_card', mailWith('4111 1111 1111 1111'))).toBe('found');
    expect(await outcomeOf(PHRASE, mailWith('open letter'))).toBe('clean');
  });

  it('is searched in an attached message', async () => {
    expect(await outcomeOf(DEEP_PHRASE, attached(mailWith('top secret')))).toBe('found');
    expect(await outcomeOf(DEEP_PHRASE, attached(mailWith('open letter')))).toBe('clean');
  });
});

it('searches the source of an attached page', async () => {
  expect(await outcomeOf(DEEP_PHRASE, withFiles({ 'a.txt': '<html><!-- top secret -->' }))).toBe('found');
});

it('takes no link, style, picture or boundary for a card, and no two asides for a phrase', async () => {
  const card = '4111111111111111';
  const page = html(
    `<style>#a-${card} {}</style><a id="${card}" href="https://example.com/${card}"><img alt="${card}_n.jpg"></a>`,
  );
  expect(await outcomeOf('pmx_credit_card', multipart('mixed', page).replace(/(?<==|--)b\b/g, card))).toBe('clean');
  expect(await outcomeOf(PHRASE, html('<!-- top --><img alt=secret>'))).toBe('clean');
});

it('looks for offensive words in visible text alone', async () => {
  const setup = { options: { lists: { 'offensive-words': ['drat'] } } };
  expect(await outcomeOf('pmx_offensive', html('drat'), setup)).toBe('found');
  expect(await outcomeOf('pmx_offensive', html('<!-- drat --><p hidden>drat'), setup)).toBe('clean');
  expect(await outcomeOf('pmx_offensive', composeMail({ text: PGP }), setup)).toBe('clean');
});

describe('a body that cannot be read', () => {
  it.each([
    ['S/MIME', 'Content-Type: application/pkcs7-mime; smime-type=enveloped-data\n\nx'],
    ['an opaque signature', 'Content-Type: application/x-pkcs7-mime; smime-type=signed-data\n\nx'],
    ['PGP/MIME', multipart('encrypted', 'Content-Type: application/pgp-encrypted\n\nVersion: 1')],
    ['OpenPGP in the text', composeMail({ text: PGP })],
    ['one piece of a message', 'Content-Type: message/partial; id=1; number=2\n\ndG9wIHNlY3JldA==\n'],
    ['too much after the last part', multipart('mixed', '\nHello') + 'x\n'.repeat(1_100_000)],
  ])('has failed to scan: %s', async (_, mail) => expect(await outcomeOf(PHRASE, mail)).toBe('unscanned'));

  it('is not one that only speaks of a format', async () => {
    const mail = composeMail({ text: 'Look for:\n-----BEGIN PGP MESSAGE-----\nor\nbegin 644 name\nMany do.\n' });
    expect(await outcomeOf(DEEP_PHRASE, mail)).toBe('clean');
  });

  it('holds a uuencoded file, for the tests that open files', async () => {
    const mail = composeMail({ text: UUENCODED });
    expect(await outcomeOf(PHRASE, mail)).toBe('clean');
    expect(await outcomeOf(DEEP_PHRASE, mail)).toBe('unscanned');
    expect(await outcomeOf('pmx_suspect_attachment :tft', mail)).toBe('unscanned');
  });

  it.each([PGP, UUENCODED])('may be in an attached message or text', async (text) => {
    expect(await outcomeOf(DEEP_PHRASE, attached(composeMail({ text })))).toBe('unscanned');
    expect(await outcomeOf(DEEP_PHRASE, withFiles({ 'a.txt': text }))).toBe('unscanned');
  });
});
