import { parseMessage } from '../../message/parse.js';
import { SCAN_LIMITS } from '../../message/limits.js';
import type { MimePart, Needs, ParsedMessage } from '../../message/types.js';

/** New bytes for a range of the source. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly bytes: Uint8Array;
}

/** Parses a message however large it is. */
export function parseWhole(bytes: Uint8Array, needs: Needs = 'body'): ParsedMessage {
  return parseMessage(bytes, { ...SCAN_LIMITS, bytes: Number.MAX_SAFE_INTEGER }, undefined, needs);
}

/** The line end that a message uses, going by its first line. */
export function lineEndOf({ source, start }: MimePart): string {
  const feed = source.indexOf(0x0a, start);
  if (feed < 0) return source.includes(0x0d, start) ? '\r' : '\r\n';
  return source[feed - 1] === 0x0d ? '\r\n' : '\n';
}

/** A range of the source with splices made in it. A splice inside an earlier one is dropped. */
export function spliced(source: Uint8Array, start: number, end: number, splices: readonly Splice[]): Buffer {
  const pieces: Uint8Array[] = [];
  let at = start;
  for (const splice of splices.toSorted((first, second) => first.start - second.start || first.end - second.end)) {
    if (splice.start < at) continue;
    pieces.push(source.subarray(at, splice.start), splice.bytes);
    at = splice.end;
  }
  return Buffer.concat([...pieces, source.subarray(at, end)]);
}

/** A part, then the parts that enclose it. */
export function lineageOf(part: MimePart): MimePart[] {
  return part.parent === undefined ? [part] : [part, ...lineageOf(part.parent)];
}
