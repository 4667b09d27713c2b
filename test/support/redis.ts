import { type ChildProcess, spawn } from 'node:child_process';
import { Redis } from 'ioredis';
import { onTestFinished } from 'vitest';
import { freePort, stopProcess, waitFor } from './servers.js';
import { temporaryFolder } from './temporary.js';

/** A redis-server on a free loopback port, ended when the test ends. It writes to disk only on SAVE. */
export async function startRedis(options: string[] = [], password?: string) {
  const [port, folder] = [await freePort(), temporaryFolder()];
  const parameters = ['--port', String(port), '--bind', '127.0.0.1', '--dir', folder, '--save', '', ...options];
  if (password) parameters.push('--requirepass', password);
  let child: ChildProcess;
  const server = {
    port,
    folder,
    url: `redis://${password ? `:${encodeURIComponent(password)}@` : ''}127.0.0.1:${port}`,
    async start() {
      child = spawn('redis-server', parameters, { stdio: 'ignore' });
      await waitFor('Redis', () => server.call('PING').catch(() => false));
    },
    stop: () => stopProcess(child, 'SIGKILL'),
    signal: (name: NodeJS.Signals) => child.kill(name),
    /** Runs one command on a connection of its own. */
    async call(command: string, ...values: (string | number | Buffer)[]): Promise<any> {
      const client = new Redis({ port, host: '127.0.0.1', password, retryStrategy: () => null, disconnectTimeout: 0 });
      return client
        .on('error', () => {})
        .call(command, ...values)
        .finally(() => client.disconnect());
    },
  };
  onTestFinished(server.stop);
  await server.start();
  return server;
}
