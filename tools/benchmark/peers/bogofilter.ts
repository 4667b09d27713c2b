import { type Corpus, trainingFiles } from '../corpora.js';
import { alternate, median } from '../probes/statistics.js';
import { findProgram, run, temporaryFolder } from '../processes.js';
import { note } from '../report.js';

/** Its status tells the last message's class; 3 is an error. */
const VERDICT_STATUSES = [0, 1, 2];

/** Gives bogofilter's messages per second on some files, and the share that it calls spam. */
export type Bogofilter = (files: readonly string[], rounds: number) => Promise<{ rate: number; spam: number }>;

/** Teaches bogofilter `lessons` of each label, in a word list of its own. */
export async function trainBogofilter(corpora: readonly Corpus[], lessons: number): Promise<Bogofilter | undefined> {
  const program = findProgram('bogofilter');
  if (!program) return void note('Skipped bogofilter: install the Debian package bogofilter.');
  const settings = ['--no-config-file', `--bogofilter-dir=${temporaryFolder()}`, '--classify-stdin'];
  const bulk = (flag: string, files: readonly string[]): ReturnType<typeof run> =>
    run(program, [...settings, flag], { input: `${files.join('\n')}\n`, statuses: VERDICT_STATUSES });
  for (const label of ['ham', 'spam'] as const)
    await bulk(label === 'ham' ? '-n' : '-s', trainingFiles(corpora, label, lessons));
  return async (files, rounds) => {
    const [passes = []] = await alternate([() => bulk('-T', files)], rounds);
    const verdicts = passes.at(-1)!.stdout.match(/ [SHU](?= [\d.e-]+$)/gm) ?? [];
    if (verdicts.length !== files.length)
      throw new Error(`bogofilter judged ${verdicts.length} of ${files.length} messages.`);
    const spam = verdicts.filter((verdict) => verdict === ' S').length / files.length;
    return { rate: files.length / median(passes.map(({ seconds }) => seconds)), spam };
  };
}
