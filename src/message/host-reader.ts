import { PmxError } from '../support/errors.js';
import { copyEnvelope, isChunk, wrongType } from './arguments.js';
import { EMPTY } from './bytes.js';
import { SCAN_LIMITS } from './limits.js';
import { parseMessage } from './parse.js';
import type { MessageReader } from './reader.js';
import { readError } from './sources.js';
import type { Envelope, Header, Needs, ParsedMessage } from './types.js';

/** A host may leave out the methods for what it does not have. */
type HostReader = Partial<MessageReader>;

/** One byte more than the limit, so that the parser sees when it is hit. */
const WANTED_BYTES = SCAN_LIMITS.bytes + 1;

function bytesFrom(method: string, result: unknown): Uint8Array {
  if (result === undefined || result === null) return EMPTY;
  if (!isChunk(result)) throw wrongType(`The result of ${method}()`, 'a Uint8Array', result);
  return typeof result === 'string' ? Buffer.from(result.slice(0, WANTED_BYTES)) : result.subarray(0, WANTED_BYTES);
}

async function envelopeOf(host: HostReader): Promise<Envelope> {
  const answers = {
    sender: host.getEnvelopeSender?.(),
    recipients: host.enumerateEnvelopeRecipients?.(),
    relay: host.getRelay?.(),
    relayHostname: host.getRelayHostname?.(),
    helo: host.getHelo?.(),
  };
  // A host that made every method async means the same.
  const values = await Promise.all(Object.values<unknown>(answers));
  return copyEnvelope(Object.fromEntries(Object.keys(answers).map((name, at) => [name, values[at] ?? undefined])));
}

function fieldText({ name, value, raw }: Header): string {
  const field = raw?.length ? Buffer.from(raw) : Buffer.from(`${name}: ${value}`.replace(/[\r\n]+/g, ' '));
  return field.toString('latin1');
}

/** The header block with its empty line, rebuilt from the fields if the host has no raw one; else nothing. */
async function headerOf(host: HostReader): Promise<Uint8Array> {
  const block = bytesFrom('getHeader', await host.getHeader?.(0, WANTED_BYTES));
  const pieces =
    block.length > 0
      ? [Buffer.from(block).toString('latin1')]
      : ((await host.enumerateHeaders?.()) ?? []).map(fieldText);
  if (pieces.length === 0) return EMPTY;
  const text = pieces.map((piece) => (piece.endsWith('\n') ? piece : `${piece}\r\n`)).join('');
  return Buffer.from(/\n\r?\n$/.test(text.slice(-3)) ? text : `${text}\r\n`, 'latin1');
}

async function contentOf(host: HostReader, needs: Needs): Promise<Uint8Array> {
  if (needs === 'envelope') return EMPTY;
  if (needs === 'headers' && host.getHeader !== undefined) {
    const header = await headerOf(host);
    if (header.length > 0) return header;
  }
  const whole = bytesFrom('getMessage', await host.getMessage?.(0, WANTED_BYTES));
  if (whole.length > 0) return whole;
  const header = await headerOf(host);
  const body = needs === 'body' ? bytesFrom('getBody', await host.getBody?.(0, WANTED_BYTES)) : EMPTY;
  return Buffer.concat([header, body]);
}

/** Reads a host's own message object through whichever methods it has, within the default limits of a scan. */
export async function readHostMessage(host: HostReader, needs: Needs): Promise<ParsedMessage> {
  try {
    const envelope = await envelopeOf(host);
    return parseMessage(await contentOf(host, needs), SCAN_LIMITS, envelope, needs);
  } catch (error) {
    throw error instanceof PmxError ? error : readError(error);
  }
}
