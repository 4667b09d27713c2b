import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { jsonLines } from '../cli/support.js';
import { pmx, ROOT, run } from '../support/command.js';
import { stopProcess } from '../support/servers.js';

const node = (...args: string[]) => run(process.execPath, args, { cwd: ROOT });

test('the sample mail scans, and its spam outranks its ham', async () => {
  const { status, stdout } = await pmx(['scan', '--json', '.'], { cwd: join(ROOT, 'examples/mail') });
  const results = jsonLines(stdout);
  expect([status, results.length]).toEqual([0, 7]);
  const ranked = results.toSorted((first, second) => first.score - second.score);
  expect(ranked.map(({ file }) => file.startsWith('ham-'))).toEqual([true, true, true, false, false, false, false]);
});

test('scan-file.js gives a verdict with reasons', async () => {
  const [named, usual] = await Promise.all([
    node('examples/scan-file.js', 'examples/mail/gtube.eml'),
    node('examples/scan-file.js'),
  ]);
  expect(named.stdout).toMatch(/^spam, with a spam probability of 100\.0%\n.*GTUBE/);
  expect(usual).toMatchObject({ status: 0, stderr: '' });
});

test('http-service.js scans streams, also past its limit, and ends cleanly', async () => {
  const service = spawn(process.execPath, ['examples/http-service.js', '0'], { cwd: ROOT });
  onTestFinished(() => stopProcess(service, 'SIGKILL'));
  const [url] = /http:\S+/.exec(String(await once(service.stdout, 'data')))!;
  const post = async (body: Uint8Array, query = '') => {
    const response = await fetch(`${url}/${query}`, { method: 'POST', body });
    return { status: response.status, ...(await response.json()) };
  };
  const gtube = readFileSync(join(ROOT, 'examples/mail/gtube.eml'));
  expect(await post(gtube, '?relay=192.0.2.7')).toMatchObject({ status: 200, isSpam: true, limits: [] });
  expect((await fetch(url)).status).toBe(405);
  const huge = await post(Buffer.concat([gtube, Buffer.alloc(11 << 20, 'filler\n')]));
  expect(huge).toMatchObject({ status: 200, isSpam: true, limits: expect.arrayContaining(['bytes']) });
  await stopProcess(service);
  expect(service.exitCode).toBe(0);
});

test('trusted-relays.js looks past the forwarder', async () => {
  expect(await node('examples/trusted-relays.js')).toEqual({
    status: 0,
    stdout: 'First untrusted relay: 198.51.100.25\nFirst untrusted relay: 203.0.113.77\n',
    stderr: '',
  });
});

test("the plug-in's own tests pass", async () => {
  const { status, stdout } = await node('--test', '--test-reporter=tap', 'examples/plugin/bank-details.test.js');
  expect([status, stdout]).toEqual([0, expect.stringContaining('# pass 4')]);
});

test("the site's configuration loads its plug-in and rules", async () => {
  const mail = ['phishing-invoice', 'spam-prize'].map((name) => `examples/mail/${name}.eml`);
  const { stdout } = await pmx(['scan', '--json', '--config', 'examples/site/pmx.conf', ...mail], { cwd: ROOT });
  const [invoice, prize] = jsonLines(stdout).map(({ features }) => features.map(({ name }: any) => name));
  expect(invoice).toEqual(expect.arrayContaining(['BANK_DETAILS_CHANGED', 'SITE_INVOICE_FRAUD']));
  expect(prize).toContain('SITE_PRIZE_CLAIM');
});
