import { nameOf } from '../batch/job.js';
import type { Mistake, Summary } from '../evaluation/evaluation.js';
import { counted, outputWidth, paint, percent, signed, writeLine } from '../output.js';
import { clip, wrap } from '../width.js';

/** A rate needs about this many expected cases before it says anything. */
const CASES_FOR_A_RATE = 3;

/** What to do about the threshold, and how far the figures can be trusted: one sentence or two a paragraph. */
export function adviceOn({ suggestion, threshold, maxFalsePositiveRate, ham, spam, incomplete }: Summary): string[] {
  const limit = percent(maxFalsePositiveRate, 2);
  const advice: string[] = [];
  if (suggestion === null) {
    advice.push(`No threshold catches spam with at most ${limit} false positives. Check the labels of the mistakes.`);
  } else {
    const step = suggestion.threshold === threshold ? 'Keep' : 'Suggested:';
    const effect = `${percent(suggestion.caught / spam)} with ${counted(suggestion.falsePositives, 'false positive')}`;
    advice.push(`${step} core.threshold = ${suggestion.threshold}. It catches ${effect}, the best within ${limit}.`);
  }
  const needed = Math.ceil(CASES_FOR_A_RATE / (maxFalsePositiveRate || 0.001));
  if (ham < needed) advice.push(`That rests on little good mail. Try ${counted(needed, 'message')} or more.`);
  if (incomplete > 0) advice.push(`${counted(incomplete, 'scan')} hit a limit or had a plug-in fail.`);
  return advice;
}

/** The features behind a mistake, on one line. */
export function culpritsOf({ features }: Mistake): string {
  return features.map(({ name, weight }) => `${name} ${signed(weight)}`).join(', ');
}

function writeMistakes(title: string, mistakes: readonly Mistake[]): void {
  if (mistakes.length === 0) return;
  const room = outputWidth() - 10;
  writeLine(`\n${paint('bold', title)}`);
  for (const mistake of mistakes) {
    writeLine(`${mistake.score.toFixed(2).padStart(8)}  ${clip(nameOf(mistake), room, 'start')}`);
    if (mistake.subject) writeLine(`${' '.repeat(10)}${clip(mistake.subject, room)}`);
    if (mistake.features.length > 0) writeLine(`${' '.repeat(10)}${paint('dim', clip(culpritsOf(mistake), room))}`);
  }
}

/** Prints an evaluation for people. */
export function writeEvaluation(summary: Summary): void {
  const { ham, spam, caught, falsePositives } = summary;
  const figure = (title: string, rate: number, detail: string): void =>
    writeLine(`  ${title.padEnd(17)}${paint('bold', percent(rate, 2).padStart(7))}  ${detail}`);
  writeLine(paint('bold', `${counted(ham + spam, 'message')}, at the threshold of ${summary.threshold}`));
  figure('Spam caught', summary.catchRate, `${caught} of ${spam}`);
  figure('False positives', summary.falsePositiveRate, `${falsePositives} of ${ham}`);
  figure('1-AUC', summary.rankingError, 'of spam and ham pairs are ranked the wrong way');
  writeLine(`\n${paint('bold', 'Spam caught at other thresholds')}`);
  for (const { falsePositiveRate, catchRate } of summary.tradeOffs) {
    writeLine(`  ${percent(catchRate, 2).padStart(7)} with at most ${percent(falsePositiveRate)} false positives`);
  }
  writeMistakes('Worst false positives, by score', summary.worstFalsePositives);
  writeMistakes('Worst misses, by score', summary.worstMisses);
  writeLine();
  for (const paragraph of adviceOn(summary)) for (const line of wrap(paragraph, outputWidth())) writeLine(line);
}
