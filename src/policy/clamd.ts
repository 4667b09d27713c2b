import { connect } from 'node:net';
import { abortError } from '../support/errors.js';
import type { ClamdAddress } from './options.js';
import type { ScanFailureCause } from './types.js';

const CHUNK_BYTES = 1 << 16;
const MAX_REPLY_LENGTH = 4096;

/** With its Alert options on, clamd reports what it could not scan as if that were a virus. */
const FAILURE_NAMES: readonly (readonly [RegExp, ScanFailureCause])[] = [
  [/^Heuristics\.Encrypted\./, 'encrypted'],
  [/^Heuristics\.Broken\./, 'corrupt'],
  [/^Heuristics\.Limits\.Exceeded\.MaxRecursion/, 'too-deep'],
  [/^Heuristics\.Limits\.Exceeded\.MaxScanTime/, 'timed-out'],
  [/^Heuristics\.Limits\.Exceeded/, 'too-large'],
];

/** What clamd made of some bytes. */
export type ClamdResult =
  | { readonly kind: 'clean' }
  | { readonly kind: 'virus'; readonly name: string }
  | { readonly kind: 'failure'; readonly cause: ScanFailureCause; readonly detail: string };

function failure(cause: ScanFailureCause, detail: string): ClamdResult {
  return { kind: 'failure', cause, detail };
}

const HUNG_UP = failure('scanner-down', 'clamd hung up before it had the whole message');

function resultOf(reply: string): ClamdResult {
  if (reply === 'stream: OK') return { kind: 'clean' };
  const name = /^stream: (.+) FOUND$/.exec(reply)?.[1];
  if (name === undefined) {
    return failure(reply.includes('size limit exceeded') ? 'too-large' : 'scanner-down', `clamd said: ${reply}`);
  }
  const cause = FAILURE_NAMES.find(([pattern]) => pattern.test(name))?.[1];
  return cause === undefined ? { kind: 'virus', name } : failure(cause, `clamd said: ${name}`);
}

function instream(
  address: ClamdAddress,
  bytes: Uint8Array,
  milliseconds: number,
  signal: AbortSignal | undefined,
): Promise<ClamdResult> {
  if (signal?.aborted) return Promise.reject(abortError(signal));
  return new Promise((resolve, reject) => {
    const socket = connect(address);
    const finish = (outcome: ClamdResult | Error): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
      socket.destroy();
      if (outcome instanceof Error) reject(outcome);
      else resolve(outcome);
    };
    const cancel = (): void => finish(abortError(signal!));
    const timer = setTimeout(() => finish(failure('timed-out', 'clamd did not answer in time')), milliseconds);
    signal?.addEventListener('abort', cancel);

    let reply = '';
    let sent = 0;
    const sendChunk = (error?: Error | null): void => {
      if (error || socket.destroyed) return;
      const chunk = bytes.subarray(sent, (sent += CHUNK_BYTES));
      const length = Buffer.alloc(4);
      length.writeUInt32BE(chunk.length);
      // An empty chunk ends the stream. Between chunks we read, as clamd answers early when it refuses the size.
      socket.write(Buffer.concat([length, chunk]), (fault) => chunk.length > 0 && setImmediate(sendChunk, fault));
    };
    socket.setNoDelay().setEncoding('utf8').write('zINSTREAM\0', sendChunk);
    socket.on('data', (text: string) => {
      reply += text;
      if (!reply.includes('\0') && reply.length <= MAX_REPLY_LENGTH) return;
      finish(resultOf(reply.split('\0', 1)[0]!.slice(0, MAX_REPLY_LENGTH).trim()));
    });
    socket.on('error', ({ message }) =>
      finish(sent > CHUNK_BYTES ? HUNG_UP : failure('scanner-down', `clamd cannot be reached: ${message}`)),
    );
    socket.on('close', () => finish(failure('scanner-down', 'clamd closed the connection without an answer')));
  });
}

/** Scans bytes with clamd's INSTREAM command. Trouble is a `failure`; it rejects only when `signal` aborts. */
export async function scanWithClamd(
  address: ClamdAddress,
  bytes: Uint8Array,
  milliseconds: number,
  signal: AbortSignal | undefined,
): Promise<ClamdResult> {
  const deadline = performance.now() + milliseconds;
  const result = await instream(address, bytes, milliseconds, signal);
  if (result !== HUNG_UP) return result;
  // clamd hangs up on a stream beyond its limit, and our failed write can lose its answer. If it is still there, that was it.
  const probe = await instream(address, bytes.subarray(0, 0), Math.max(1, deadline - performance.now()), signal);
  return probe.kind === 'clean' ? failure('too-large', 'clamd hung up, as it does beyond StreamMaxLength') : result;
}
