import { Boundaries, type Delimiter } from './boundaries.js';
import { colonOfField, type Findings, scanHeaderBlock } from './header-block.js';
import { HEADER_BYTES_PER_PART, MAX_DEPTH, MAX_HEADER_BYTES, MAX_UNWRAPPED_BYTES } from './limits.js';
import { Lines } from './lines.js';
import { Part } from './part.js';
import { DECODERS } from './transfer-encodings.js';
import type { Defect, LimitName, MessageLimits } from './types.js';

function isMultipart(part: Part): boolean {
  return part.contentType.startsWith('multipart/');
}

function isMessage({ contentType }: Part): boolean {
  return contentType === 'message/rfc822' || contentType === 'message/global' || contentType === 'message/news';
}

/** Whether the body of a message part can be parsed where it stands. Base64 has no colon, so a field belies it. */
function holdsPlainMessage(part: Part): boolean {
  if (!DECODERS.has(part.transferEncoding)) return true;
  return part.transferEncoding === 'base64' && colonOfField(part.source, part.bodyStart) >= 0;
}

/** Builds the part tree of one message, within its limits. */
export class Splitter implements Findings {
  readonly limits = new Set<LimitName>();
  readonly defects = new Set<Defect>();
  private headerRoom = MAX_HEADER_BYTES;
  private partCount = 0;
  private isAborted = false;
  /** Containers that have to be decoded before their parts can be seen. */
  private readonly wrapped: Part[] = [];

  constructor(private readonly allowed: MessageLimits) {}

  /** Reads the header of a part. Its body runs to the end of the bytes until a boundary says otherwise. */
  readPart(lines: Lines, start: number, parent?: Part, boundaries?: Boundaries): Part {
    const block = scanHeaderBlock(lines, start, this.headerRoom, this, boundaries);
    this.headerRoom += HEADER_BYTES_PER_PART - ((block.offsets.at(-1) ?? start) - start);
    const part = new Part(lines.bytes, start, block, parent, this.defects);
    parent?.children.push(part);
    return part;
  }

  /** Finds all parts under the root. */
  split(root: Part, lines: Lines): void {
    if (!isMultipart(root) && !isMessage(root)) return;
    this.walk(root, lines, root.bodyStart, false);
    let room = MAX_UNWRAPPED_BYTES;
    // The list grows while we go through it.
    for (const part of this.wrapped) {
      const size = part.end - part.bodyStart;
      if (size > room) this.limits.add('depth');
      if (size <= room && !this.isAborted) {
        room -= size;
        this.walk(part, new Lines(part.decodedBody()), 0, true);
      } else if (isMultipart(part)) {
        part.contentType = 'text/plain';
      }
    }
  }

  /** Finds the parts in the body of `top`, which starts at `offset` of `lines`. */
  private walk(top: Part, lines: Lines, offset: number, isUnwrapped: boolean): void {
    const boundaries = new Boundaries(lines);
    let current = this.enter(top, lines, offset, boundaries, isUnwrapped);
    let position = current === top ? offset : current.bodyStart;
    while (!this.isAborted) {
      const delimiter = boundaries.find(position);
      if (delimiter === undefined) break;
      const { multipart, kind } = delimiter;
      if (kind === 'ambiguous') this.defects.add('ambiguous-boundary');
      for (; current !== multipart.part; current = current.parent!)
        this.endBefore(delimiter, current, lines, boundaries);
      position = delimiter.end;
      multipart.isClosed = kind === 'closing';
      if (multipart.isClosed) {
        // A multipart that shares its boundary with an outer one must give it back.
        if (multipart.shadowed === undefined) continue;
        boundaries.leave(current);
      } else if (position < lines.bytes.length && this.admitsChild(current)) {
        const child = this.readPart(lines, position, current, boundaries);
        current = this.enter(child, lines, child.bodyStart, boundaries, false);
        position = current.bodyStart;
      }
    }
    for (; current !== top; current = current.parent!) this.finish(current, boundaries, false);
    this.finish(top, boundaries, isUnwrapped);
  }

  /** Goes into a part whose body starts at `offset`, and through the messages that it holds. Returns the innermost. */
  private enter(outer: Part, lines: Lines, offset: number, boundaries: Boundaries, isUnwrapped: boolean): Part {
    let part = outer;
    while (isMessage(part) || isMultipart(part)) {
      if (part.depth >= MAX_DEPTH) {
        this.limits.add('depth');
        break;
      }
      if (isMultipart(part)) {
        const boundary = part.structuralParameter('boundary')?.replace(/(?<![\0- ])[\0- ]+$/, '');
        if (boundary !== undefined) boundaries.open(part, boundary);
        break;
      }
      const isPlain = (isUnwrapped && part === outer) || holdsPlainMessage(part);
      if (!isPlain || !this.admitsChild(part)) break;
      part = this.readPart(lines, part === outer ? offset : part.bodyStart, part, boundaries);
    }
    return part;
  }

  /** Counts one more child of `parent`, or aborts parsing as the SDK specifies. */
  private admitsChild(parent: Part): boolean {
    if (this.partCount++ >= this.allowed.parts) this.limits.add('parts');
    else if (parent.children.length >= this.allowed.siblings) this.limits.add('siblings');
    else return true;
    this.isAborted = true;
    return false;
  }

  private endBefore(delimiter: Delimiter, part: Part, lines: Lines, boundaries: Boundaries): void {
    // The line break belongs to the boundary, unless it ends the header of a part that has no body.
    let innermost = part;
    while (innermost.children.length > 0) innermost = innermost.children.at(-1)!;
    part.end = Math.max(lines.breakBefore(delimiter.start), innermost.bodyStart);
    this.finish(part, boundaries, false);
  }

  /** Settles what a part is, now that all of its body has been seen. */
  private finish(part: Part, boundaries: Boundaries, isUnwrapped: boolean): void {
    if (!isMultipart(part) && !isMessage(part)) return;
    const multipart = boundaries.leave(part);
    const isEncoded = !isUnwrapped && DECODERS.has(part.transferEncoding);
    if (isEncoded && isMultipart(part)) this.defects.add('encoded-multipart');
    if (part.children.length > 0) {
      if (isEncoded) part.ignoreTransferEncoding();
      if (multipart?.isClosed === false && !this.isAborted) this.defects.add('unclosed-multipart');
    } else if (isEncoded && part.depth < MAX_DEPTH) {
      this.wrapped.push(part);
    } else if (isMultipart(part)) {
      part.contentType = 'text/plain';
      if (part.depth < MAX_DEPTH && !this.isAborted) this.defects.add('missing-boundary');
    }
  }
}
