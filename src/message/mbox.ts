import { ByteStore } from './byte-store.js';
import { CR, EMPTY, LF } from './bytes.js';
import { contentStart, narrowed } from './framing.js';
import { colonOfField } from './header-block.js';
import { Lines } from './lines.js';

const FROM = Buffer.from('From ');
const QUOTE = 0x3e;
/** How much has to follow a `From ` before we can tell what it is, and how many `>` may precede it. */
const LOOKAHEAD = 2048;
const LOOKBEHIND = 64;
/** The usual separator: a sender, a weekday, and a date with a time and a year. */
const DATED = /^From (?=.*\b\d{4}\b)(?:\S* +){1,4}(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? .*\d:\d\d/;
/** What other programs write: a sender or a dash, with a date in some other form or none. */
const LOOSE = /^From(?: *$| (?:-|MAILER-DAEMON|[^\s@]+@\S+)(?: *$| .*\d)| \S+ +\d{4}-\d\d-\d\d)/;
const MAX_SEPARATOR_BYTES = 400;

/** Whether a file that starts with these bytes is an mbox, rather than a letter that starts with "From ". */
export function isMbox(file: Buffer): boolean {
  const head = narrowed(file);
  const start = contentStart(head);
  if (!FROM.equals(head.subarray(start, start + FROM.length)) || colonOfField(head, start) >= 0) return false;
  const next = new Lines(head).next(start);
  if (next === head.length) return false;
  return (
    colonOfField(head, next) >= 0 ||
    DATED.test(head.toString('latin1', start, Math.min(next, start + MAX_SEPARATOR_BYTES)))
  );
}

/** Drops the empty line that an mbox puts after each message. */
function withoutLastEmptyLine(message: Buffer): Buffer {
  const lines = new Lines(message);
  const end = lines.breakBefore(message.length);
  return lines.breakBefore(end) < end ? message.subarray(0, end) : message;
}

/**
 * Splits an mbox as it arrives, holding one message at a time. Messages come without their `From ` line, and with one
 * `>` taken from each quoted `From `, which is right for mboxrd and for nearly all of mboxo.
 */
export class MboxSplitter {
  private message: ByteStore | undefined;
  /** Input that is not yet part of a message, from `position` on; before that, some bytes to look back at. */
  private pending = EMPTY;
  private position = 0;
  private terminator: number | undefined;

  /** A message is cut after `capacity` bytes. */
  constructor(private readonly capacity: number) {}

  /** The messages that end in this chunk. The first chunk must hold the first line; no chunk means the end. */
  *split(chunk: Buffer | undefined): Generator<Buffer> {
    const bytes = chunk === undefined ? this.pending : Buffer.concat([this.pending, chunk]);
    this.terminator ??= new Lines(bytes).terminator;
    if (this.message === undefined) {
      this.position = bytes.indexOf(this.terminator, contentStart(bytes)) + 1 || bytes.length;
      this.message = new ByteStore(this.capacity);
    }
    const decided = chunk === undefined ? bytes.length : bytes.length - LOOKAHEAD;
    let { position } = this;
    for (let at = bytes.indexOf(FROM, position); at >= 0 && at < decided; at = bytes.indexOf(FROM, at + 1)) {
      if (at < position) continue;
      const next = bytes[at - 1] === this.terminator ? this.afterSeparator(bytes, at) : -1;
      if (next >= 0) {
        this.message.add(bytes.subarray(position, at));
        yield this.finish();
        position = next;
      } else if (this.isQuoted(bytes, at)) {
        this.message.add(bytes.subarray(position, at - 1));
        position = at;
      }
    }
    // The last byte stays, as it may be the `>` of a `From ` that is not decided yet.
    const taken = Math.max(position, chunk === undefined ? decided : decided - 1);
    this.message.add(bytes.subarray(position, taken));
    this.position = Math.min(taken, LOOKBEHIND + 1);
    this.pending = bytes.subarray(taken - this.position);
    if (chunk === undefined) yield this.finish();
  }

  private finish(): Buffer {
    const message = this.message!;
    this.message = new ByteStore(this.capacity);
    return message.isFull ? message.view() : withoutLastEmptyLine(message.view());
  }

  /** Where the next message starts if the line at `start` separates two, else -1. */
  private afterSeparator(bytes: Buffer, start: number): number {
    const view = bytes.subarray(start, start + LOOKAHEAD);
    const next = view.indexOf(this.terminator!) + 1;
    if (next === 0 || next > MAX_SEPARATOR_BYTES) return -1;
    // Prose can start with "From " and hold a date, but no header follows it.
    if (colonOfField(view, next) < 0 && view.toString('latin1', next, next + 6) !== '>From ') return -1;
    const line = view.toString('latin1', 0, next).trimEnd();
    let before = start - 2;
    while (this.terminator === LF && bytes[before] === CR && before > start - 4) before--;
    return DATED.test(line) || (bytes[before] === this.terminator && LOOSE.test(line)) ? start + next : -1;
  }

  private isQuoted(bytes: Buffer, from: number): boolean {
    let start = from;
    while (bytes[start - 1] === QUOTE && from - start < LOOKBEHIND) start--;
    return start < from && bytes[start - 1] === this.terminator;
  }
}
