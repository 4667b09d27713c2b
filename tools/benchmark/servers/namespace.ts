/** rspamd and spamd contact outside hosts by default, so they run only where there is no way out. */
import { existsSync, readlinkSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { findProgram, run } from '../processes.js';

const OWN_NAMESPACE = '/proc/self/ns/net';
const OUTER_NAMESPACE = 'BENCHMARK_OUTER_NAMESPACE';

/** The words to put before a command so that it runs in a new network namespace with only loopback. Rejects if it cannot. */
export async function isolatingCommand(): Promise<string[]> {
  const [unshare, ip] = [findProgram('unshare'), findProgram('ip')];
  if (!unshare || !ip) throw new Error('It needs Linux, and the Debian packages util-linux and iproute2.');
  const asUser = process.getuid?.() === 0 ? [] : ['--map-current-user', '--keep-caps'];
  const shell = ['sh', '-c', '"$0" link set lo up && exec env "$@"', ip];
  const args = ['--net', ...asUser, ...shell, `${OUTER_NAMESPACE}=${readlinkSync(OWN_NAMESPACE)}`];
  await run(unshare, [...args, 'true']);
  return [unshare, ...args];
}

/** Whether this process runs under {@link isolatingCommand}, and indeed has no address but loopback. */
export function isIsolated(): boolean {
  const outer = process.env[OUTER_NAMESPACE];
  if (outer === undefined || !existsSync(OWN_NAMESPACE) || readlinkSync(OWN_NAMESPACE) === outer) return false;
  return Object.keys(networkInterfaces()).join() === 'lo';
}

/** Throws unless a peer may be started here. */
export function requireIsolation(peer: string): void {
  if (!isIsolated()) throw new Error(`${peer} is started only in a network namespace that has nothing but loopback.`);
}
