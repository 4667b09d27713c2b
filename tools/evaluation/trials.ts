import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { type AntispamData, DATA_FILE_NAME, writeDataFile } from '../../src/engine/data-file.js';
import { Engine } from '../../src/index.js';
import { spamAssassinMessages } from '../corpus/sources.js';
import { shuffled } from '../training/balance.js';
import { fitData } from '../training/fit.js';
import { OutOfFold } from '../training/out-of-fold.js';
import type { Declared, Sample } from '../training/samples.js';
import type { Outcome } from './report.js';

const LESSONS = 500;
/** The sources of one make-believe site; the others make a second. Each has spam, lists and automatic mail. */
const FIRST_SITE = ['list-industrypack', 'glitchy', 'list-usrp', 'political-newsletters', 'receipts', 'list-owasp'];

async function engineWith(data: AntispamData): Promise<Engine> {
  const folder = await mkdtemp(join(tmpdir(), 'pmx-eval-'));
  try {
    await writeDataFile(join(folder, DATA_FILE_NAME), data);
    return await Engine.create({ attributes: { 'core.datadir': folder } });
  } finally {
    await rm(folder, { recursive: true });
  }
}

async function scanAll(engine: Engine, samples: readonly Sample[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const { name, group, label } of samples) {
    outcomes.push({ source: group, label, score: (await engine.scan(await readFile(name))).score });
  }
  await engine.destroy();
  return outcomes;
}

/** Scans each source of modern mail with a data file that was trained, fitted and calibrated without it. */
export async function leaveSourcesOut(
  samples: readonly Sample[],
  declared: ReadonlyMap<string, Declared>,
): Promise<Outcome[]> {
  const folds = new OutOfFold(samples);
  const outcomes: Outcome[] = [];
  for (const heldOut of new Set(samples.filter(({ corpus }) => corpus === 'modern').map(({ group }) => group))) {
    const engine = await engineWith(fitData(folds, declared, heldOut));
    outcomes.push(
      ...(await scanAll(
        engine,
        samples.filter(({ group }) => group === heldOut),
      )),
    );
  }
  return outcomes;
}

/** Leaves each site's sources out of the data file, teaches a random 500 of its messages, and scans the rest. */
export async function teachSites(
  samples: readonly Sample[],
  declared: ReadonlyMap<string, Declared>,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const isFirst of [true, false]) {
    const isMember = ({ corpus, group }: Sample): boolean =>
      corpus === 'modern' && FIRST_SITE.includes(group) === isFirst;
    const regrouped = samples.map((sample) => (isMember(sample) ? { ...sample, group: 'site' } : sample));
    const engine = await engineWith(fitData(new OutOfFold(regrouped), declared, 'site'));
    const mail = shuffled(
      samples.filter((sample) => isMember(sample) && sample.label !== 'grey'),
      1,
    );
    for (const { name, label } of mail.slice(0, LESSONS))
      await engine.learn(await readFile(name), label === 'spam' ? 'spam' : 'ham');
    outcomes.push(...(await scanAll(engine, mail.slice(LESSONS))));
  }
  return outcomes;
}

/** Scans and then learns each SpamAssassin message, in the order of the MD5 in its name, with no data file at all. */
export async function learnFromNothing(): Promise<Outcome[]> {
  const engine = new Engine();
  for (const { name } of engine.enumeratePlugins()) await engine.loadPlugin(name);
  const digestOf = ({ path }: { path: string }): string => basename(path).split('.')[1]!;
  const outcomes: Outcome[] = [];
  for (const { path, source, label } of spamAssassinMessages().sort((a, b) => (digestOf(a) < digestOf(b) ? -1 : 1))) {
    const bytes = await readFile(path);
    outcomes.push({ source, label, score: (await engine.scan(bytes)).score });
    await engine.learn(bytes, label === 'spam' ? 'spam' : 'ham');
  }
  await engine.destroy();
  return outcomes;
}
