import { randomBytes } from 'node:crypto';
import { isIP } from 'node:net';
import { PmxError } from '../../support/errors.js';
import { checkChoice, checkInteger, checkKeys, checkLine } from '../checks.js';
import { valueToWire } from '../wire/headers.js';
import { bracketedAddress } from '../wire/names.js';
import { type Field, terminated } from '../wire/packets.js';
import { Draft } from './draft.js';
import { Link, type Response } from './link.js';
import type { ClientOptions, MilterClient, Outcome, Refusal, Submission } from './types.js';

const TIMEOUTS = ['connectionTimeout', 'readingTimeout', 'writingTimeout', 'endOfMessageTimeout'];
const OPTIONS = ['name', 'version', 'client', 'helo', 'macros', 'log', ...TIMEOUTS];
const SUBMISSION = ['message', 'headers', 'body', 'sender', 'recipients', 'unknown', 'macros', 'abortAfter'];
const ABORT_STAGES = ['envfrom', 'envrcpt', 'unknown', 'data', 'header', 'eoh', 'body'] as const;
const CLIENT_NAME = 'client.example.org';

type MacroSets = Readonly<Record<string, Readonly<Record<string, string>> | undefined>>;

function checkMacros(macros: MacroSets | undefined, stages: readonly string[]): void {
  checkKeys('macros', macros ?? {}, stages);
  for (const [name, value] of Object.values(macros ?? {}).flatMap((set) => Object.entries(set ?? {}))) {
    checkLine(`The macro ${checkLine('The name of a macro', name)}`, value);
  }
}

function connectFields(client: NonNullable<ClientOptions['client']>): Field[] {
  checkKeys('client', client, ['hostname', 'address', 'port']);
  const { hostname = CLIENT_NAME, address = '192.0.2.1', port = 50_000 } = client;
  const familyAndPort = Buffer.alloc(3);
  familyAndPort.write(String(isIP(checkLine('The address', address)) || 'L'));
  familyAndPort.writeUInt16BE(checkInteger('The port', port, 0, 65_535), 1);
  return [checkLine('The host name', hostname), familyAndPort, address];
}

/** The conversation about one message. */
class Transaction {
  readonly refusals: Refusal[] = [];
  readonly #link: Link;
  readonly #draft: Draft;
  readonly #submission: Submission;
  readonly #queueId = randomBytes(5).toString('hex').toUpperCase();

  constructor(link: Link, draft: Draft, submission: Submission) {
    this.#link = link;
    this.#draft = draft;
    this.#submission = submission;
  }

