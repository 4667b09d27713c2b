import type { benchmarkPolicy, PolicyBenchmarkOptions } from '../policy.js';
import { run } from '../processes.js';
import { judge, table } from '../report.js';

const MODULE = new URL('../policy.ts', import.meta.url).href;
const PROGRAM = `const [url, options] = JSON.parse(process.env.JOB);
  const { benchmarkPolicy } = await import(url);
  console.log(JSON.stringify(await benchmarkPolicy(options)));`;

/** What long lists and hostile archives cost a policy. */
export async function policy(isQuick: boolean): Promise<void> {
  const options: PolicyBenchmarkOptions = isQuick ? { entries: 1000, messages: 20, rounds: 1 } : {};
  // In a new process: its peak memory, which its children inherit, must not be that of the earlier sections.
  const args = ['--import', 'tsx', '--input-type=module', '--eval', PROGRAM];
  const { stdout } = await run(process.execPath, args, { env: { JOB: JSON.stringify([MODULE, options]) } });
  const { lists, archives } = JSON.parse(stdout) as Awaited<ReturnType<typeof benchmarkPolicy>>;
  table(
    ['List', 'µs, short list', 'µs, long list', 'ratio', 'ms to compile'],
    lists.map((cost) => [
      cost.kind,
      cost.smallMicroseconds,
      cost.largeMicroseconds,
      cost.ratio,
      cost.compileMilliseconds,
    ]),
  );
  judge(
    `Time with ${options.entries ?? '100,000'} entries over that with 100, at worst`,
    Math.max(...lists.map(({ ratio }) => ratio)),
    { atMost: 2 },
  );
  table(
    ['Archive', 'verdict', 'cause', 'ms', 'peak MB'],
    archives.map((cost) => [
      cost.archive,
      cost.disposition,
      cost.causes.join(', '),
      cost.milliseconds,
      cost.peakMegabytes,
    ]),
  );
  judge(
    'Archives that were not reported as failed to scan',
    archives.filter(({ causes }) => causes.length === 0).length,
    { atMost: 0 },
  );
  judge('Milliseconds, at worst', Math.max(...archives.map(({ milliseconds }) => milliseconds)), { atMost: 2000 });
  judge('Peak megabytes, at worst', Math.max(...archives.map(({ peakMegabytes }) => peakMegabytes)), { atMost: 300 });
}
