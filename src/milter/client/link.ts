import { once } from 'node:events';
import { connect } from 'node:net';
import { messageOf, PmxError } from '../../support/errors.js';
import type { LogCallback } from '../../support/log.js';
import { printable } from '../../support/printable.js';
import { checkInteger, checkLog } from '../checks.js';
import type { MilterVerdict, Stage } from '../types.js';
import { Channel } from '../wire/channel.js';
import { parseConnectionSpec } from '../wire/connection-spec.js';
import {
  ACTION_FLAGS,
  ACTION_RECIPIENT_PARAMETERS,
  COMMAND,
  DEFAULT_MAX_PACKET_SIZE,
  NEWEST_VERSION,
  OLDEST_VERSION,
  RESPONSE,
  STAGES,
  STEP_LEADING_SPACE,
  STEP_SKIP,
  type Terms,
} from '../wire/constants.js';
import { wireMacroName } from '../wire/names.js';
import { describeCode, encodePacket, type Field, FieldReader, type Packet, protocolError } from '../wire/packets.js';
import type { Draft } from './draft.js';
import type { ClientOptions, SmtpReply } from './types.js';

const VERDICTS = new Map<string, MilterVerdict>(
  (['continue', 'accept', 'reject', 'discard', 'tempfail'] as const).map((verdict) => [RESPONSE[verdict], verdict]),
).set(RESPONSE.shutdown, 'tempfail');

const CONNECT_CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there',
  ENOENT: 'there is no such socket',
  EACCES: 'permission denied',
  ABORT_ERR: 'timed out',
};

/** A filter's answer at one stage. */
export interface Response {
  readonly stage: Stage;
  readonly verdict: MilterVerdict;
  readonly reply?: SmtpReply;
  /** Whether the filter wants no more of the body. */
  readonly skips?: boolean;
}

/** What an MTA of that protocol version can do. */
function offerOf(version: number): Terms {
  if (version >= NEWEST_VERSION) return { version, actions: 0x1ff, steps: 0x1fffff };
  return { version, actions: 0x3f, steps: version >= 4 ? 0x37f : version === 3 ? 0x17f : 0x7f };
}

function readReply(packet: Packet): SmtpReply {
  const text = new FieldReader(packet).text();
  const [, code, enhancedCode] = /^([45]\d\d)(?:[ -]|$)([45]\.\d+\.\d+)?/.exec(text) ?? [];
  if (code === undefined) throw protocolError(`The filter's reply "${printable(text, 80)}" is not 4xx or 5xx.`);
  const lines = text.split(/\r?\n/).map((line) => line.replace(/^\d{3}[ -]?(?:[45]\.\d+\.\d+ ?)?/, ''));
  return { code: Number(code), enhancedCode, lines: lines.map((line) => line.replace(/%(%?)/g, '$1')) };
}

/** The MTA's end of the wire: it sends a stage if the filter wants it, and reads the answer if there is one. */
export class Link {
  /** How often the filter has sent progress. */
  progress = 0;
  readonly #log: LogCallback | undefined;
  readonly #timeouts: Readonly<Record<'connection' | 'reading' | 'writing' | 'endOfMessage', number>>;
  #terms: Terms;
  #channel!: Channel;

