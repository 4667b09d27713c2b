/** Times engines and postal-mime in turn, on messages in memory. */
import { readFileSync } from 'node:fs';
import { answer, Engine, loadPostalMime, requireComplete } from './job.js';
import { alternate, type Pass, type Speed, speedOf } from './statistics.js';

/** One thing to time. */
export interface Contender {
  readonly tool: 'engine' | 'postal-mime';
  /** The messages of one pass. */
  readonly files: readonly string[];
  readonly attributes?: Readonly<Record<string, string>>;
  /** Files to learn first. */
  readonly lessons?: Readonly<Record<'ham' | 'spam', readonly string[]>>;
}

/** The job of this probe. */
export interface RatesJob {
  readonly contenders: readonly Contender[];
  readonly rounds: number;
}

/** A contender's speed, and what its scans found. */
export interface Rate extends Speed {
  /** The share of spam verdicts. */
  readonly spam: number;
  /** The share of scans that a limit cut short. */
  readonly limited: number;
  /** Hits of site rules for each message. */
  readonly ruleHits: number;
}

type CountedPass = Pass & Record<Exclude<keyof Rate, keyof Speed>, number>;
type Scanner = Awaited<ReturnType<typeof Engine.create>>;

const engines: Scanner[] = [];

async function engineOf({ attributes, lessons }: Contender): Promise<Scanner> {
  const engine = await Engine.create({ attributes });
  engines.push(engine);
  for (const label of ['ham', 'spam'] as const) {
    for (const file of lessons?.[label] ?? []) await engine.learn(readFileSync(file), label);
  }
  return engine;
}

async function passOf(contender: Contender): Promise<() => Promise<CountedPass>> {
  const contents = new Map([...new Set(contender.files)].map((file) => [file, readFileSync(file)]));
  const messages = contender.files.map((file) => contents.get(file)!);
  const engine = contender.tool === 'engine' ? await engineOf(contender) : undefined;
  const parser = engine ? undefined : await loadPostalMime();
  return async () => {
    const pass = { seconds: 0, milliseconds: [] as number[], spam: 0, limited: 0, ruleHits: 0 };
    const began = performance.now();
    for (const message of messages) {
      const started = performance.now();
      const result = engine ? await engine.scan(message) : void (await parser!.parse(message));
      pass.milliseconds.push(performance.now() - started);
      if (!result) continue;
      requireComplete(result);
      if (result.isSpam) pass.spam++;
      if (result.limits.length > 0) pass.limited++;
      for (const { plugin } of result.features) if (plugin === 'rules') pass.ruleHits++;
    }
    pass.seconds = (performance.now() - began) / 1000;
    return pass;
  };
}

await answer(async ({ contenders, rounds }: RatesJob): Promise<Rate[]> => {
  const passes = [];
  for (const contender of contenders) passes.push(await passOf(contender));
  const results = await alternate(passes, rounds);
  for (const engine of engines) await engine.destroy();
  return results.map((timed) => {
    const {
      milliseconds: { length },
      spam,
      limited,
      ruleHits,
    } = timed.at(-1)!;
    return { ...speedOf(timed), spam: spam / length, limited: limited / length, ruleHits: ruleHits / length };
  });
});
