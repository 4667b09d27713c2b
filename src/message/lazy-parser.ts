import { isUtf8 } from 'node:buffer';
import { COLON, CR, LF } from './bytes.js';
import type { Input } from './input.js';
import { parseMessage } from './parse.js';
import type { MessageLimits, Needs, ParsedMessage } from './types.js';

/** Reads to the first empty line after a colon, and returns where that line ends, or -1 if there is none. */
async function readToEmptyLine(input: Input): Promise<number> {
  let hasColon = false;
  let isLineEmpty = false;
  for (let at = 0; ;) {
    await input.fillTo(at + 1);
    const bytes = input.store.view();
    if (at >= bytes.length) return -1;
    while (at < bytes.length) {
      const byte = bytes[at++];
      if (byte === LF && isLineEmpty && hasColon) return at;
      if (byte === COLON) hasColon = true;
      if (byte !== CR) isLineEmpty = byte === LF;
    }
  }
}

/** Parses an input as far as it is asked to, and each extent once. */
export class LazyParser {
  private readonly parsed: Partial<Record<Needs, ParsedMessage>> = {};
  private headerRead: Promise<void> | undefined;

  constructor(
    private readonly input: Input,
    private readonly limits: MessageLimits,
  ) {}

  /** The message, without an envelope, to at least that extent. */
  async parse(needs: Needs): Promise<ParsedMessage> {
    const { input, limits, parsed } = this;
    if (needs === 'headers' && parsed.body === undefined) await (this.headerRead ??= this.readHeader());
    const isEnough = needs === 'envelope' || (needs === 'headers' && parsed.headers !== undefined);
    await input.fillTo(isEnough ? 0 : Infinity);
    if (!isEnough) parsed.body ??= parseMessage(input.store.view(), limits);
    return parsed.body ?? parsed.headers ?? (parsed.envelope ??= parseMessage(input.store.view(), limits, {}, needs));
  }

  /** Parses the header alone, unless it is so odd that what follows could change how it reads. */
  private async readHeader(): Promise<void> {
    const end = await readToEmptyLine(this.input);
    if (end < 0 || end > this.limits.bytes) return;
    const head = this.input.store.view().subarray(0, end);
    const parsed = parseMessage(head, this.limits, undefined, 'headers');
    const { root } = parsed;
    if (root.source.buffer !== head.buffer || root.bodyStart !== end || root.headers.length === 0) return;
    // Raw bytes in a header are read in the charset of the body, which a multipart declares further down.
    if (!isUtf8(head) && /^(?:multipart|message)\//.test(root.contentType)) return;
    this.parsed.headers = parsed;
  }
}
