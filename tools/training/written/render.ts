import { Dice } from './dice.js';
import type { Draft } from './drafts.js';
import { base64Lines, chooseCharset, encodeWords, textPart } from './encoding.js';
import { isDesigned, letterHtml, pageHtml, plainText, withTrackedLinks } from './layout.js';

const MAILBOXES = ['info', 'office', 'accounts', 'me', 'contact', 'home'];
const RECIPIENT_DOMAINS = ['example.org', 'example.net', 'example.com'];
const FIRST_DATE = Date.UTC(2024, 0, 1);
const SECONDS_IN_TWO_YEARS = 2 * 365 * 86_400;
const BLANK_PDF = Buffer.from(
  '%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n' +
    '3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n',
);
const BLANK_PAGE = Buffer.from('<!DOCTYPE html>\n<html><body></body></html>\n');

function multipart(subtype: string, parts: readonly string[], dice: Dice): string {
  const boundary = dice.pick(['----=_Part_', '=_', 'b1=_']) + dice.hex(24);
  const body = parts.map((part) => `--${boundary}\n${part}\n`).join('');
  return `Content-Type: multipart/${subtype};\n boundary="${boundary}"\n\n${body}--${boundary}--\n`;
}

function attachmentPart(name: string): string {
  const [type, bytes] = name.endsWith('.pdf') ? ['application/pdf', BLANK_PDF] : ['text/html', BLANK_PAGE];
  return [
    `Content-Type: ${type}`,
    `Content-Disposition: attachment; filename="${encodeWords(name, 'UTF-8')}"`,
    'Content-Transfer-Encoding: base64',
    '',
    base64Lines(bytes),
  ].join('\n');
}

function contentOf({ body, subject, preheader, attachment }: Draft, charset: string, dice: Dice): string {
  const designed = isDesigned(body);
  const shape = dice.pick(designed ? ['plain', 'html', 'html', 'both', 'both'] : ['plain', 'plain', 'html', 'both']);
  const linked = designed && dice.chance(12) ? withTrackedLinks(body, dice) : body;
  const plain = textPart('plain', plainText(linked, dice), charset, dice);
  const page = designed ? pageHtml(linked, subject, preheader, dice) : letterHtml(linked, dice);
  const html = textPart('html', page, charset, dice);
  const text = shape === 'both' ? multipart('alternative', [plain, html], dice) : shape === 'html' ? html : plain;
  return attachment === undefined ? text : multipart('mixed', [text, attachmentPart(attachment)], dice);
}

function fromHeader({ fromName, fromAddress }: Draft, charset: string): string {
  if (fromName === '') return fromAddress;
  const name = encodeWords(fromName, charset);
  return name === fromName && /[^\w ]/.test(name) ? `"${name}" <${fromAddress}>` : `${name} <${fromAddress}>`;
}

/** A draft as an RFC 5322 message. It is not told the label, so its choices cannot give the label away. */
export function render(written: Draft, language: string): Buffer {
  const dice = new Dice(`${written.fromAddress} ${written.subject}`);
  const domain = dice.pick(RECIPIENT_DOMAINS);
  const recipient = `${dice.pick(MAILBOXES)}@${domain}`;
  const fill = (text: string): string => text.replaceAll('{to}', recipient).replaceAll('{domain}', domain);
  const draft = {
    ...written,
    fromName: fill(written.fromName),
    fromAddress: fill(written.fromAddress),
    subject: fill(written.subject),
    body: fill(written.body),
  };
  const charset = chooseCharset([draft.fromName, draft.subject, draft.preheader, draft.body].join(' '), language, dice);
  const date = new Date(FIRST_DATE + dice.below(SECONDS_IN_TWO_YEARS) * 1000).toUTCString().replace('GMT', '+0000');
  const host = draft.fromAddress.slice(draft.fromAddress.indexOf('@') + 1);
  const messageId = (): string => `<${dice.hex(12)}.${dice.hex(8)}@${dice.pick([host, host, `mail.${host}`])}>`;
  // A conversation continues an earlier message; a subject that only claims to do so has nothing to refer to.
  const parent = draft.kind === 'reply' ? `<${dice.hex(20)}@${domain}>` : undefined;
  const lines = [
    `Date: ${date}`,
    `From: ${fromHeader(draft, charset)}`,
    ...(draft.replyTo === undefined ? [] : [`Reply-To: ${draft.replyTo}`]),
    `To: ${recipient}`,
    `Subject: ${encodeWords(draft.subject, charset)}`,
    `Message-ID: ${messageId()}`,
    ...(parent === undefined ? [] : [`In-Reply-To: ${parent}`, `References: ${parent}`]),
    'MIME-Version: 1.0',
    contentOf(draft, charset, dice),
  ];
  return Buffer.from(lines.join('\n').replaceAll('\n', '\r\n'), 'latin1');
}