  constructor(options: ClientOptions) {
    this.#log = options.log && checkLog(options.log);
    this.#terms = offerOf(checkInteger('version', options.version ?? NEWEST_VERSION, 0));
    this.#timeouts = {
      connection: checkInteger('connectionTimeout', options.connectionTimeout ?? 300_000, 1),
      reading: checkInteger('readingTimeout', options.readingTimeout ?? 10_000, 1),
      writing: checkInteger('writingTimeout', options.writingTimeout ?? 10_000, 1),
      endOfMessage: checkInteger('endOfMessageTimeout', options.endOfMessageTimeout ?? 300_000, 1),
    };
  }

  /** The protocol version that was agreed. */
  get version(): number {
    return this.#terms.version;
  }

  /** Whether header values keep the white space after the colon. */
  get leadingSpace(): boolean {
    return (this.#terms.steps & STEP_LEADING_SPACE) !== 0;
  }

  /** Connects and negotiates. */
  async open(spec: string): Promise<void> {
    const socket = connect(parseConnectionSpec(spec));
    this.#channel = new Channel(socket, DEFAULT_MAX_PACKET_SIZE, 'the filter');
    try {
      await once(socket, 'connect', { signal: AbortSignal.timeout(this.#timeouts.connection) }).catch(
        (cause: Error) => {
          const { code = '' } = cause as NodeJS.ErrnoException;
          const message = printable(`Cannot connect to ${spec}: ${CONNECT_CAUSES[code] ?? messageOf(cause)}.`);
          throw new PmxError(code === 'ABORT_ERR' ? 'PMX_ERR_TIMEOUT' : 'PMX_ERR_SYS', message, { cause });
        },
      );
      await this.#negotiate();
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  /** Takes the filter through one stage. At `eom`, its changes are made to `draft`. */
  async step(
    stage: Stage,
    fields: readonly Field[],
    macros?: Record<string, string>,
    draft?: Draft,
  ): Promise<Response> {
    const { command, skip, noReply, since } = STAGES[stage];
    if (this.version < since) return { stage, verdict: 'continue' };
    // Like real MTAs, this sends a stage's macros even when the stage is left out.
    const packets = macros ? [this.#macroPacket(command, macros)] : [];
    if (!(this.#terms.steps & skip)) packets.push(encodePacket(command, ...fields));
    await this.#write(packets);
    if (this.#terms.steps & (skip | noReply)) return { stage, verdict: 'continue' };
    for (;;) {
      const packet = await this.#read(stage);
      const verdict = VERDICTS.get(packet.code);
      if (verdict !== undefined) return { stage, verdict };
      if (packet.code === RESPONSE.reply) {
        const reply = readReply(packet);
        return { stage, verdict: reply.code < 500 ? 'tempfail' : 'reject', reply };
      }
      if (packet.code === RESPONSE.skip && this.#terms.steps & STEP_SKIP)
        return { stage, verdict: 'continue', skips: true };
      if (packet.code === RESPONSE.progress) this.progress++;
      else this.#modify(stage, packet, draft);
    }
  }

  /** Tells the filter that the message is over. */
  abort(): Promise<void> {
    return this.#write([encodePacket(COMMAND.abort)]);
  }

  /** Says goodbye and closes the socket. */
  close(): Promise<void> {
    this.#channel.offer(encodePacket(COMMAND.quit));
    return this.#channel.close();
  }

  /** Closes the socket at once. */
  destroy(): void {
    this.#channel.destroy();
  }

  async #negotiate(): Promise<void> {
    const offer = this.#terms;
    await this.#write([encodePacket(COMMAND.negotiate, offer.version, offer.actions, offer.steps)]);
    const packet = await this.#read('the negotiation');
    if (packet.code !== COMMAND.negotiate) {
      throw protocolError(`The filter answered the negotiation with ${describeCode(packet.code)}.`);
    }
    const fields = new FieldReader(packet);
    const terms = { version: fields.number(), actions: fields.number(), steps: fields.number() };
    if (terms.version < OLDEST_VERSION || terms.version > offer.version || terms.actions & ~offer.actions) {
      throw protocolError(
        `The filter wants protocol version ${terms.version} with the actions 0x${terms.actions.toString(16)}, ` +
          `which is more than version ${offer.version} offers.`,
      );
    }
    this.#terms = { ...terms, steps: terms.steps & offer.steps };
  }

  #modify(stage: Stage, packet: Packet, draft: Draft | undefined): void {
    if (draft === undefined) throw protocolError(`The filter answered ${stage} with ${describeCode(packet.code)}.`);
    const action = draft.apply(packet, this.leadingSpace);
    const flag =
      packet.code === RESPONSE.addRecipientWithParameters ? ACTION_RECIPIENT_PARAMETERS : ACTION_FLAGS[action];
    if (!(this.#terms.actions & flag)) throw protocolError(`The filter used ${action} without negotiating it.`);
  }

  #macroPacket(command: string, macros: Record<string, string>): Buffer {
    const values = new Map(Object.entries(macros).map(([name, value]) => [wireMacroName(name), value]));
    return encodePacket(COMMAND.macros, Buffer.from(command), ...[...values].flat());
  }

  #write(packets: readonly Buffer[]): Promise<void> {
    for (const bytes of packets) this.#trace('>', { code: String.fromCharCode(bytes[4]!), data: bytes.subarray(5) });
    return this.#channel.write(packets, this.#timeouts.writing);
  }

  async #read(awaited: string): Promise<Packet> {
    const packet = await this.#channel.read(awaited === 'eom' ? this.#timeouts.endOfMessage : this.#timeouts.reading);
    if (packet === undefined) throw protocolError(`The filter closed the connection without answering ${awaited}.`);
    this.#trace('<', packet);
    return packet;
  }

  #trace(direction: string, { code, data }: Packet): void {
    this.#log?.('DEBUG', `${direction} ${code} ${data.length} ${JSON.stringify(data.toString('utf8', 0, 200))}`);
  }
}
