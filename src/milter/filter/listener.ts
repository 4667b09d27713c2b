import { execFile } from 'node:child_process';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { chmod, chown, lstat, rm, stat } from 'node:fs/promises';
import { type AddressInfo, connect, type Server } from 'node:net';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { fileError, messageOf, PmxError } from '../../support/errors.js';
import { printable } from '../../support/printable.js';
import { argumentError, checkInteger, checkKeys } from '../checks.js';
import type { ListenOptions } from '../types.js';
import { parseConnectionSpec } from '../wire/connection-spec.js';

function inUse(spec: string): PmxError {
  return new PmxError('PMX_ERR_BUSY', `Another process listens on ${spec}. Stop it, or choose another address.`);
}

/** Removes the socket file of a process that died. Only a refused connection proves that it is one. */
async function removeStaleSocket(path: string, spec: string): Promise<void> {
  const file = await lstat(path).catch(() => undefined);
  if (file === undefined) return;
  if (!file.isSocket()) throw new PmxError('PMX_ERR_IO', `${path} exists and is not a socket. Choose another path.`);
  const probe = connect({ path });
  try {
    await once(probe, 'connect');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ECONNREFUSED' || code === 'ENOENT') return await rm(path, { force: true });
    if (code !== 'EAGAIN') throw error;
  } finally {
    probe.destroy();
  }
  throw inUse(spec);
}

async function setGroup(path: string, group: string | number): Promise<void> {
  try {
    // Node cannot look a group up by name.
    if (/^\d+$/.test(String(group))) await chown(path, -1, Number(group));
    else await promisify(execFile)('chgrp', ['--', String(group), path]);
  } catch (cause) {
    const cure = 'The group must exist, and this user must belong to it.';
    throw new PmxError('PMX_ERR_SYS', printable(`Cannot give ${path} to the group "${group}". ${cure}`), { cause });
  }
}

async function bindPath(server: Server, path: string, spec: string, { mode, group }: ListenOptions): Promise<void> {
  // Binding in a missing folder is reported as "permission denied".
  await stat(dirname(path));
  await removeStaleSocket(path, spec);
  await once(server.listen({ path }), 'listening');
  try {
    if (group !== undefined) await setGroup(path, group);
    await chmod(path, mode ?? 0o660);
  } catch (error) {
    server.close();
    throw error;
  }
}

/** Makes `server` listen, and resolves to the spec that reaches it. */
export async function bind(server: Server, spec: string, options: ListenOptions): Promise<string> {
  const endpoint = parseConnectionSpec(spec);
  checkKeys('the options of listen', options, ['mode', 'group']);
  if (options.mode !== undefined) checkInteger('The mode', options.mode, 0, 0o777);
  try {
    if ('path' in endpoint) {
      await bindPath(server, endpoint.path, spec, options);
      return `unix:${endpoint.path}`;
    }
    if (options.mode !== undefined || options.group !== undefined) {
      throw argumentError(`A mode or group applies to a unix: socket only, not to ${spec}.`);
    }
    const { address } = await lookup(endpoint.host, endpoint.family);
    await once(server.listen(endpoint.port, address), 'listening');
    const { port } = server.address() as AddressInfo;
    return endpoint.family === 6 ? `inet6:${port}@[${address}]` : `inet:${port}@${address}`;
  } catch (cause) {
    if (cause instanceof PmxError) throw cause;
    if ((cause as NodeJS.ErrnoException).code === 'EADDRINUSE') throw inUse(spec);
    if ('path' in endpoint) throw fileError('listen on', endpoint.path, cause);
    throw new PmxError('PMX_ERR_SYS', `Cannot listen on ${spec}: ${messageOf(cause)}.`, { cause });
  }
}
