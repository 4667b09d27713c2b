import { spawn } from 'node:child_process';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';
import type { ScanResult } from '../../src/index.js';
import { type PoolOptions, ScanPool } from '../../src/server/pool.js';
import { serve, type ServeOptions } from '../../src/server/serve.js';
import { PMX } from '../support/command.js';
import { composeMail, GTUBE } from '../support/mail.js';
import { stopProcess, waitFor } from '../support/servers.js';

export const PROBE = new URL('probe-plugin.mjs', import.meta.url);
export const SPAM = composeMail({ text: `${GTUBE}\n` });
export const HAM = about('good');

/** A message whose subject tells the probe plug-in what to do. */
export function about(subject: string) {
  return composeMail({ headers: { Subject: subject } });
}

export function evidenceOf({ features }: ScanResult, feature: string) {
  return features.find(({ name }) => name === feature)?.evidence;
}

/** A pool with the probe plug-in, destroyed when the test ends. */
export async function startPool(options: PoolOptions = {}) {
  const pool = await ScanPool.create({ workers: 1, plugins: [PROBE], ...options });
  onTestFinished(() => pool.destroy());
  return pool;
}

/** Both protocols on free loopback ports, closed when the test ends. */
export async function startServer(options: Partial<ServeOptions> = {}) {
  const pool = options.pool ?? (await startPool({ workers: 0 }));
  const server = await serve({ http: 0, spamd: 0, ...options, pool });
  onTestFinished(() => server.close());
  const [httpPort, spamdPort] = [server.http, server.spamd].map((address) => Number(address?.split(':').at(-1)));
  return { pool, server, httpPort, spamdPort, url: `http://127.0.0.1:${httpPort}` };
}

/** `pmx serve` with both protocols on free loopback ports, ended when the test ends. */
export async function startCommand(args: string[]) {
  const child = spawn(process.execPath, [PMX, 'serve', '--http', '0', '--spamd', '0', '--workers', '1', ...args]);
  onTestFinished(() => stopProcess(child));
  const output = { text: '' };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output.text += chunk));
  const [, httpPort, spamdPort] = await waitFor('pmx serve', () => {
    if (child.exitCode !== null) throw new Error(output.text);
    return /HTTP on \S+:(\d+)\n[^]*spamd on \S+:(\d+)\n/.exec(output.text);
  }).then((match) => match!);
  return { child, output, httpPort, spamdPort, url: `http://127.0.0.1:${httpPort}` };
}

/** Sends bytes to a loopback port or Unix socket, and gives all that comes back until the server closes its side. */
export function exchange(address: number | string, request: string | Buffer, { end = true } = {}) {
  const socket = typeof address === 'number' ? connect(address, '127.0.0.1') : connect(address);
  socket[end ? 'end' : 'write'](request);
  return new Promise<string>((resolve, reject) => {
    let reply = '';
    socket.on('data', (chunk) => (reply += chunk.toString('latin1')));
    socket.on('error', reject).on('end', () => resolve(reply));
  });
}

/** Posts, and gives the status with the fields of the JSON answer. */
export async function post(url: string, body: string | Uint8Array, headers: Record<string, string> = {}) {
  const response = await fetch(url, { method: 'POST', body, headers });
  return { status: response.status, ...((await response.json()) as any) };
}
