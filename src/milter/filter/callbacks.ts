import { PmxError } from '../../support/errors.js';
import type { MilterVerdict, Stage } from '../types.js';
import { STEP_LEADING_SPACE, type Terms } from '../wire/constants.js';
import { fieldFromWire } from '../wire/headers.js';
import { bareAddress } from '../wire/names.js';
import { FieldReader, type Packet } from '../wire/packets.js';
import type { CallbackName, Connection } from './connection.js';
import type { Settings } from './settings.js';
import { readSmtpClient } from './smtp-client.js';

const CONNECTION_VERDICTS = ['continue', 'accept', 'reject', 'tempfail'];
const MESSAGE_VERDICTS = [...CONNECTION_VERDICTS, 'discard'];
const BODY_VERDICTS = [...MESSAGE_VERDICTS, 'skip'];

/** Whether a verdict at that stage settles the whole connection. */
export function isConnectionStage(stage: Stage): boolean {
  return stage === 'connect' || stage === 'helo';
}

/** What a stage's callback gets after its context. Throws `PMX_ERR_PROTOCOL`. */
export function argumentsOf(stage: Stage, packet: Packet, connection: Connection, terms: Terms): unknown[] {
  const fields = new FieldReader(packet);
  switch (stage) {
    case 'connect':
      return [readSmtpClient(packet)];
    case 'helo':
    case 'unknown':
      return [fields.text()];
    case 'envfrom':
      return [bareAddress(fields.text()), fields.texts()];
    case 'envrcpt':
      return [connection.noteRecipient(fields.bytes()), fields.texts()];
    case 'header':
      return [fieldFromWire(fields.bytes(), fields.bytes(), (terms.steps & STEP_LEADING_SPACE) !== 0)];
    case 'body':
      return [packet.data];
    default:
      return [];
  }
}

/** The verdict that a callback's return value stands for. Throws `PMX_ERR_TYPE` if the stage has no such verdict. */
export function verdictOf(stage: Stage, answer: unknown): MilterVerdict | 'skip' {
  if (answer === undefined) return 'continue';
  const allowed = isConnectionStage(stage) ? CONNECTION_VERDICTS : stage === 'body' ? BODY_VERDICTS : MESSAGE_VERDICTS;
  if (allowed.includes(answer as string)) return answer as MilterVerdict | 'skip';
  const given = typeof answer === 'string' ? `"${answer}"` : `a value of type ${typeof answer}`;
  throw new PmxError('PMX_ERR_TYPE', `${stage} returned ${given}. Return nothing, or one of ${allowed.join(', ')}.`);
}

/** Runs a callback under its time limit. `cancel` gives up waiting for it. */
export async function runCallback(
  { filter, callbackTimeout, progressInterval }: Settings,
  connection: Connection,
  name: CallbackName,
  values: readonly unknown[],
  cancel: AbortSignal,
): Promise<unknown> {
  if (filter[name] === undefined) return undefined;
  let deadline: NodeJS.Timeout | undefined;
  let pulse: NodeJS.Timeout | undefined;
  let onCancel: (() => void) | undefined;
  connection.callback = name;
  try {
    const answer = (filter[name] as (...values: unknown[]) => unknown)(connection.context, ...values);
    if (typeof answer !== 'object') return answer;
    if (name === 'eom' && progressInterval) pulse = setInterval(() => connection.context.progress(), progressInterval);
    return await new Promise((resolve, reject) => {
      const late = `Timed out: ${name} took over ${callbackTimeout / 1000} s.`;
      deadline = setTimeout(() => reject(new PmxError('PMX_ERR_TIMEOUT', late)), callbackTimeout);
      onCancel = () => reject(new PmxError('PMX_ERR_ABORTED', `The filter was stopped while ${name} ran.`));
      cancel.addEventListener('abort', onCancel);
      Promise.resolve(answer).then(resolve, reject);
      if (cancel.aborted) onCancel();
    });
  } finally {
    connection.callback = undefined;
    clearTimeout(deadline);
    clearInterval(pulse);
    if (onCancel) cancel.removeEventListener('abort', onCancel);
  }
}
