import { messageOf, PmxError } from '../support/errors.js';
import { ByteStore } from './byte-store.js';
import { readError, type Source } from './sources.js';

const SMALLEST_READ = 1 << 12;
const USUAL_READ = 1 << 14;
const LARGEST_READ = 1 << 20;

/** The error for any use of a message after its end. */
export function destroyedError(): PmxError {
  return new PmxError('PMX_ERR_DESTROYED', 'The message was destroyed. Finish with it first, or create a new one.');
}

/** Pulls bytes from a source on demand, one read at a time, and releases it exactly once. */
export class Input {
  readonly store: ByteStore;
  private source: Source | undefined;
  private reading: Promise<void> | undefined;
  private interrupt: ((hasMore: false) => void) | undefined;
  private isClosed = false;
  private failure: PmxError | undefined;
  private released: Promise<void> | undefined;
  private releaseFailure: PmxError | undefined;

  /** One byte more than `limit` is kept, which tells a message that was cut from one that just fits. */
  constructor(limit: number) {
    this.store = new ByteStore(limit + 1);
  }

  /** Sets where the bytes come from. */
  attach(source: Source): void {
    this.source = source;
  }

  /** Reads until `size` bytes are held, or there will be no more. After a failure, it always rejects. */
  async fillTo(size: number): Promise<void> {
    while ((this.source ?? this.reading) !== undefined && this.store.length < size) {
      // Reads grow with the message, so a large one takes few of them and a small one little memory.
      const usual = Math.min(Math.max(this.store.length * 3, USUAL_READ), LARGEST_READ);
      await (this.reading ??= this.read(Math.min(Math.max(size - this.store.length, SMALLEST_READ), usual)));
    }
    if (this.isClosed) throw destroyedError();
    if (this.failure !== undefined) throw this.failure;
  }

  /** Fails all reads, now and later. Rejects, once, if the source could not be released. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.interrupt?.(false);
    await this.release();
    const failure = this.releaseFailure;
    this.releaseFailure = undefined;
    if (failure !== undefined) throw failure;
  }

  private async read(size: number): Promise<void> {
    const source = this.source!;
    let hasMore = false;
    try {
      hasMore = await new Promise<boolean>((resolve, reject) => {
        this.interrupt = resolve;
        source.fill(this.store, size).then(resolve, reject);
      });
    } catch (error) {
      this.failure = source.explain?.(error) ?? readError(error);
    }
    if (!hasMore) this.store.flush();
    if (!this.isClosed && (!hasMore || this.store.isFull)) await this.release();
    this.reading = undefined;
  }

  private release(): Promise<void> {
    const { source } = this;
    this.source = undefined;
    return (this.released ??= (async () => source?.release())().catch((cause: unknown) => {
      const message = `Cannot release the source of the message: ${messageOf(cause)}`;
      this.releaseFailure = new PmxError('PMX_ERR_IO', message, { cause });
    }));
  }
}
