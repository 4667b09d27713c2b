import { asBuffer, EMPTY } from './bytes.js';

/** Up to this size the store grows fourfold: untouched pages cost nothing, and old copies wait for the collector. */
const FAST_GROWTH_BYTES = 1 << 25;

/** The bytes of a message so far, in one piece. Bytes never change once they are in, so views of them stay valid. */
export class ByteStore {
  length = 0;
  private buffer = EMPTY;
  /** The first half of a surrogate pair that ended a chunk of text. */
  private heldBack = '';

  /** Bytes beyond `capacity` are dropped. */
  constructor(public capacity: number) {}

  /** Whether no more bytes are taken. */
  get isFull(): boolean {
    return this.length >= this.capacity;
  }

  /** All bytes so far. */
  view(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** Takes bytes as the whole content, without a copy. */
  adopt(bytes: Uint8Array): void {
    this.buffer = asBuffer(bytes);
    this.length = bytes.length;
  }

  /** Space for up to `size` more bytes. The caller adds what it wrote to `length`. */
  reserve(size: number): Buffer {
    const end = Math.min(this.length + size, this.capacity);
    if (end > this.buffer.length) {
      let grown = Math.max(end, this.buffer.length * (this.buffer.length < FAST_GROWTH_BYTES ? 4 : 2));
      // Stopping just short of the capacity would cost one more copy of everything.
      if (grown * 2 > this.capacity) grown = this.capacity;
      const buffer = Buffer.alloc(grown);
      this.buffer.copy(buffer, 0, 0, this.length);
      this.buffer = buffer;
    }
    return this.buffer.subarray(this.length, end);
  }

  /** Copies in bytes, or text as UTF-8. */
  add(chunk: Uint8Array | string): void {
    if (this.isFull) return;
    if (typeof chunk !== 'string') {
      this.flush();
      return this.copyIn(chunk);
    }
    const text = this.heldBack + chunk.slice(0, this.capacity - this.length + 1);
    this.heldBack = (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800 ? text.slice(-1) : '';
    this.copyIn(Buffer.from(this.heldBack === '' ? text : text.slice(0, -1)));
  }

  /** Writes out half a character whose other half never came. */
  flush(): void {
    if (this.heldBack !== '') this.copyIn(Buffer.from(this.heldBack));
    this.heldBack = '';
  }

  private copyIn(bytes: Uint8Array): void {
    const space = this.reserve(bytes.length);
    space.set(bytes.length > space.length ? bytes.subarray(0, space.length) : bytes);
    this.length += space.length;
  }
}
