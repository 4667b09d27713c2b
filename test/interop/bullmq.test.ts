import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { pmx, ROOT, run } from '../support/command.js';
import { composeMail, GTUBE } from '../support/mail.js';
import { startRedis } from '../support/redis.js';
import { stopProcess } from '../support/servers.js';
import { temporaryFolder } from '../support/temporary.js';

test('the example rescans an archive on two workers, with the lessons in Redis', async () => {
  const { url } = await startRedis();
  const [archive, example] = [temporaryFolder(), join(ROOT, 'examples/bullmq-rescan')];
  const [reported, gtube] = [join(archive, 'old', 'reported.eml'), join(archive, 'gtube.eml')];
  mkdirSync(join(archive, 'old'));
  for (let count = 0; count < 40; count++) writeFileSync(join(archive, `${count}.eml`), composeMail());
  writeFileSync(gtube, composeMail({ text: GTUBE }));
  const headers = { From: 'Moorings <offers@example.com>', Subject: 'Winter berths' };
  writeFileSync(
    reported,
    composeMail({
      headers,
      text: 'Harbour moorings are free this winter, with pontoon heating and a shuttle to town.',
    }),
  );
  expect(JSON.parse((await pmx(['scan', '--json', reported])).stdout).isSpam).toBe(false);
  expect((await pmx(['learn', '--spam', '--state', url, reported])).status).toBe(0);

  const workers = [1, 2].map(() =>
    spawn(process.execPath, [join(example, 'worker.js'), url, '1'], { stdio: ['ignore', 'pipe', 'inherit'] }),
  );
  for (const worker of workers) onTestFinished(() => stopProcess(worker, 'SIGKILL'));
  await Promise.all(workers.map((worker) => once(worker.stdout, 'data')));
  const { status, stdout, stderr } = await run(process.execPath, [join(example, 'enqueue.js'), url, archive]);
  expect([status, stderr]).toEqual([0, '']);
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.pop()).toEqual({ scanned: 42, spam: 2, failed: 0 });
  expect(lines.map(({ file }) => file).sort()).toEqual([gtube, reported]);

  await Promise.all(workers.map((worker) => stopProcess(worker)));
  expect(workers.map(({ exitCode }) => exitCode)).toEqual([0, 0]);
});
