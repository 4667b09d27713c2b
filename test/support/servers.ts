import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** A loopback TCP port that was free a moment ago. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Polls until `check` gives something truthy, and returns that. */
export async function waitFor<Value>(what: string, check: () => Value | Promise<Value>, milliseconds = 60_000) {
  const deadline = Date.now() + milliseconds;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    await sleep(25);
  }
}

/** Waits until a loopback port, or a Unix socket's path, accepts connections. */
export function waitForListener(address: number | string) {
  const accepts = () =>
    new Promise((resolve) => {
      const socket = typeof address === 'number' ? connect(address, '127.0.0.1') : connect(address);
      socket.on('error', () => resolve(false));
      socket.on('connect', () => resolve(socket.destroy()));
    });
  return waitFor(`a listener on ${address}`, accepts);
}

/** Ends a process that the test started, and waits for it. */
export async function stopProcess(child: ChildProcess, signal: NodeJS.Signals = 'SIGTERM') {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill(signal);
  await once(child, 'exit');
}
