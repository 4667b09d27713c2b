import { CHARACTERS, CYRILLIC_OR_GREEK, describeCharacter, LATIN, MARK, SEPARATOR } from './characters.js';
import { SINGLE, STYLED, ZERO_WIDTH } from './characters.js';
import { perMail } from './per-mail.js';

/** A reader's attention, and a spammer's message, are at the top; what follows is mostly quotation or filler. */
const MAX_BODY_WORDS = 600;
const MAX_SUBJECT_WORDS = 60;
const MAX_CHARACTERS = 20_000;

// Stored lessons hold these hashes, so the way that words are cut and hashed is part of their format.
const HASH_START = 0x811c9dc5 | 0;
const HASH_PRIME = 0x01000193;
const FOLDED_DIGIT = 0x30;
const COLON = 0x3a;

/** Verdicts of earlier filters, which must not be learned in place of the message. */
const FILTER_TAGS = /\[(?:PMX:[^\]]{0,20}|[a-z ]{0,12}spam[^\]]{0,12})\]|\*{2,5} ?spam ?\*{2,5}/gi;

/** The words of a text, and the signs of disguise seen while cutting it. */
export class Words {
  /** A hash for each word, in order. A character of Chinese, Japanese, Korean or Thai counts as a word. */
  readonly hashes: number[] = [];
  /** Words that mix Latin letters with Cyrillic or Greek ones. */
  mixedScript = 0;
  /** Words in mathematical or circled letters. */
  styled = 0;
  /** Latin words with a zero-width character inside. */
  split = 0;
  /** The first word that was counted as mixed, styled or split. */
  disguised = '';
}

function noteDisguise(words: Words, kinds: number, isSplit: boolean, word: string): void {
  if (kinds & STYLED) words.styled++;
  else if (isSplit) words.split++;
  // Short ones are units and formulas, such as kΩ.
  else if (word.length >= 4) words.mixedScript++;
  else return;
  words.disguised ||= word;
}

/** Cuts text into words in one pass, making no strings. `spans` receives the start and end of each. */
export function cutWords(text: string, maxWords: number, spans?: number[]): Words {
  const words = new Words();
  const { hashes } = words;
  const end = Math.min(text.length, MAX_CHARACTERS);
  let hash = HASH_START;
  let kinds = 0;
  let start = 0;
  let previous = 0;
  let zeroWidthAt = -1;
  for (let index = 0; index <= end; index++) {
    const at = index;
    let code = index < end ? text.charCodeAt(index) : 32;
    if ((code & 0xfc00) === 0xd800 && index + 1 < end && (code = text.codePointAt(index)!) > 0xffff) index++;
    const entry = CHARACTERS[code] || describeCharacter(code);
    const kind = entry >> 24;
    const form = entry & 0xffffff;
    if (kind < SEPARATOR) {
      if (kinds === 0) start = at;
      kinds |= kind;
      // All numbers are one word.
      if (form !== FOLDED_DIGIT || previous !== FOLDED_DIGIT) hash = Math.imul(hash ^ form, HASH_PRIME);
      previous = form;
      continue;
    }
    if (kind >= MARK) {
      if (kind === ZERO_WIDTH && zeroWidthAt < start && kinds !== 0) zeroWidthAt = at;
      continue;
    }
    if (kinds !== 0) {
      hashes.push(hash >> 1);
      spans?.push(start, at);
      if (kinds & LATIN && (kinds & (CYRILLIC_OR_GREEK | STYLED) || zeroWidthAt > start)) {
        const isSplit = zeroWidthAt > start && /\p{L}/u.test(text.slice(zeroWidthAt, at));
        if (isSplit || kinds & (CYRILLIC_OR_GREEK | STYLED)) noteDisguise(words, kinds, isSplit, text.slice(start, at));
      }
      hash = HASH_START;
      kinds = previous = 0;
      if (hashes.length >= maxWords) break;
    }
    if (kind === SINGLE) {
      hashes.push(Math.imul(HASH_START ^ form, HASH_PRIME) >> 1);
      spans?.push(at, index + 1);
      if (hashes.length >= maxWords) break;
    } else if (code === COLON && text.startsWith('//', index + 1)) {
      // The rest of a web address is not wording.
      while (index + 1 < end && (text.charCodeAt(index + 1) - 33) >>> 0 < 94) index++;
    }
  }
  return words;
}

/** The words of a message. */
export interface MailWords {
  readonly subject: Words;
  readonly body: Words;
}

/** The subject as its sender wrote it. */
export function untaggedSubject(subject: string): string {
  return subject.includes('[') || subject.includes('**') ? subject.replace(FILTER_TAGS, '') : subject;
}

/** Cuts a subject into words. */
export function cutSubject(subject: string, spans?: number[]): Words {
  return cutWords(untaggedSubject(subject), MAX_SUBJECT_WORDS, spans);
}

/** Cuts a body's text into words. */
export function cutBody(text: string, spans?: number[]): Words {
  return cutWords(text, MAX_BODY_WORDS, spans);
}

/** The words of the subject and of the visible text. */
export const wordsOf = perMail<MailWords>((mail) => ({ subject: cutSubject(mail.subject), body: cutBody(mail.text) }));

/** Hashes a name or other text that is not cut into words, under a `salt` that tells its kind. */
export function hashText(text: string, salt: number): number {
  let hash = HASH_START ^ salt;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), HASH_PRIME);
  return hash >> 1;
}

/** One well-mixed hash of two, in which order matters. Like all hashes here it fits 31 bits, which V8 stores unboxed. */
export function hashPair(first: number, second: number): number {
  const mixed = Math.imul(Math.imul(first, 0x2c1b3c6d) ^ second ^ (first >>> 15), 0x297a2d39);
  return (mixed ^ (mixed >>> 15)) >> 1;
}
