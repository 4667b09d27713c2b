import { spawn } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connectToMilter, createMilter } from '../../src/milter/index.js';
import { run } from '../support/command.js';
import { stopProcess, waitFor, waitForListener } from '../support/servers.js';
import { temporaryFile, temporaryFolder } from '../support/temporary.js';
import { gate, rawMta, recorder, startClient, startFilter } from './support.js';

const socketPath = () => join(temporaryFolder(), 'milter.sock');

describe('listen', () => {
  it('binds to loopback when no host is named, and tells the port', async () => {
    const { spec, milter } = await startFilter({});
    expect(spec).toMatch(/^inet:[1-9]\d*@127\.0\.0\.1$/);
    await expect(createMilter({}).listen(spec)).rejects.toMatchObject({ code: 'PMX_ERR_BUSY' });
    await expect(milter.listen('inet:0')).rejects.toMatchObject({ code: 'PMX_ERR_STATE' });
  });

  it('sets the mode and group of a Unix socket, and removes it on stop', async () => {
    const group = (await run('id', ['-gn'])).stdout.trim();
    for (const [options, mode] of [
      [{}, 0o660],
      [{ mode: 0o600, group }, 0o600],
      [{ mode: 0o666, group: process.getgid!() }, 0o666],
    ] as const) {
      const path = socketPath();
      const milter = createMilter({});
      await milter.listen(`unix:${path}`, options);
      expect([statSync(path).mode & 0o777, statSync(path).gid]).toEqual([mode, process.getgid!()]);
      await milter.stop();
      expect(existsSync(path)).toBe(false);
    }
  });

  it('replaces the socket of a killed process, and never that of a live one', async () => {
    const path = socketPath();
    const child = spawn(process.execPath, ['-e', 'net.createServer().listen(process.argv[1])', path]);
    onTestFinished(() => stopProcess(child));
    await waitForListener(path);
    const milter = createMilter({});
    onTestFinished(() => milter.stop());
    await expect(milter.listen(path)).rejects.toMatchObject({ code: 'PMX_ERR_BUSY' });
    await stopProcess(child, 'SIGKILL');
    expect(existsSync(path)).toBe(true);
    expect((await (await startClient(await milter.listen(path))).send()).verdict).toBe('continue');
  });

  it('names what is in the way', async () => {
    const file = temporaryFile('precious', 'Kept');
    const listen = (spec, options?) => createMilter({}).listen(spec, options);
    await expect(listen(`unix:${file}`)).rejects.toThrow(/is not a socket/);
    expect(readFileSync(file, 'utf8')).toBe('Kept');
    await expect(listen(`unix:${file}-missing/a.sock`)).rejects.toThrow(/no such file or folder/);
    await expect(listen('inet:0', { mode: 0o600 })).rejects.toThrow(/unix: socket only/);
    const path = socketPath();
    await expect(listen(path, { group: 'no-such-group' })).rejects.toThrow(/group "no-such-group"/);
    expect(existsSync(path)).toBe(false);
  });

  it('refuses connections beyond the limit', async () => {
    const { spec, log } = await startFilter({}, { maxConnections: 1 });
    await startClient(spec);
    await expect(connectToMilter(spec)).rejects.toMatchObject({ name: 'PmxError' });
    expect(log[0]).toMatch(/1 are open already/);
  });
});

describe('stop', () => {
  it('closes idle sessions and lets a message in progress finish', async () => {
    const scan = gate();
    const { filter, calls } = recorder({
      actions: ['addHeader'],
      eom: async (context) => (await scan.opened, context.addHeader('X-A', 'b')),
    });
    const { spec, milter } = await startFilter(filter);
    const idle = await rawMta(spec);
    const outcome = (await startClient(spec)).send();
    await waitFor('eom', () => calls.includes('eom'));
    const stopped = milter.stop();
    expect(await idle.rest()).toBe('');
    await expect(connectToMilter(spec)).rejects.toThrow(/nothing listens/);
    scan.open();
    expect((await outcome).modifications).toHaveLength(1);
    await stopped;
    expect(calls.at(-1)).toBe('close');
  });

  it('waits for a message of which the filter has seen only the macros', async () => {
    const { spec, milter } = await startFilter({ unknown() {}, eom: () => 'accept' });
    const mta = await rawMta(spec);
    mta.macros('M', 'i', 'ABC');
    await mta.ask('U', 'XYZ');
    const stopped = milter.stop();
    await waitFor('the listener to close', () =>
      connectToMilter(spec).then(
        (client) => client.close(),
        () => true,
      ),
    );
    expect(await mta.ask('E')).toBe('a');
    await stopped;
  });

  it('gives up on a callback after its time-out, without giving a verdict', async () => {
    const { filter, calls } = recorder({ eom: () => new Promise(() => {}) });
    const { spec, milter } = await startFilter(filter, { onFailure: 'accept' });
    const mta = await rawMta(spec);
    mta.send('E');
    await waitFor('eom', () => calls.includes('eom'));
    await milter.stop({ timeout: 10 });
    expect([await mta.rest(), calls]).toEqual(['', ['eom', 'abort', 'close']]);
  });
});
