import type { Framing } from './load.js';

/** What a server said about a message. */
export interface Verdict {
  readonly isSpam: boolean;
  readonly symbols: readonly string[];
}

/** A way to ask for a verdict. */
export interface Protocol {
  readonly request: (message: Buffer) => Buffer;
  readonly framing: Framing;
  /** Throws unless the reply is the verdict of a complete scan. */
  readonly verdictOf: (reply: Buffer) => Verdict;
}

const BLANK_LINE = '\r\n\r\n';

function notVerdict(reply: Buffer): Error {
  return new Error(`A reply is no verdict: ${JSON.stringify(reply.toString('latin1', 0, 400))}`);
}

/** An HTTP request that posts a message. */
export function httpRequest(path: string, message: Buffer, connection = 'keep-alive'): Buffer {
  const fields = `Host: 127.0.0.1\r\nConnection: ${connection}\r\nContent-Length: ${message.length}`;
  return Buffer.concat([Buffer.from(`POST ${path} HTTP/1.1\r\n${fields}${BLANK_LINE}`), message]);
}

/** Frames an HTTP reply. Both servers state its length. */
export const httpFraming: Framing = (received) => {
  const end = received.indexOf(BLANK_LINE);
  if (end < 0) return undefined;
  const head = received.toString('latin1', 0, end);
  const length = end + BLANK_LINE.length + Number(/^content-length: *(\d+)/im.exec(head)?.[1] ?? 0);
  return { length, staysOpen: !/^connection: *close/im.test(head) };
};

function httpVerdict(reply: Buffer): Verdict {
  const text = reply.toString();
  if (!text.startsWith('HTTP/1.1 200 ')) throw notVerdict(reply);
  const { is_skipped, score, action, symbols } = JSON.parse(text.slice(text.indexOf(BLANK_LINE))) as Record<
    string,
    unknown
  >;
  const isScanned = is_skipped === false && typeof score === 'number' && typeof action === 'string';
  if (!isScanned || action === 'soft reject' || !(symbols instanceof Object)) throw notVerdict(reply);
  return { isSpam: action !== 'no action' && action !== 'greylist', symbols: Object.keys(symbols) };
}

/** rspamd's `/checkv2`. */
export function checkV2(connection: 'keep-alive' | 'close'): Protocol {
  return {
    request: (message) => httpRequest('/checkv2', message, connection),
    framing: httpFraming,
    verdictOf: httpVerdict,
  };
}

/** spamd's CHECK, which takes a connection for each message. */
export const SPAMD_CHECK: Protocol = {
  request(message) {
    // spamd reads whole lines, and would wait for the end of an unfinished last one.
    const lines = message.at(-1) === 0x0a ? message : Buffer.concat([message, Buffer.from('\n')]);
    return Buffer.concat([Buffer.from(`CHECK SPAMC/1.5\r\nContent-length: ${lines.length}${BLANK_LINE}`), lines]);
  },
  framing: (received) => (received.includes(BLANK_LINE) ? { length: received.length, staysOpen: false } : undefined),
  verdictOf(reply) {
    const match = /^SPAMD\/1\.\d 0 EX_OK\r\nSpam: (True|False) ; -?[\d.]+ \/ [\d.]+\r\n/.exec(reply.toString('latin1'));
    if (!match) throw notVerdict(reply);
    return { isSpam: match[1] === 'True', symbols: [] };
  },
};