  async run(): Promise<Response> {
    for (const stage of ABORT_STAGES) {
      const response = await this[stage]();
      if (response.verdict === 'continue' && stage !== this.#submission.abortAfter) continue;
      await this.#link.abort();
      return response;
    }
    return this.#link.step('eom', [], { i: this.#queueId, ...this.#submission.macros?.eom }, this.#draft);
  }

  envfrom(): Promise<Response> {
    const { sender } = this.#draft;
    const macros = { i: this.#queueId, mail_addr: sender, ...this.#submission.macros?.envfrom };
    return this.#link.step('envfrom', [bracketedAddress(sender)], macros);
  }

  async envrcpt(): Promise<Response> {
    const draft = this.#draft;
    for (const recipient of [...draft.recipients]) {
      const macros = { rcpt_addr: recipient, ...this.#submission.macros?.envrcpt };
      const response = await this.#link.step('envrcpt', [bracketedAddress(recipient)], macros);
      const { verdict, reply } = response;
      if (verdict === 'continue') continue;
      if (verdict === 'accept' || verdict === 'discard') return response;
      this.refusals.push({ recipient, verdict, reply });
      draft.recipients.splice(draft.recipients.indexOf(recipient), 1);
      if (draft.recipients.length === 0 || reply?.code === 421) return response;
    }
    return { stage: 'envrcpt', verdict: 'continue' };
  }

  async unknown(): Promise<Response> {
    const { unknown } = this.#submission;
    const response = unknown === undefined ? undefined : await this.#link.step('unknown', [unknown]);
    // An MTA refuses an unknown command anyway, and the message goes on.
    const endsMessage =
      response?.verdict === 'accept' || response?.verdict === 'discard' || response?.reply?.code === 421;
    return endsMessage ? response : { stage: 'unknown', verdict: 'continue' };
  }

  data(): Promise<Response> {
    return this.#link.step('data', [], { ...this.#submission.macros?.data });
  }

  async header(): Promise<Response> {
    for (const { name, raw } of this.#draft.fields) {
      const value = valueToWire(raw.subarray(raw.indexOf(':') + 1, -2), this.#link.leadingSpace);
      const response = await this.#link.step('header', [name, terminated(value)]);
      if (response.verdict !== 'continue') return response;
    }
    return { stage: 'header', verdict: 'continue' };
  }

  eoh(): Promise<Response> {
    return this.#link.step('eoh', [], this.#submission.macros?.eoh);
  }

  async body(): Promise<Response> {
    for (const chunk of this.#draft.chunks()) {
      const response = await this.#link.step('body', [chunk]);
      if (response.verdict !== 'continue' || response.skips) return response;
    }
    return { stage: 'body', verdict: 'continue' };
  }
}

class Client implements MilterClient {
  readonly link: Link;
  readonly #options: ClientOptions;
  readonly #connectFields: Field[];
  #greeting: Response | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(options: ClientOptions) {
    checkKeys('the options', options, OPTIONS);
    checkMacros(options.macros, ['connect', 'helo']);
    checkLine('name', options.name ?? '');
    checkLine('helo', options.helo ?? '');
    this.#options = options;
    this.#connectFields = connectFields(options.client ?? {});
    this.link = new Link(options);
  }

  get version(): number {
    return this.link.version;
  }

  send(submission: Submission = {}): Promise<Outcome> {
    const outcome = this.#turn.then(() => this.#send(submission));
    this.#turn = outcome.catch(() => undefined);
    return outcome;
  }

  async close(): Promise<void> {
    await this.#turn;
    this.#closed = true;
    await this.link.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #greet(): Promise<Response> {
    const { name = 'milter-test-server', helo = CLIENT_NAME, macros } = this.#options;
    const usual = { j: 'mx.example.net', daemon_name: name, v: name };
    const response = await this.link.step('connect', this.#connectFields, { ...usual, ...macros?.connect });
    return response.verdict === 'continue' ? this.link.step('helo', [helo], macros?.helo) : response;
  }

  async #send(submission: Submission): Promise<Outcome> {
    checkKeys('the submission', submission, SUBMISSION);
    checkMacros(submission.macros, ['envfrom', 'envrcpt', 'data', 'eoh', 'eom']);
    checkLine('The unknown command', submission.unknown ?? '');
    if (submission.abortAfter !== undefined) checkChoice('abortAfter', submission.abortAfter, ABORT_STAGES);
    if (this.#closed) throw new PmxError('PMX_ERR_STATE', 'The connection to the filter is closed. Connect again.');
    const draft = new Draft(submission);
    const transaction = new Transaction(this.link, draft, submission);
    this.link.progress = 0;
    try {
      this.#greeting ??= await this.#greet();
      const { verdict, stage, reply } =
        this.#greeting.verdict === 'continue' ? await transaction.run() : this.#greeting;
      // With 421 an MTA hangs up on its client.
      if (reply?.code === 421) {
        this.#closed = true;
        await this.link.close();
      }
      const { modifications, sender, recipients } = draft;
      const envelope = { sender, recipients, refusals: transaction.refusals };
      return {
        verdict,
        stage,
        reply,
        ...envelope,
        modifications,
        message: draft.toBytes(),
        progress: this.link.progress,
      };
    } catch (error) {
      this.#closed = true;
      this.link.destroy();
      throw error;
    }
  }
}

/**
 * Connects to any milter as an MTA would, and negotiates. Rejects with `PMX_ERR_ARGUMENT` for a bad spec or option,
 * `PMX_ERR_SYS` or `PMX_ERR_TIMEOUT` when the filter cannot be reached, and `PMX_ERR_PROTOCOL` when it is no milter.
 *
 * @example
 * const client = await connectToMilter(await createMilter(filter).listen('inet:0'));
 * const { verdict, message } = await client.send({ message: 'Subject: Hello\n\nText\n' });
 * await client.close();
 */
export async function connectToMilter(spec: string, options: ClientOptions = {}): Promise<MilterClient> {
  const client = new Client(options);
  await client.link.open(spec);
  return client;
}
