import { lookup } from 'node:dns/promises';
import type { Server } from 'node:net';
import { bind } from '../../milter/filter/listener.js';
import { messageOf, PmxError } from '../../support/errors.js';
import { printable } from '../../support/printable.js';

const MAX_PORT = 65_535;

/** Where to listen. */
export interface ListenAddress {
  /** The same as a milter's connection spec, which is what binding takes. */
  readonly spec: string;
  /** Whether other machines can reach it. */
  readonly isExposed: boolean;
}

/** Reads `PORT`, `HOST:PORT`, `[IPV6]:PORT`, `unix:PATH` or a path with a slash, and resolves a host's name. */
export async function resolveAddress(given: string | number): Promise<ListenAddress> {
  const text = String(given);
  if (/^(unix:.|\.{0,2}\/)/.test(text)) return { spec: `unix:${text.replace(/^unix:/, '')}`, isExposed: false };
  const [, bracketed, plain, port] = /^(?:(?:\[([^\]]+)\]|([^:/\s]*)):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > MAX_PORT) {
    const forms = 'Write PORT, HOST:PORT, [IPV6]:PORT or unix:PATH.';
    throw new PmxError('PMX_ERR_ARGUMENT', `"${printable(text, 100)}" is no address to listen on. ${forms}`);
  }
  const host = bracketed ?? (!plain || plain === 'localhost' ? '127.0.0.1' : plain);
  const { address, family } = await lookup(host).catch((cause: unknown) => {
    throw new PmxError('PMX_ERR_ARGUMENT', `Cannot listen on ${printable(text)}: ${messageOf(cause)}.`, { cause });
  });
  const spec = family === 6 ? `inet6:${port}@[${address}]` : `inet:${port}@${address}`;
  return { spec, isExposed: !/^(127\.|::1$|::ffff:127\.)/.test(address) };
}

function displayed(spec: string): string {
  return spec.replace(/^inet6?:(\d+)@(.*)/, '$2:$1');
}

/** Makes `server` listen, and returns the address that reaches it. */
export async function listen(server: Server, { spec }: ListenAddress, mode: number | undefined): Promise<string> {
  try {
    return displayed(await bind(server, spec, spec.startsWith('unix:') ? { mode } : {}));
  } catch (error) {
    if (!(error instanceof PmxError)) throw error;
    throw new PmxError(error.code, error.message.replace(spec, displayed(spec)), { cause: error.cause });
  }
}
