import type { Mail } from '../../content/types.js';
import { destinationsOf } from '../shared/destinations.js';
import { cutWords, hashPair, hashText, type MailWords } from '../shared/words.js';

/** A token is this many bits of a hash: enough to tell tokens apart, and too few to tell which word it was. */
export const TOKEN_MASK = (1 << 24) - 1;

/** What stands for the word before, in the token of a single word. */
export const ALONE = 1;
export const ALONE_IN_SUBJECT = 2;
const [SENDER, LINK, FEATURE, FIELD_ORDER, FIELD_WORD, FILE] = [3, 4, 5, 6, 7, 8];

/** Over twice the most tokens of a message, so that probing stays short. */
const SLOTS = 4096;
const MAX_TOKENS = 1600;
const MAX_FIELDS = 60;
const MAX_FIELD_WORDS = 16;
const MAX_LINK_HOSTS = 30;
/** Fields that tell the sender's software and route. Those that filters and mail readers add are left out. */
const TELLING_FIELDS = [
  'from',
  'reply-to',
  'sender',
  'to',
  'list-id',
  'x-mailer',
  'user-agent',
  'message-id',
  'return-path',
];
const ADDED_FIELD =
  /spam|pmx|perlmx|rspamd|virus|status|^x-(?:uid|keywords|mozilla|gmail|imap)|^lines$|^content-length$/;

const slots = new Int32Array(SLOTS);
const tokens = new Int32Array(MAX_TOKENS);
let count = 0;

function begin(): void {
  slots.fill(0);
  count = 0;
}

function add(hash: number): void {
  const token = hash & TOKEN_MASK || 1;
  let slot = token & (SLOTS - 1);
  for (let held = slots[slot]; held !== 0; held = slots[(slot = (slot + 1) & (SLOTS - 1))]) {
    if (held === token) return;
  }
  if (count < MAX_TOKENS) slots[slot] = tokens[count++] = token;
}

function addWordsAndPairs(hashes: readonly number[]): void {
  for (let index = 0; index < hashes.length; index++) {
    add(hashPair(ALONE, hashes[index]!));
    if (index > 0) add(hashPair(hashes[index - 1]!, hashes[index]!));
  }
}

/** The distinct words and pairs of words. The array is shared: it holds until the next call in this file. */
export function wordingTokens({ subject, body }: MailWords): Int32Array {
  begin();
  for (const word of subject.hashes) add(hashPair(ALONE_IN_SUBJECT, word));
  addWordsAndPairs(subject.hashes);
  addWordsAndPairs(body.hashes);
  return tokens.subarray(0, count);
}

/** Tokens for where a message comes from and leads to, and for the features found in it. Shared likewise. */
export function originTokens(mail: Mail, features: readonly string[]): Int32Array {
  begin();
  const addText = (text: string, kind: number): void => add(hashPair(kind, hashText(text, kind)));
  const { from, headers } = mail;
  if (from) for (const text of [from.address.toLowerCase(), from.host, `@${from.domain}`]) addText(text, SENDER);
  for (const { link } of destinationsOf(mail).slice(0, MAX_LINK_HOSTS)) {
    addText(link.host, LINK);
    addText(`@${link.domain}`, LINK);
  }
  for (const feature of features) addText(feature, FEATURE);
  for (const { contentType } of mail.parts.slice(0, MAX_FIELDS)) addText(contentType, FILE);
  let previous = '';
  for (const name of headers.names.slice(0, MAX_FIELDS)) {
    if (ADDED_FIELD.test(name)) continue;
    addText(`${previous}:${name}`, FIELD_ORDER);
    previous = name;
  }
  for (const name of TELLING_FIELDS) {
    const salt = hashText(name, FIELD_WORD);
    for (const word of cutWords(headers.get(name) ?? '', MAX_FIELD_WORDS).hashes) add(hashPair(salt, word));
  }
  for (const field of headers.getAllEncoded('received').slice(-3)) {
    for (const word of cutWords(field.slice(0, field.lastIndexOf(';')), MAX_FIELD_WORDS).hashes)
      add(hashPair(FIELD_WORD, word));
  }
  return tokens.subarray(0, count);
}
