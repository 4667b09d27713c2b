import { COLON, CR, EQUALS, hasWordAt, HYPHEN, isBlank, SPACE } from './bytes.js';
import type { Lines } from './lines.js';
import { parseParameters } from './parameters.js';
import type { Defect, LimitName } from './types.js';

/** What is found out about a message while it is read. */
export interface Findings {
  readonly limits: Set<LimitName>;
  readonly defects: Set<Defect>;
}

/** Where the fields of a header block lie. */
export interface HeaderBlock {
  /** For each field: its start, its colon, and the end of its last line. */
  readonly offsets: number[];
  readonly bodyStart: number;
}

/** What the scanner has to know of the enclosing multiparts. */
export interface Enclosure {
  /** Whether the line at `offset`, which starts with two hyphens, ends the current part. */
  endsPart(offset: number): boolean;
}

const SEMICOLON = 0x3b;
const SLASH = 0x2f;
const USUAL_NAME = /-|^(?:from|to|cc|bcc|subject|date|received|sender|references)\s*$/i;

/** Where the run of characters that a field name may hold ends. */
function nameEnd(bytes: Uint8Array, start: number): number {
  let at = start;
  for (; at < bytes.length; at++) {
    const byte = bytes[at]!;
    if (byte <= SPACE || byte > 0x7e || byte === COLON || byte === EQUALS) break;
  }
  return at;
}

/** The offset of the colon if a field starts at `start`, else -1. */
export function colonOfField(bytes: Uint8Array, start: number): number {
  let at = nameEnd(bytes, start);
  if (at === start) return -1;
  while (isBlank(bytes[at])) at++;
  // A URL at the top of a body is no field.
  return bytes[at] === COLON && !(bytes[at + 1] === SLASH && bytes[at + 2] === SLASH) ? at : -1;
}

/** Whether this line is a parameter that was folded without its indent. */
function isLooseParameter(lines: Lines, start: number): boolean {
  return lines.bytes[lines.breakBefore(start) - 1] === SEMICOLON && lines.bytes[nameEnd(lines.bytes, start)] === EQUALS;
}

/** Whether the line at `start` is the boundary that the Content-Type field at `field` declares. */
function isOwnBoundary(lines: Lines, field: number, start: number): boolean {
  const value = lines.bytes.toString('latin1', field, Math.min(start, field + 4096)).split(/[\r\n](?=[\w-]+:)/, 1)[0]!;
  const line = lines.bytes.toString('latin1', start + 2, Math.min(lines.next(start), start + 256)).trimEnd();
  return /^[^:]*:\s*multipart\//i.test(value) && parseParameters(value, 0).get('boundary') === line;
}

/** Whether the fields promise base64 and something other than a boundary follows the empty line. */
function hasBase64After(bytes: Buffer, offsets: number[], bodyStart: number): boolean {
  if (offsets.length === 0 || (bytes[bodyStart] ?? 0) <= SPACE || bytes[bodyStart] === HYPHEN) return false;
  return /^content-transfer-encoding\s*:\s*base64/im.test(bytes.toString('latin1', offsets[0], offsets.at(-1)));
}

/**
 * Finds the fields from `start` on, keeping those within `room` bytes. A line that is no field is skipped if a usual
 * field follows it in the block; otherwise the empty line was left out, and the body starts there.
 */
export function scanHeaderBlock(
  lines: Lines,
  start: number,
  room: number,
  findings: Findings,
  enclosure?: Enclosure,
): HeaderBlock {
  const { bytes } = lines;
  const offsets: number[] = [];
  const lastKept = start + room;
  let stray = -1;
  let fieldsBeforeStray = 0;
  let firstDropped = -1;
  let contentType = -1;
  let isInField = false;
  let bodyStart = -1;
  let at = start;
  for (let next: number; at < bytes.length; at = next) {
    const first = bytes[at]!;
    next = lines.next(at);
    if (first <= CR && lines.breakBefore(next) <= at) {
      bodyStart = next;
      break;
    }
    const isDashes = first === HYPHEN && bytes[at + 1] === HYPHEN;
    if (isDashes) {
      if (enclosure?.endsPart(at)) break;
      if (contentType >= 0 && isOwnBoundary(lines, contentType, at)) {
        if (stray < 0) [stray, fieldsBeforeStray] = [at, offsets.length];
        break;
      }
      contentType = -1;
    }
    const colon = isDashes ? -1 : colonOfField(bytes, at);
    if (colon >= 0) {
      if (stray >= 0 && USUAL_NAME.test(bytes.toString('latin1', at, Math.min(colon, at + 64)))) {
        findings.defects.add('malformed-header');
        stray = -1;
      }
      if (colon - at === 12 && hasWordAt(bytes, at, 'content-type')) contentType = at;
      if (next <= lastKept) offsets.push(at, colon, next);
      isInField = true;
    } else if (isInField && (isBlank(first) || isLooseParameter(lines, at))) {
      if (!isBlank(first)) findings.defects.add('malformed-header');
      if (next <= lastKept) offsets[offsets.length - 1] = next;
    } else {
      if (stray < 0) [stray, fieldsBeforeStray] = [at, offsets.length];
      isInField = false;
      continue;
    }
    if (next > lastKept && firstDropped < 0) firstDropped = at;
  }
  if (stray >= 0 && bodyStart >= 0 && hasBase64After(bytes, offsets, bodyStart)) {
    findings.defects.add('malformed-header');
  } else if (stray >= 0) {
    findings.defects.add('missing-header-separator');
    offsets.length = fieldsBeforeStray;
    bodyStart = stray;
  }
  if (bodyStart < 0) bodyStart = at;
  if (firstDropped >= 0 && firstDropped < bodyStart) findings.limits.add('headers');
  return { offsets, bodyStart };
}
