import type { MessageLimits } from './types.js';

/** The limits of a new Message, as the SDK specifies them. */
export const DEFAULT_LIMITS: MessageLimits = Object.freeze({ bytes: 64 << 10, parts: 128, siblings: 50 });

/** The default limits of a scan, which has to see attachments. */
export const SCAN_LIMITS: MessageLimits = Object.freeze({ bytes: 64 << 20, parts: 1024, siblings: 512 });

/** Levels of parts under the root. Beyond them is the `depth` limit. */
export const MAX_DEPTH = 64;

/** Bytes of transfer-encoded messages and multiparts that one message may have opened. Also the `depth` limit. */
export const MAX_UNWRAPPED_BYTES = 64 << 20;

/** Bytes of header fields in one message. Beyond them is the `headers` limit. */
export const MAX_HEADER_BYTES = 1 << 20;

/** What each part adds to {@link MAX_HEADER_BYTES}, so that one huge block does not blind us to the later ones. */
export const HEADER_BYTES_PER_PART = 1 << 10;

/** How many texts of one message may have their charset guessed. Later ones are read as Windows-1252. */
export const MAX_CHARSET_GUESSES = 64;
