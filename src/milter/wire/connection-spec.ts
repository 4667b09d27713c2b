import { isIP } from 'node:net';
import { PmxError } from '../../support/errors.js';
import { printable } from '../../support/printable.js';

/** Longer paths are cut short without a word by the system. */
const MAX_PATH_BYTES = process.platform === 'linux' ? 107 : 103;

/** Where a filter listens, in the terms of `node:net`. */
export type Endpoint =
  { readonly path: string } | { readonly host: string; readonly port: number; readonly family: 4 | 6 };

function invalid(spec: unknown, fault: string): PmxError {
  return new PmxError(
    'PMX_ERR_ARGUMENT',
    `The connection spec "${printable(String(spec), 200)}" ${fault}. Write unix:PATH, inet:PORT@HOST or inet6:PORT@HOST.`,
  );
}

/**
 * Reads `unix:PATH`, `local:PATH`, an absolute path, `inet:PORT`, `inet:PORT@HOST`, `inet:PORT@[ADDRESS]`, the same
 * with `inet6`, and Postfix's `inet:HOST:PORT`. Without a host it is loopback. Throws `PMX_ERR_ARGUMENT`.
 */
export function parseConnectionSpec(spec: string): Endpoint {
  if (typeof spec !== 'string') throw invalid(spec, 'is not a string');
  const [, scheme, rest = ''] = /^(unix|local|inet6?):(.*)$/is.exec(spec.startsWith('/') ? `unix:${spec}` : spec) ?? [];
  if (scheme === undefined) throw invalid(spec, 'names no known kind of socket');
  if (!/^inet/i.test(scheme)) {
    if (rest === '' || rest.includes('\0')) throw invalid(spec, 'has no usable path');
    if (Buffer.byteLength(rest) > MAX_PATH_BYTES) throw invalid(spec, `has a path of over ${MAX_PATH_BYTES} bytes`);
    // Node takes a path that looks like a number for a port.
    return { path: rest.includes('/') ? rest : `./${rest}` };
  }
  const parts = (/^(?<port>\d+)(?:@(?<host>.+))?$/.exec(rest) ?? /^(?<host>[^@]+):(?<port>\d+)$/.exec(rest))?.groups;
  const port = Number(parts?.port);
  if (!(port <= 65_535)) throw invalid(spec, 'has no port from 0 to 65535');
  const isVersion6 = scheme.endsWith('6');
  const written = parts?.host ?? (isVersion6 ? '::1' : '127.0.0.1');
  const host = written.replace(/^\[(?:IPv6:)?(.*)\]$/i, '$1');
  const version = isIP(host);
  if (version === 0 && !/^[\w.-]+$/.test(written)) throw invalid(spec, 'has a bad host');
  if (version === 4 && isVersion6) throw invalid(spec, 'gives inet6 an IPv4 address');
  return { host, port, family: isVersion6 || version === 6 ? 6 : 4 };
}
