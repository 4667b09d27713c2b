import { endianness } from 'node:os';

/** The most code units that {@link codeUnitsOf} gives at once. */
export const MAX_CODE_UNITS = 1 << 15;

// One spare unit lets a reader put a sentinel after the text.
const units = new Uint16Array(MAX_CODE_UNITS + 1);
const bytes = Buffer.from(units.buffer, 0, 2 * MAX_CODE_UNITS);
const isBigEndian = endianness() === 'BE';

/**
 * The first code units of `text`, in an array that the next call overwrites. V8 has many kinds of string, and a loop
 * that meets them all spends more on telling them apart in `charCodeAt` than this copy costs.
 */
export function codeUnitsOf(text: string): Uint16Array {
  const length = bytes.write(text, 0, 'utf16le');
  if (isBigEndian) bytes.subarray(0, length).swap16();
  return units;
}

/** Whether a code unit is one of a to z, in either case. */
export function isAsciiLetter(code: number): boolean {
  return (code | 32) >= 97 && (code | 32) <= 122;
}
