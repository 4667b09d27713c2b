import { decodeBase64 } from './base64.js';
import { CR, LF } from './bytes.js';
import { decodeQuotedPrintable } from './quoted-printable.js';
import type { Defect } from './types.js';

type Decode = (input: Buffer, defects?: Set<Defect>, maxBytes?: number) => Buffer;

/** The backquote, which stands for zero. Nothing above it is a uuencoded digit. */
const LAST_UUENCODE_DIGIT = 0x60;

function lineEndAfter(input: Buffer, start: number): number {
  let end = start;
  while (end < input.length && input[end] !== LF && input[end] !== CR) end++;
  return end;
}

/** Undoes uuencode, which mail clients still accept as a transfer encoding. With no `begin` line, nothing changes. */
function decodeUuencode(input: Buffer, _defects?: Set<Defect>, maxBytes: number = Infinity): Buffer {
  const begin = input.indexOf('begin ');
  if (begin < 0) return input.subarray(0, maxBytes);
  const output = Buffer.allocUnsafe(Math.min(input.length, maxBytes));
  let length = 0;
  for (let start = lineEndAfter(input, begin) + 1; start < input.length && length < output.length;) {
    const end = lineEndAfter(input, start);
    const isData = input[start]! >= 32 && input[start]! <= LAST_UUENCODE_DIGIT;
    if (!isData && input.toString('latin1', start, end).trimEnd() === 'end') break;
    let lineLength = isData ? (input[start]! - 32) & 63 : 0;
    // A line with no end was cut off, not trimmed: what is missing is not zeros.
    if (end === input.length) lineLength = Math.min(lineLength, ((end - start - 1) * 3) >> 2);
    const stop = Math.min(length + lineLength, output.length);
    for (let at = start + 1, bits = 0, count = 0; length < stop; at++) {
      // Zeros are written as spaces, which a relay may have trimmed from the line end.
      bits = (bits << 6) | (at < end ? (input[at]! - 32) & 63 : 0);
      if ((count += 6) >= 8) output[length++] = bits >> (count -= 8);
    }
    start = end + 1;
  }
  return output.subarray(0, length);
}

/** The decoder of each transfer encoding that changes the bytes. */
export const DECODERS: ReadonlyMap<string, Decode> = new Map([
  ['base64', decodeBase64],
  ['quoted-printable', decodeQuotedPrintable],
  ['uuencode', decodeUuencode],
  ['x-uuencode', decodeUuencode],
  ['x-uue', decodeUuencode],
]);

/** The transfer encoding that a field's value names, whatever quotes or comments surround it. */
export function transferEncodingOf(value: string | undefined, defects: Set<Defect>): string {
  if (value === undefined) return '7bit';
  const name = /^[\s"']*(?:\([^)]*\)\s*)?([\w-]*)/.exec(value)![1]!.toLowerCase() || '7bit';
  if (name !== '7bit' && name !== '8bit' && name !== 'binary' && !DECODERS.has(name)) {
    defects.add('unknown-transfer-encoding');
  }
  return name;
}
