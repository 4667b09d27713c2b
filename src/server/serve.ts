import { PmxError } from '../support/errors.js';
import { listen, resolveAddress } from './front/address.js';
import type { Door } from './front/door.js';
import { Metrics } from './front/metrics.js';
import { type ServeOptions, serveSettings } from './front/options.js';
import { Service } from './front/service.js';
import { createHttpDoor } from './http/server.js';
import { createSpamdDoor } from './spamd/server.js';

export type { ServeOptions } from './front/options.js';

/** A server that is listening. */
export interface ScanServer extends AsyncDisposable {
  /** Where HTTP is served, as `HOST:PORT` or `unix:PATH`. */
  readonly http: string | undefined;
  /** Where the spamd protocol is served. */
  readonly spamd: string | undefined;
  /** Stops listening, and gives the requests in progress 30 seconds to be answered. Safe to repeat. */
  close(): Promise<void>;
}

/**
 * Serves a pool over HTTP, the spamd protocol or both. Rejects with `PMX_ERR_ARGUMENT` for an address beyond loopback
 * that nothing protects, and then listens nowhere.
 *
 * @example
 * ```ts
 * const server = await serve({ pool: await ScanPool.create(), http: 11333, spamd: 'unix:/run/pmx/spamd.sock' });
 * ```
 */
export async function serve(options: ServeOptions): Promise<ScanServer> {
  const settings = serveSettings(options);
  const http = options.http === undefined ? undefined : await resolveAddress(options.http);
  const spamd = options.spamd === undefined ? undefined : await resolveAddress(options.spamd);
  const scansNeedToken = http?.isExposed === true && settings.allow === undefined;
  if (scansNeedToken && settings.token === undefined) {
    const cure = 'Give a token (--token-file) or an allow list (--allow), or listen on 127.0.0.1.';
    throw new PmxError('PMX_ERR_ARGUMENT', `Anyone could use HTTP on ${options.http}. ${cure}`);
  }
  if (spamd?.isExposed && settings.allow === undefined) {
    const cure = 'The protocol carries no token, so give an allow list (--allow), or listen on 127.0.0.1.';
    throw new PmxError('PMX_ERR_ARGUMENT', `Anyone could use spamd on ${options.spamd}. ${cure}`);
  }

  const service = new Service(settings, await Metrics.create(settings.pool));
  const doors: Door[] = [];
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    service.isClosing = true;
    return (closed ??= Promise.all(doors.map((door) => door.close())).then(() => {}));
  };
  const open = (door: Door, address: NonNullable<typeof http>): Promise<string> => {
    doors.push(door);
    return listen(door.server, address, settings.socketMode);
  };
  try {
    return {
      http: http && (await open(createHttpDoor(service, scansNeedToken), http)),
      spamd: spamd && (await open(createSpamdDoor(service), spamd)),
      close,
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
