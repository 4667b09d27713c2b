import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { HAM, SPAM, startServer } from '../server/helpers.js';
import { run } from '../support/command.js';
import { temporaryFolder } from '../support/temporary.js';

const NodeSpamc = createRequire(import.meta.url)('spamc');

/** Debian's spamc, with no configuration file. -x makes it report failures where it would pass the mail through. */
function spamcAt(port: number) {
  return (input: string, ...flags: string[]) =>
    run('spamc', ['-F', '/dev/null', '-d', '127.0.0.1', '-p', String(port), '-x', ...flags], { input });
}

test("Debian's spamc checks, reports and filters", async () => {
  const { spamdPort, pool } = await startServer();
  const spamc = spamcAt(spamdPort);
  expect((await spamc('', '-K')).status).toBe(0);
  expect(await spamc(HAM, '-c')).toMatchObject({
    status: 0,
    stdout: `${(await pool.scan(HAM)).score.toFixed(1)}/5.0\n`,
  });
  expect((await spamc(SPAM, '-c')).status).toBe(1);
  expect((await spamc(SPAM, '-y')).stdout.split(',')).toContain('GTUBE');
  expect((await spamc(HAM, '-R')).stdout).toMatch(/^-30.0 GOOD +probe: Good mail.$/m);
  expect((await spamc(SPAM, '-r')).stdout).toContain('GTUBE');
  expect(await spamc(HAM, '-r')).toMatchObject({ status: 0, stdout: '' });
  for (const message of [SPAM, `${SPAM.replaceAll('\r\n', '\n')}${'grüße\n'.repeat(50_000)}`]) {
    const forged = `X-Spam-Status: No, score=-99${/\r?\n/.exec(message)}${message}`;
    for (const flags of [[], ['--headers']]) {
      const { status, stdout } = await spamc(forged, '-E', ...flags);
      expect([status, stdout.endsWith(message)]).toEqual([1, true]);
      expect(stdout.match(/^X-Spam-(Flag|Status): \w+/gm)).toEqual(['X-Spam-Flag: YES', 'X-Spam-Status: Yes']);
    }
  }

  const path = join(temporaryFolder(), 'spamd.sock');
  await startServer({ pool, spamd: path });
  expect((await run('spamc', ['-F', '/dev/null', '-U', path, '-x', '-c'], { input: SPAM })).status).toBe(1);
});

test("Debian's spamc teaches when that is allowed, and keeps mail that is refused", async () => {
  const { spamdPort, pool } = await startServer({ allowTell: true });
  const spamc = spamcAt(spamdPort);
  expect((await spamc(HAM, '-L', 'spam')).stdout).toBe('Message successfully un/learned\n');
  expect((await spamc(HAM, '-L', 'spam')).stdout).toBe('Message was already un/learned\n');
  expect((await spamc(HAM, '-y')).stdout).toContain('LEARNED');
  expect((await spamc(HAM, '-L', 'forget')).stdout).toBe('Message successfully un/learned\n');

  const strict = await startServer({ pool, maxSize: 1000 });
  expect((await spamcAt(strict.spamdPort)(HAM, '-L', 'spam')).status).not.toBe(0);
  expect((await spamc(HAM, '-y')).stdout).not.toContain('LEARNED');
  const large = HAM + 'long\r\n'.repeat(999);
  const passed = await run('spamc', ['-F', '/dev/null', '-d', '127.0.0.1', '-p', String(strict.spamdPort)], {
    input: large,
  });
  expect(passed).toMatchObject({ status: 0, stdout: large });
});

test('the npm package spamc gets an answer to each of its calls', async () => {
  const { spamdPort, pool } = await startServer({ allowTell: true });
  const client = new NodeSpamc('127.0.0.1', spamdPort, 60);
  const call = (method: string, ...values: string[]) => promisify(client[method])(...values);
  expect(await call('ping')).toBe(true);
  expect(await call('check', SPAM)).toMatchObject({ isSpam: true, baseSpamScore: 5 });
  expect(await call('check', HAM)).toMatchObject({ isSpam: false, spamScore: 0 });
  expect((await call('symbols', SPAM)).matches).toContain('GTUBE');
  for (const method of ['report', 'reportIfSpam']) {
    expect((await call(method, SPAM)).report).toContainEqual(expect.objectContaining({ name: 'GTUBE' }));
  }
  expect((await call('process', SPAM)).message).toMatch(/X-Spam-Flag: YES[^]*GTUBE-STANDARD/);
  expect((await call('headers', SPAM)).headers).toContain('X-Spam-Flag: YES');
  expect((await call('learn', HAM, 'spam')).didSet).toBe(true);
  expect((await call('revoke', HAM)).didSet).toBe(true);
  expect((await call('learn', HAM, 'forget')).didRemove).toBe(true);
  const closed = new NodeSpamc('127.0.0.1', (await startServer({ pool })).spamdPort, 60);
  await expect(promisify(closed.learn)(HAM, 'spam')).rejects.toThrow('not enabled');
});
