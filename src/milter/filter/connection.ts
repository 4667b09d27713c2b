import { PmxError } from '../../support/errors.js';
import type { EndOfMessageContext, ModificationName, Modifications, Stage } from '../types.js';
import { ACTION_FLAGS, RESPONSE, type Terms } from '../wire/constants.js';
import { bareAddress, bracketedAddress } from '../wire/names.js';
import { encodePacket, terminated, textOf } from '../wire/packets.js';
import { Edits } from './edits.js';
import { Macros } from './macros.js';
import { formatReply } from './replies.js';

const PROGRESS = encodePacket(RESPONSE.progress);
/** Bounds on the odd spellings of recipients that are remembered. */
const MAX_SPELLINGS = 1000;
const MAX_SPELLING_BYTES = 1000;

/** The name of a callback. */
export type CallbackName = Stage | 'abort' | 'close';

function stateError(message: string): PmxError {
  return new PmxError('PMX_ERR_STATE', message);
}

/** What is known of one SMTP connection, and the context through which the filter's callbacks see it. */
export class Connection {
  readonly context: EndOfMessageContext<unknown>;
  readonly macros = new Macros();
  readonly controller = new AbortController();
  /** The callback that is running. */
  callback: CallbackName | undefined;
  readonly #terms: Terms;
  readonly #declared: readonly ModificationName[];
  readonly #spellings = new Map<string, Buffer>();
  #edits: Edits | undefined;
  #connectionReply: string | undefined;
  #messageReply: string | undefined;

  constructor(terms: Terms, declared: readonly ModificationName[], send: (packet: Buffer) => void) {
    this.#terms = terms;
    this.#declared = declared;
    this.context = {
      ...this.#modifications(),
      privateData: undefined,
      version: terms.version,
      signal: this.controller.signal,
      getsymval: (name) => this.macros.get(name),
      setReply: (code, status, text) => this.#setReply(code, status, text === undefined || text === null ? [] : [text]),
      setMultilineReply: (code, status, lines) => this.#setReply(code, status, lines),
      can: (action) => this.#can(action),
      progress: () => {
        this.#requireEndOfMessage('progress');
        send(PROGRESS);
      },
    };
  }

  /** The text of a recipient. Its bytes are kept if they are unusual, since an MTA deletes only an exact match. */
  noteRecipient(bytes: Buffer): string {
    const address = bareAddress(textOf(bytes));
    const hasRoom = this.#spellings.size < MAX_SPELLINGS && bytes.length <= MAX_SPELLING_BYTES;
    if (hasRoom && !bytes.equals(Buffer.from(bracketedAddress(address))))
      this.#spellings.set(address, terminated(bytes));
    return address;
  }

  /** The packets that give the MTA a verdict: with the filter's reply if its class fits, or after its changes. */
  packetsFor(verdict: keyof typeof RESPONSE): Buffer[] {
    const plain = encodePacket(RESPONSE[verdict]);
    if (verdict === 'continue' || verdict === 'accept') return [...(this.#edits?.packets() ?? []), plain];
    const reply = this.#messageReply ?? this.#connectionReply;
    const fits = (verdict === 'reject' && reply?.[0] === '5') || (verdict === 'tempfail' && reply?.[0] === '4');
    return [fits ? encodePacket(RESPONSE.reply, reply) : plain];
  }

  /** Forgets what the filter said about the message. */
  endMessage(): void {
    this.#spellings.clear();
    this.#edits = undefined;
    this.#messageReply = undefined;
  }

  #setReply(code: number | string, enhancedCode: string | null | undefined, lines: readonly string[]): void {
    if (this.callback === 'connect') throw stateError('A reply cannot be set from connect. Set it from helo or later.');
    if (this.callback === undefined)
      throw stateError('A reply can be set only while a callback runs. Is an await missing?');
    const reply = formatReply(code, enhancedCode, lines);
    if (this.callback === 'helo') [this.#connectionReply, this.#messageReply] = [reply, undefined];
    else this.#messageReply = reply;
  }

  #can(action: ModificationName): boolean {
    return this.#declared.includes(action) && (this.#terms.actions & ACTION_FLAGS[action]) !== 0;
  }

  #requireEndOfMessage(method: string): void {
    if (this.callback !== 'eom') throw stateError(`${method} can be called only while the eom callback runs.`);
  }

  #modifications(): Modifications {
    const guarded = (action: ModificationName) => {
      return (...values: unknown[]): void => {
        this.#requireEndOfMessage(action);
        if (!this.#declared.includes(action)) throw stateError(`Add "${action}" to the filter's actions to call it.`);
        if (!this.#can(action)) throw stateError(`The MTA does not allow ${action}. Set it to protocol version 6.`);
        this.#edits ??= new Edits(this.#terms, this.#spellings);
        (this.#edits[action] as (...values: unknown[]) => void)(...values);
      };
    };
    const actions = Object.keys(ACTION_FLAGS) as ModificationName[];
    return Object.fromEntries(actions.map((action) => [action, guarded(action)])) as unknown as Modifications;
  }
}
