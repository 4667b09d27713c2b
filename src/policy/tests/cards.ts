const SHORTEST = 13;
const LONGEST = 19;
const DIGITS = /\d+/g;
/** What may stand between two groups of one number. */
const SEPARATOR = /^(?: ?[-\u2012-\u2015\u2212] ?|[ .])$/;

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

/** The numbers that start at a group: unbroken, or in groups of four or more as cards print them. */
function numbersAt(groups: readonly string[], start: number): string[] {
  const numbers: string[] = [];
  let digits = '';
  for (let at = start; at < groups.length && digits.length + groups[at]!.length <= LONGEST; at++) {
    const group = groups[at]!;
    digits += group;
    if (digits.length >= SHORTEST) numbers.push(digits);
    if (group.length < 4 || group.length >= SHORTEST) break;
  }
  return numbers;
}

/** A card may have its expiry date or another card next to it, so every group is tried as a start. */
function* candidatesAmong(groups: readonly string[]): Generator<Candidate> {
  const all = groups.length <= LONGEST ? groups.join('') : '';
  // Spaced in some other way, it counts only when it is a card: dates and times look the same.
  const whole = all.length >= SHORTEST && all.length <= LONGEST ? cardOf(all) : undefined;
  if (whole !== undefined) return yield { digits: all, card: whole };
  let first: string | undefined;
  for (let start = 0; start < groups.length; start++) {
    for (const digits of numbersAt(groups, start)) {
      const card = cardOf(digits);
      if (card !== undefined) return yield { digits, card };
      first ??= digits;
    }
  }
  if (first !== undefined) yield { digits: first, card: undefined };
}

/** Whether a long run of digits is the tail of a decimal fraction, or part of an identifier such as a hash. */
function isEmbedded(text: string, start: number, end: number): boolean {
  const before = text.slice(Math.max(0, start - 8), start);
  return /(?<!\d)\d{1,3}\.$|\d[a-z]+$/i.test(before) || /^[a-f]+\d/i.test(text.slice(end, end + 8));
}

/** The sections of numbers in flattened text that might be card numbers, in order. */
export function* findCandidates(flattened: string): Generator<Candidate> {
  const text = flattened.replace(/[０-９－]/g, (wide) => wide.normalize('NFKC'));
  let groups: string[] = [];
  let end = 0;
  for (const { 0: group, index } of text.matchAll(DIGITS)) {
    const isSkipped = group.length >= SHORTEST && isEmbedded(text, index, index + group.length);
    if (isSkipped || index - end > 3 || !SEPARATOR.test(text.slice(end, index))) {
      if (groups.length > 1 || groups[0]?.[SHORTEST - 1]) yield* candidatesAmong(groups);
      groups = [];
    }
    if (!isSkipped) groups.push(group);
    end = index + group.length;
  }
  yield* candidatesAmong(groups);
}
