import { spamAssassinCorpus } from '../corpora.js';
import { probe } from '../probe.js';
import type { MemorySample } from '../probes/memory.js';
import { median } from '../probes/statistics.js';
import { judge, note, table } from '../report.js';

/** What counts as flat. */
const GROWTH = { atMost: 1.1 };

/** One engine's memory over 200,000 scans. */
export async function memory(isQuick: boolean): Promise<void> {
  note('The SpamAssassin corpus over and over, with a new relay and link for each scan; sampled after a collection.');
  const { files } = spamAssassinCorpus(isQuick);
  const samples = await probe('memory', { files, intervals: 10, scansPerInterval: isQuick ? 100 : 20_000 });
  table(
    ['Scans', 'resident MB', 'heap MB', 'buffers MB'],
    samples.map(({ scans, rss, heapUsed, external }) => [
      scans.toLocaleString('en'),
      rss / 1e6,
      heapUsed / 1e6,
      external / 1e6,
    ]),
  );
  // A bounded cache fills and empties, so a single sample could show growth or hide it.
  const growth = (size: (sample: MemorySample) => number): number =>
    median(samples.slice(-3).map(size)) / median(samples.slice(1, 4).map(size));
  judge(
    'Resident, last three intervals over the first three',
    growth(({ rss }) => rss),
    GROWTH,
  );
  judge(
    'Heap and buffers, likewise',
    growth(({ heapUsed, external }) => heapUsed + external),
    GROWTH,
  );
}
