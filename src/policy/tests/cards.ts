import { withoutInvisible } from '../matching/prose.js';

const SHORTEST = 13;
const LONGEST = 19;
const DIGITS = /\d+/g;
/** What may stand between two groups of one number. */
const SEPARATOR = /^(?:\s*[-\u2012-\u2015\u2212]\s*|\s+(?:>\s*)*|\.)$/;
const LONGEST_SEPARATOR = 12;
/** In a row of more groups than this, some four would pass for a card by chance. */
const FEW_GROUPS = 8;

/** Each brand's prefixes and lengths. Where prefixes overlap, the narrower brand comes first. */
const BRANDS: readonly (readonly [string, RegExp])[] = [
  ['American Express', /^3[47]\d{13}$/],
  ['Visa Electron', /^(?=4026|417500|4405|4508|4844|491[37])\d{16}$/],
  ['Visa', /^4(?:\d{12}|\d{15}|\d{18})$/],
  ['MasterCard', /^(?=5[1-5]|222[1-9]|22[3-9]|2[3-6]|27[01]|2720)\d{16}$/],
  ['Discover', /^(?=6011|64[4-9]|65)\d{16,19}$/],
  ['Diners Club', /^(?=30[0-5]|3095|3[689])\d{14,19}$/],
  ['China UnionPay', /^62\d{14,17}$/],
];

/** A stretch of text that is laid out like a card number. */
export interface Candidate {
  readonly digits: string;
  /** The brand and the last four digits, if it holds a real number. Only this may be shown. */
  readonly card: string | undefined;
}

function passesLuhn(digits: string): boolean {
  let sum = 0;
  for (let place = 0; place < digits.length; place++) {
    const value = Number(digits[digits.length - 1 - place]) * (1 + (place % 2));
    sum += value > 9 ? value - 9 : value;
  }
  return sum % 10 === 0;
}

function cardOf(digits: string): string | undefined {
  const brand = BRANDS.find(([, pattern]) => pattern.test(digits))?.[0];
  return brand !== undefined && passesLuhn(digits) ? `${brand} ending ${digits.slice(-4)}` : undefined;
}

/** The numbers that start at a group, and where each ends: unbroken, or in groups of four or more as cards print them. */
function numbersAt(groups: readonly string[], start: number): { digits: string; end: number }[] {
  const numbers = [];
  let digits = '';
  for (let at = start; at < groups.length && digits.length + groups[at]!.length <= LONGEST; at++) {
    const group = groups[at]!;
    // A long run after a short one is a number of its own.
    if (at > start && group.length >= SHORTEST) break;
    digits += group;
    if (digits.length >= SHORTEST) numbers.push({ digits, end: at + 1 });
    if (group.length < 4 || group.length >= SHORTEST) break;
  }
  return numbers;
}

function cardAmong(numbers: readonly { digits: string }[]): Candidate | undefined {
  return numbers.map(({ digits }) => ({ digits, card: cardOf(digits) })).find(({ card }) => card !== undefined);
}

function candidatesAmong(groups: readonly string[]): Candidate[] {
  // Spaced in some other way, it counts only when it is a card: dates and times look the same.
  const whole = groups.length <= LONGEST ? [{ digits: groups.join('') }] : [];
  // A card may have an order number before it, so in a short row every group is tried as a start.
  const shifted = groups.length <= FEW_GROUPS ? groups.flatMap((_, start) => numbersAt(groups, start)) : [];
  const card = cardAmong([...whole, ...shifted]);
  if (card) return [card];
  const candidates: Candidate[] = [];
  for (let start = 0; start < groups.length;) {
    const numbers = numbersAt(groups, start);
    if (numbers[0]) candidates.push(cardAmong(numbers) ?? { digits: numbers[0].digits, card: undefined });
    start = numbers[0]?.end ?? start + 1;
  }
  return candidates;
}

/** A line or cell that holds a whole number stands alone. The others are joined, as a number may have been wrapped. */
function* candidatesInSection(lines: readonly string[][]): Generator<Candidate> {
  let joined: string[] = [];
  for (const groups of lines) {
    const own = candidatesAmong(groups);
    if (own.length === 0) {
      for (const group of groups) joined.push(group);
      continue;
    }
    yield* candidatesAmong(joined);
    yield* own;
    joined = [];
  }
  if (lines.length > 1) yield* candidatesAmong(joined);
}

/** Whether a long run of digits is the tail of a decimal fraction, or part of an identifier such as a hash. */
function isEmbedded(text: string, start: number, end: number): boolean {
  const before = text.slice(Math.max(0, start - 8), start);
  return /(?<!\d)\d{1,3}\.$|\d[a-z]+$/i.test(before) || /^[a-f]+\d/i.test(text.slice(end, end + 8));
}

/** The numbers in a text that might be card numbers, in order. */
export function* findCandidates(written: string): Generator<Candidate> {
  const text = withoutInvisible(written).replace(/[０-９－]/g, (wide) => wide.normalize('NFKC'));
  let lines: string[][] = [];
  let length = 0;
  let end = 0;
  for (const { 0: group, index } of text.matchAll(DIGITS)) {
    const gap = index - end > LONGEST_SEPARATOR ? '' : text.slice(end, index);
    const isSkipped = group.length >= SHORTEST && isEmbedded(text, index, index + group.length);
    if (isSkipped || !SEPARATOR.test(gap)) {
      if (length >= SHORTEST) yield* candidatesInSection(lines);
      [lines, length] = [[], 0];
    }
    end = index + group.length;
    if (isSkipped) continue;
    if (lines.length === 0 || /[\n\t]/.test(gap)) lines.push([]);
    lines.at(-1)!.push(group);
    length += group.length;
  }
  yield* candidatesInSection(lines);
}
