/**
 * For each letter from a to z, the letters that commonly follow it in words and names of languages written in Latin
 * script, romanised Chinese and Japanese included. Vowels can precede and follow anything.
 */
const FOLLOWERS: Readonly<Record<string, string>> = {
  b: 'blrsy',
  c: 'chklrstyz',
  d: 'dghlmnrstwyz',
  f: 'flrsty',
  g: 'ghlmnrsty',
  h: 'lmnrstwy',
  j: 'kns',
  k: 'hklnrstwy',
  l: 'bcdfghklmnpstvwy',
  m: 'bcmnpsy',
  n: 'bcdfghjklmnstvwyz',
  p: 'fhlprsty',
  q: '',
  r: 'bcdfghklmnprstvwyz',
  s: 'bcdfhklmnpqstvwyz',
  t: 'chlmrstwyz',
  v: 'ry',
  w: 'hlnrsy',
  x: 'cpty',
  y: 'bcdlmnprstw',
  z: 'hwyz',
};
const VOWELS = 'aeiou';
const LETTER_A = 97;
const MIN_LETTERS = 5;

/** The cost of each pair of letters: nothing for a common one. */
const PAIR_COSTS = Uint8Array.from({ length: 26 * 26 }, (_, pair) => {
  const first = String.fromCharCode(LETTER_A + Math.floor(pair / 26));
  const second = String.fromCharCode(LETTER_A + (pair % 26));
  if (first === 'q') return second === 'u' || second === 'i' ? 0 : 3;
  if (VOWELS.includes(first) || VOWELS.includes(second) || FOLLOWERS[first]!.includes(second)) return 0;
  return /[jqxzv]/.test(first + second) ? 3 : 2;
});

/**
 * How much a lower-case name looks made by a machine, from 0 to 1: by its unpronounceable pairs of letters, long runs
 * of consonants, and letters and digits in turn. Abbreviations are too short to count for much.
 */
export function randomness(name: string): number {
  let cost = 0;
  let length = 0;
  let previous = -1;
  let consonants = 0;
  let switches = 0;
  let inDigits = false;
  for (let index = 0; index < name.length && index < 64; index++) {
    const code = name.charCodeAt(index);
    const letter = code - LETTER_A;
    const isDigit = code >= 48 && code <= 57;
    if (letter >= 0 && letter < 26) {
      if (previous >= 0) cost += PAIR_COSTS[previous * 26 + letter]!;
      consonants = 'aeiouy'.includes(name[index]!) ? 0 : consonants + 1;
      if (consonants >= 5) cost += 2;
      if (inDigits) switches++;
      previous = letter;
      length++;
    } else {
      if (isDigit && previous >= 0) length++;
      previous = -1;
      consonants = 0;
    }
    inDigits = isDigit;
  }
  if (length < MIN_LETTERS) return 0;
  cost += Math.max(0, switches - 1) * 4;
  const level = Math.min((cost - 3) / 6, (cost / length - 0.35) / 0.4);
  return Math.round(Math.max(0, Math.min(1, level)) * 10) / 10;
}
