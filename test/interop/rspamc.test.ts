import { expect, test } from 'vitest';
import { about, HAM, SPAM, startServer } from '../server/helpers.js';
import { run } from '../support/command.js';

function rspamcAt(port: number) {
  return async (input: string, ...flags: string[]) => {
    const { stdout, stderr } = await run('rspamc', ['-h', `127.0.0.1:${port}`, '-t', '60', ...flags], { input });
    return stdout + stderr;
  };
}

test('rspamc scans, with an envelope and with compression', async () => {
  const rspamc = rspamcAt((await startServer()).httpPort);
  expect(await rspamc(SPAM)).toMatch(/^Action: add header\nSpam: true\nScore: [\d.]+ \/ 5.00\n[^]*^Symbol: GTUBE /m);
  expect(await rspamc(HAM)).toMatch(/^Action: no action\nSpam: false\n[^]*^Symbol: GOOD \(-30.00\)/m);
  expect(await rspamc(SPAM, '--mime')).toMatch(/^X-Spam: yes/m);
  const envelope =
    '-F a@example.org -r b@example.net -r c@example.net -i 192.0.2.1 --hostname host --helo helo -u user';
  const { symbols } = JSON.parse(await rspamc(about('echo'), '--json', ...envelope.split(' ')));
  expect(symbols.ECHO.options).toEqual(['echo a@example.org|b@example.net,c@example.net|192.0.2.1|host|helo|user']);
  const long = SPAM + Array.from({ length: 40_000 }, (_, line) => `line ${line}\r\n`).join('');
  for (const message of [HAM, long]) {
    const [plain, packed] = [await rspamc(message, '--json'), await rspamc(message, '--json', '-z')];
    expect(JSON.parse(packed).symbols).toEqual({ ...JSON.parse(plain).symbols, THREAD: expect.anything() });
  }
});

test('rspamc teaches with the token, and shows why it was refused', async () => {
  const rspamc = rspamcAt((await startServer({ token: 'secret', maxSize: 5000 })).httpPort);
  expect(await rspamc(HAM, '-P', 'wrong', 'learn_spam')).toContain('401');
  expect(await rspamc(HAM)).not.toContain('LEARNED');
  expect(await rspamc(HAM, '-P', 'secret', 'learn_spam')).toContain('success = true');
  expect(await rspamc(HAM)).toMatch(/LEARNED.*\[spam\]/);
  expect(await rspamc(HAM, '-P', 'secret', '-z', 'learn_ham')).toContain('outcome = "relabelled"');
  for (const flags of [[], ['-z']]) expect(await rspamc(HAM.padEnd(2_000_000), ...flags)).toContain('413');
});
