import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { connectToMilter } from '../../src/milter/index.js';
import { pmx } from '../support/command.js';
import { stopProcess } from '../support/servers.js';
import { temporaryFolder } from '../support/temporary.js';
import { dial, type TestFilter, startClient, startFilter } from './support.js';

const never = () => new Promise<void>(() => {});

/** The message of the error that `work` ends in, with the clock stepping a second at each turn of the event loop. */
async function failureOf(work: () => Promise<unknown>, isStuck: () => boolean) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  try {
    let message: string | undefined;
    work().catch((error) => (message = error.message));
    while (message === undefined) {
      await new Promise(setImmediate);
      if (isStuck()) vi.advanceTimersByTime(1000);
    }
    return message;
  } finally {
    vi.useRealTimers();
  }
}

describe("the client's time-outs", () => {
  it.each([
    ['helo', 'sent nothing for 10 s'],
    ['body', 'read nothing for 10 s'],
    ['eom', 'sent nothing for 300 s'],
  ])('have their default when the filter is stuck in %s', async (stage, fault) => {
    let isStuck = false;
    const filter: TestFilter = { noReply: ['body'], [stage]: () => ((isStuck = true), never()) };
    const { spec } = await startFilter(filter, { callbackTimeout: 1e9 }, join(temporaryFolder(), 'milter.sock'));
    const client = await startClient(spec);
    const body = stage === 'body' ? [Buffer.alloc(8 << 20)] : [];
    expect(
      await failureOf(
        () => client.send({ body }),
        () => isStuck,
      ),
    ).toContain(fault);
  });

  it('for connecting is 300 seconds by default', async () => {
    const timeout = vi.spyOn(AbortSignal, 'timeout');
    onTestFinished(() => timeout.mockRestore());
    await (await connectToMilter((await startFilter({})).spec)).close();
    expect(timeout.mock.calls).toEqual([[300_000]]);
  });

  it('for connecting ends the wait for a filter whose backlog is full', async () => {
    const script = `const server = net.createServer().listen({ port: 0, host: '127.0.0.1', backlog: 1 }, () => {
      fs.writeSync(1, String(server.address().port));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    });`;
    const child = spawn(process.execPath, ['-e', script]);
    onTestFinished(() => stopProcess(child, 'SIGKILL'));
    const spec = `inet:${await once(child.stdout, 'data')}`;
    for (let count = 0; count < 8; count++) dial(spec);
    const result = await pmx(['milter-test-server', '-s', spec, '--connection-timeout=0.1', '--reading-timeout=0.5']);
    expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(/Cannot connect to .*: timed out/) });
  });
});
