import { errorAt, quoted } from '../error.js';
import type { Text } from './parser.js';

const SEQUENCE = /\$\{(hex|unicode):([0-9a-f \t\n]*)\}/gi;

/** Replaces `${hex:...}` and `${unicode:...}`, as RFC 5228 section 2.4.2.4 says. A malformed sequence stays. */
export function decodeCharacters(string: Text): Text {
  // Hex pairs are bytes, and one character may be spread over several sequences.
  const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
  const decoded = asBytes(string.text).replace(SEQUENCE, (sequence, kind: string, body: string) => {
    const digits = body.match(/\w+/g) ?? [];
    const values = digits.map((hex) => parseInt(hex, 16));
    if (values.length === 0) return sequence;
    if (kind.toLowerCase() === 'hex') {
      return digits.some((hex) => hex.length > 2) ? sequence : Buffer.from(values).toString('latin1');
    }
    if (values.some((value) => value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff))) {
      throw errorAt(string, `${quoted(sequence)} names no character. Use 0 to D7FF, or E000 to 10FFFF.`);
    }
    return asBytes(values.map((value) => String.fromCodePoint(value)).join(''));
  });
  return { ...string, text: Buffer.from(decoded, 'latin1').toString() };
}
