import { createServer } from 'node:net';
import { PmxError } from '../../support/errors.js';
import { checkInteger, checkKeys } from '../checks.js';
import type { Filter, ListenOptions, Milter, MilterOptions, ModificationName } from '../types.js';
import { bind } from './listener.js';
import { Session } from './session.js';
import { type Settings, settingsFrom } from './settings.js';

class MilterServer implements Milter {
  readonly #server = createServer();
  readonly #sessions = new Map<Session, Promise<unknown>>();
  #listening: Promise<string> | undefined;
  #stopped = false;

  constructor(settings: Settings) {
    const { log, maxConnections } = settings;
    this.#server.maxConnections = maxConnections;
    this.#server.on('drop', () => log('WARNING', `refused a connection: ${maxConnections} are open already.`));
    this.#server.on('error', (error) => this.#server.listening && log('ERR', `cannot accept: ${error.message}`));
    this.#server.on('connection', (socket) => {
      const session = new Session(socket, settings);
      const ended = session.run().then(() => this.#sessions.delete(session));
      this.#sessions.set(session, ended);
    });
  }

  async listen(spec: string, options: ListenOptions = {}): Promise<string> {
    if (this.#listening || this.#stopped) {
      throw new PmxError('PMX_ERR_STATE', 'A milter listens once. Call createMilter again for another socket.');
    }
    try {
      return await (this.#listening = bind(this.#server, spec, options));
    } catch (error) {
      this.#listening = undefined;
      throw error;
    }
  }

  async stop(options: { readonly timeout?: number | undefined } = {}): Promise<void> {
    checkKeys('the options of stop', options, ['timeout']);
    const timeout = checkInteger('timeout', options.timeout ?? 30_000, 0);
    this.#stopped = true;
    await this.#listening?.catch(() => undefined);
    this.#server.close();
    for (const session of this.#sessions.keys()) session.drain();
    const timer = setTimeout(() => this.#sessions.forEach((_, session) => session.destroy()), timeout);
    await Promise.all(this.#sessions.values());
    clearTimeout(timer);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}

/**
 * Registers a filter. Throws `PMX_ERR_ARGUMENT` for an unknown callback, action or option.
 *
 * @example
 * const milter = createMilter({
 *   actions: ['addHeader'],
 *   eom: (context) => context.addHeader('X-Queue-Id', context.getsymval('i') ?? 'none'),
 * });
 * await milter.listen('inet:8895@127.0.0.1');
 */
export function createMilter<Private = undefined, Action extends ModificationName = never>(
  filter: Filter<Private, Action>,
  options: MilterOptions = {},
): Milter {
  return new MilterServer(settingsFrom(filter, options));
}

/** Returns the filter as it is, with the types of its private data and actions inferred. */
export function defineFilter<Private = undefined, Action extends ModificationName = never>(
  filter: Filter<Private, Action>,
): Filter<Private, Action> {
  return filter;
}
