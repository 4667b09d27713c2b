import type { Socket } from 'node:net';
import { inspect } from 'node:util';
import { PmxError } from '../../support/errors.js';
import type { MilterVerdict, Stage } from '../types.js';
import { Channel } from '../wire/channel.js';
import { COMMAND, RESPONSE, STAGE_NAMES, STAGE_OF_COMMAND, STAGES, STEP_SKIP, type Terms } from '../wire/constants.js';
import { describeCode, encodePacket, type Packet, protocolError } from '../wire/packets.js';
import { argumentsOf, isConnectionStage, runCallback, verdictOf } from './callbacks.js';
import { type CallbackName, Connection } from './connection.js';
import { negotiate } from './negotiation.js';
import type { Settings } from './settings.js';

const FIRST_CONTENT_STAGE = STAGE_NAMES.indexOf('header');

/** A message in progress. */
interface Transaction {
  /** The last stage seen, as an index into `STAGE_NAMES`. */
  position: number;
  /** A verdict from a stage at which the MTA did not wait. */
  held?: MilterVerdict;
  skipsBody?: boolean;
}

/** A callback can throw anything, and not everything converts to a string. */
function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : inspect(error);
}

/** One socket from an MTA: any number of SMTP connections in turn, each with any number of messages. */
export class Session {
  readonly #settings: Settings;
  readonly #channel: Channel;
  readonly #cancel = new AbortController();
  #terms: Terms | undefined;
  #connection: Connection | undefined;
  /** The verdict that settled the SMTP connection. */
  #settled: MilterVerdict | undefined;
  #transaction: Transaction | undefined;
  /** Whether the MTA has sent a message's macros. For a filter that skips the early stages, that is the only sign. */
  #announced = false;
  #idle = false;
  #draining = false;
  #failed = false;
  #gone = false;

