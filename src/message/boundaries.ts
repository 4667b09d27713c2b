import { CR, hasWordAt, HYPHEN, SPACE } from './bytes.js';
import type { Enclosure } from './header-block.js';
import type { Lines } from './lines.js';
import type { Part } from './part.js';

/** A multipart whose boundary is being looked for. */
export interface Multipart {
  readonly part: Part;
  readonly boundary: string;
  /** An outer multipart with the same boundary. */
  readonly shadowed: Multipart | undefined;
  isClosed: boolean;
}

/** A boundary line. */
export interface Delimiter {
  readonly multipart: Multipart;
  /** Mail clients disagree on whether an `ambiguous` line opens a part. */
  readonly kind: 'opening' | 'closing' | 'ambiguous';
  readonly start: number;
  /** The start of the next line. */
  readonly end: number;
}

const AFTER_LF = Buffer.from('\n--');
const AFTER_CR = Buffer.from('\r--');

/** Finds the boundaries of all open multiparts in one pass, so that the cost does not grow with their depth. */
export class Boundaries implements Enclosure {
  private readonly stack: Multipart[] = [];
  private readonly byText = new Map<string, Multipart>();
  private shortest = Infinity;
  private longest = 0;

  constructor(private readonly lines: Lines) {}

  /** Starts to look for the boundary of `part`. */
  open(part: Part, boundary: string): void {
    const multipart = { part, boundary, shadowed: this.byText.get(boundary), isClosed: false };
    this.stack.push(multipart);
    this.byText.set(boundary, multipart);
    this.shortest = Math.min(this.shortest, boundary.length);
    this.longest = Math.max(this.longest, boundary.length);
  }

  /** Stops looking for the boundary of `part`, if it is the innermost multipart, and returns what was known of it. */
  leave(part: Part): Multipart | undefined {
    if (this.stack.at(-1)?.part !== part) return undefined;
    const multipart = this.stack.pop()!;
    if (multipart.shadowed === undefined) this.byText.delete(multipart.boundary);
    else this.byText.set(multipart.boundary, multipart.shadowed);
    return multipart;
  }

  endsPart(offset: number): boolean {
    return this.delimiterAt(offset) !== undefined;
  }

  /** The first boundary line at or after `offset`, which is the start of a line. */
  find(offset: number): Delimiter | undefined {
    if (this.stack.length === 0) return undefined;
    const { bytes, terminator } = this.lines;
    const needle = terminator === CR ? AFTER_CR : AFTER_LF;
    let at = offset;
    if (bytes[at] !== HYPHEN || bytes[at + 1] !== HYPHEN) at = bytes.indexOf(needle, at) + 1 || -1;
    for (; at >= 0; at = bytes.indexOf(needle, at) + 1 || -1) {
      const delimiter = this.delimiterAt(at);
      if (delimiter !== undefined) return delimiter;
    }
    return undefined;
  }

  private delimiterAt(start: number): Delimiter | undefined {
    const { bytes } = this.lines;
    const end = this.lines.next(start);
    let textEnd = end;
    while (bytes[textEnd - 1]! <= SPACE) textEnd--;
    const length = textEnd - start - 2;
    if (length < this.shortest) return undefined;
    const opensPart = hasWordAt(bytes, end, 'content-');
    if (length > this.longest + 2 && !opensPart) return undefined;

    const text = bytes.toString('latin1', start + 2, Math.min(textEnd, start + this.longest + 5));
    // Where a part's header follows a boundary that was closed, or has text after it, we see what the most willing
    // mail client shows.
    const exact = this.byText.get(text);
    if (exact?.isClosed === false) return { multipart: exact, kind: 'opening', start, end };
    const closed = exact === undefined && text.endsWith('--') ? this.byText.get(text.slice(0, -2)) : undefined;
    if (closed !== undefined) return closed.isClosed ? undefined : { multipart: closed, kind: 'closing', start, end };
    const multipart = exact ?? this.stack.at(-1);
    if (!opensPart || multipart === undefined || !text.startsWith(multipart.boundary)) return undefined;
    return { multipart, kind: 'ambiguous', start, end };
  }
}
