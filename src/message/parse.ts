import { asBuffer, EMPTY } from './bytes.js';
import { frameOf } from './framing.js';
import { flatten } from './part.js';
import { Splitter } from './splitter.js';
import type { Envelope, MessageLimits, Needs, ParsedMessage } from './types.js';

/** The envelope of a message that came with none. */
export const NO_ENVELOPE: Envelope = Object.freeze({});

/**
 * Parses a message as far as `needs` says, from at most `limits.bytes` of `bytes`. It never throws and makes no copy,
 * so the bytes must not change while the result is in use.
 */
export function parseMessage(
  bytes: Uint8Array,
  limits: MessageLimits,
  envelope: Envelope = NO_ENVELOPE,
  needs: Needs = 'body',
): ParsedMessage {
  const file = needs === 'envelope' ? EMPTY : asBuffer(bytes);
  const isCut = file.length > limits.bytes;
  const { lines, start } = frameOf(isCut ? file.subarray(0, limits.bytes) : file);
  const splitter = new Splitter(limits);
  const root = splitter.readPart(lines, start);
  if (isCut && (needs === 'body' || root.bodyStart === root.end)) splitter.limits.add('bytes');
  if (needs === 'body') splitter.split(root, lines);
  else root.end = root.bodyStart;
  // The closing boundary of a message that we cut short is not the sender's fault.
  if (isCut) splitter.defects.delete('unclosed-multipart');
  const parts = root.children.length === 0 ? [root] : flatten(root);
  return { extent: needs, envelope, root, parts, limits: splitter.limits, defects: splitter.defects };
}