  constructor(socket: Socket, settings: Settings) {
    this.#settings = settings;
    this.#channel = new Channel(socket, settings.maxPacketSize, 'the MTA');
    void this.#channel.closed.then(() => {
      this.#gone = true;
      this.#connection?.controller.abort(new PmxError('PMX_ERR_ABORTED', 'The MTA closed the connection.'));
    });
  }

  /** Serves the socket to its end. Never rejects. */
  async run(): Promise<void> {
    try {
      for (;;) {
        this.#idle = this.#transaction === undefined && !this.#announced;
        if (this.#idle && this.#draining) break;
        const packet = await this.#channel.read(this.#settings.timeout);
        this.#idle = false;
        if (packet === undefined || this.#gone || !(await this.#handle(packet))) break;
      }
    } catch (error) {
      this.#fail(error);
    }
    if (this.#failed && this.#terms) this.#channel.offer(encodePacket(RESPONSE[this.#settings.onFailure]));
    const closed = this.#channel.close();
    await this.#endConnection();
    await closed;
  }

  /** Ends the session as soon as no message is in progress. */
  drain(): void {
    this.#draining = true;
    if (this.#idle) void this.#channel.close();
  }

  /** Ends the session now. */
  destroy(): void {
    this.#channel.destroy();
    this.#cancel.abort();
  }

  #fail(error: unknown, where = 'the session'): void {
    this.#failed = true;
    this.#connection?.controller.abort(error);
    // Work that was cancelled because the MTA left is no fault.
    if (this.#gone) return;
    this.#settings.log('ERR', `${where} failed, so the verdict is ${this.#settings.onFailure}: ${reasonOf(error)}`);
  }

  /** Resolves to false when the session is over. */
  async #handle(packet: Packet): Promise<boolean> {
    const { code } = packet;
    if (code === COMMAND.quit) return false;
    if (code === COMMAND.negotiate) {
      if (this.#connection) throw protocolError('The MTA negotiated again in the middle of a connection.');
      const { terms, answer } = negotiate(this.#settings.filter, packet);
      this.#terms = terms;
      await this.#channel.write([answer], this.#settings.timeout);
      return true;
    }
    if (this.#terms === undefined) throw protocolError(`The MTA sent ${describeCode(code)} before negotiating.`);
    const stage = STAGE_OF_COMMAND.get(code);
    if (stage !== undefined) return this.#runStage(stage, packet, this.#terms);
    if (code === COMMAND.macros) {
      await this.#defineMacros(packet, this.#terms);
      return true;
    }
    if (code !== COMMAND.abort && code !== COMMAND.nextConnection) {
      throw protocolError(`The MTA sent the unknown command ${describeCode(code)}.`);
    }
    if (code === COMMAND.abort) {
      await this.#abortMessage();
      this.#connection?.macros.endMessage();
    } else {
      await this.#endConnection();
      this.#settled = undefined;
    }
    return !this.#failed;
  }

  async #defineMacros(packet: Packet, terms: Terms): Promise<void> {
    if (this.#settled !== undefined) return;
    const startsMessage = packet.data[0] === STAGES.envfrom.command.charCodeAt(0);
    if (startsMessage) await this.#abortMessage();
    this.#open(terms).macros.define(packet);
    this.#announced ||= startsMessage;
  }

  #open(terms: Terms): Connection {
    if (this.#connection) return this.#connection;
    const { filter } = this.#settings;
    const connection = new Connection(terms, filter.actions ?? [], (packet) => this.#channel.offer(packet));
    connection.context.privateData = filter.createPrivateData?.();
    return (this.#connection = connection);
  }

  async #runStage(stage: Stage, packet: Packet, terms: Terms): Promise<boolean> {
    const waits = (terms.steps & STAGES[stage].noReply) === 0;
    if (this.#settled !== undefined) {
      if (waits) await this.#channel.write([encodePacket(RESPONSE[this.#settled])], this.#settings.timeout);
      return true;
    }
    const connection = this.#open(terms);
    if (stage === 'envfrom' && this.#transaction) await this.#abortMessage();
    const transaction = isConnectionStage(stage) || stage === 'unknown' ? undefined : this.#advance(stage);
    const values = argumentsOf(stage, packet, connection, terms);
    // The last piece of the body may come with the end of the message.
    if (stage === 'eom' && packet.data.length > 0) await this.#decide('body', [packet.data], transaction);
    const verdict = await this.#decide(stage, values, transaction);
    // After a failure too, the MTA must be given its verdict at a point where it listens.
    if (!waits) return true;
    if (this.#failed) return false;
    const skips = stage === 'body' && verdict === 'continue' && transaction?.skipsBody && terms.steps & STEP_SKIP;
    const packets = connection.packetsFor(skips ? 'skip' : verdict);
    if (transaction && (stage === 'eom' || transaction.held !== undefined)) this.#endMessage();
    if (stage === 'eom') connection.macros.endMessage();
    await this.#channel.write(packets, this.#settings.timeout);
    if (isConnectionStage(stage) && verdict !== 'continue') {
      this.#settled = verdict;
      await this.#endConnection();
    }
    return true;
  }

  #advance(stage: Stage): Transaction {
    const position = STAGE_NAMES.indexOf(stage);
    const transaction = (this.#transaction ??= { position });
    if (transaction.position >= FIRST_CONTENT_STAGE && position < transaction.position) {
      throw protocolError(`The MTA sent ${stage} after ${STAGE_NAMES[transaction.position]}.`);
    }
    transaction.position = position;
    return transaction;
  }

  /** Asks the filter, unless the message is decided already. */
  async #decide(stage: Stage, values: unknown[], transaction: Transaction | undefined): Promise<MilterVerdict> {
    if (transaction?.held) return transaction.held;
    if (this.#failed || (stage === 'body' && transaction?.skipsBody)) return 'continue';
    try {
      const verdict = verdictOf(stage, await this.#call(stage, values));
      if (verdict === 'skip') transaction!.skipsBody = true;
      if (verdict === 'skip' || verdict === 'continue') return 'continue';
      const refusesRecipient = stage === 'envrcpt' && (verdict === 'reject' || verdict === 'tempfail');
      if (transaction && !refusesRecipient) transaction.held = verdict;
      return verdict;
    } catch (error) {
      this.#fail(error, `the callback ${stage}`);
      return 'continue';
    }
  }

  #call(name: CallbackName, values: readonly unknown[]): Promise<unknown> {
    return runCallback(this.#settings, this.#connection!, name, values, this.#cancel.signal);
  }

  /** Runs a callback that has no verdict to give. */
  async #notify(name: 'abort' | 'close'): Promise<void> {
    try {
      await this.#call(name, []);
    } catch (error) {
      this.#failed = true;
      this.#settings.log('ERR', `the callback ${name} failed: ${reasonOf(error)}`);
    }
  }

  #endMessage(): void {
    this.#transaction = undefined;
    this.#announced = false;
    this.#connection?.endMessage();
  }

  async #abortMessage(): Promise<void> {
    if (this.#transaction && this.#transaction.held === undefined) await this.#notify('abort');
    this.#endMessage();
  }

  async #endConnection(): Promise<void> {
    if (this.#connection === undefined) return;
    await this.#abortMessage();
    await this.#notify('close');
    this.#connection.controller.abort(new PmxError('PMX_ERR_ABORTED', 'The connection is over.'));
    this.#connection = undefined;
  }
}
