import { MailView, mailOf } from '../content/mail.js';
import type { Mail } from '../content/types.js';
import { parseMessage } from '../message/parse.js';
import { openMessage, readMessage } from '../message/read.js';
import type { MessageReader } from '../message/reader.js';
import type { MessageInput, MessageLimits, Needs } from '../message/types.js';
import { abortError, PmxError } from '../support/errors.js';
import type { LearnOptions } from './types.js';

/** Reads an engine's input, in a way that a caller's signal or the engine's end can interrupt. */
export class Reading {
  private readonly interrupters = new Set<(error: PmxError) => void>();

  /** The view of an input. Bytes in memory need no waiting; any other source is released before this settles. */
  input(input: MessageInput, limits: MessageLimits, needs: Needs, options: LearnOptions): Mail | Promise<Mail> {
    const bytes = typeof input === 'string' && input.length <= limits.bytes ? Buffer.from(input) : input;
    if (bytes instanceof Uint8Array) {
      if (options.signal?.aborted) throw abortError(options.signal);
      return new MailView(parseMessage(bytes, limits, options.envelope, needs));
    }
    const message = openMessage(input, limits, options.envelope);
    return this.message(message, needs, options.signal).finally(() => message.destroy());
  }

  /** The view of a message that the caller owns. */
  async message(message: MessageReader, needs: Needs, signal: AbortSignal | undefined): Promise<Mail> {
    if (signal?.aborted) throw abortError(signal);
    let interrupt!: (error: PmxError) => void;
    const interrupted = new Promise<never>((_, reject) => (interrupt = reject));
    const cancel = (): void => interrupt(abortError(signal!));
    signal?.addEventListener('abort', cancel);
    this.interrupters.add(interrupt);
    try {
      return mailOf(await Promise.race([readMessage(message, needs), interrupted]));
    } finally {
      signal?.removeEventListener('abort', cancel);
      this.interrupters.delete(interrupt);
    }
  }

  /** Fails the reads that are still waiting for input. */
  interruptAll(): void {
    const error = new PmxError('PMX_ERR_DESTROYED', 'The engine was destroyed while this scan waited for its input.');
    for (const interrupt of this.interrupters) interrupt(error);
  }
}
