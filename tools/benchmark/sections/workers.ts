import { copyFileSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { spamAssassinCorpus } from '../corpora.js';
import { alternate, median } from '../probes/statistics.js';
import { PMX, run, temporaryFolder } from '../processes.js';
import { judge, note, table } from '../report.js';

/** The seconds that `pmx scan --json` takes. It prints to a file, so that no reader competes for the cores. */
async function bulkScan(paths: readonly string[], workers: number, expected: number, results: string): Promise<number> {
  const output = await open(results, 'w');
  const args = [PMX, 'scan', '--json', '--workers', `${workers}`, ...paths];
  const { seconds } = await run(process.execPath, args, { stdio: ['ignore', output.fd, 'pipe'] }).finally(() =>
    output.close(),
  );
  const verdicts = (await readFile(results, 'latin1')).match(/"isSpam":(?:true|false)/g)?.length ?? 0;
  if (verdicts !== expected) throw new Error(`pmx scan gave ${verdicts} verdicts on ${expected} messages.`);
  return seconds;
}

/** A bulk scan with two workers and with one. */
export async function workers(isQuick: boolean): Promise<void> {
  if (availableParallelism() < 2) return note('Skipped: it needs two cores.');
  const { files } = spamAssassinCorpus(isQuick);
  const mail = temporaryFolder();
  for (const [index, file] of files.entries()) copyFileSync(file, join(mail, `${index}.eml`));
  const paths = Array<string>(isQuick ? 2 : 20).fill(mail);
  const count = files.length * paths.length;
  const results = join(temporaryFolder(), 'results.jsonl');
  const scans = [1, 2].map((threads) => () => bulkScan(paths, threads, count, results));
  // Two processes that share nothing show what the machine's second core is worth at most.
  const half = (name: string): Promise<number> => bulkScan(paths.slice(paths.length / 2), 1, count / 2, results + name);
  const apart = async (): Promise<number> => Math.max(...(await Promise.all([half('.a'), half('.b')])));
  const [one, two, separate] = (await alternate([...scans, apart], isQuick ? 1 : 3)).map(median) as [
    number,
    number,
    number,
  ];
  table(
    [`pmx scan --json, ${count} files of the SpamAssassin corpus`, 'seconds', 'messages/s'],
    [
      ['--workers 1', one, count / one],
      ['--workers 2', two, count / two],
      ['two separate processes, half each', separate, count / separate],
    ],
  );
  judge('Two workers over one, start-up included', one / two, { atLeast: 1.6 });
}
