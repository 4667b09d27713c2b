import { caughtAtFalsePositiveRate, rankingError } from '../../src/cli/evaluation/statistics.js';
import { EVEN_SCORE } from '../../src/engine/score.js';

/** One message's score from an engine that had not seen it. */
export interface Outcome {
  readonly source: string;
  readonly label: 'ham' | 'spam' | 'grey';
  readonly score: number;
}

function percent(share: number, digits: number = 2): string {
  return `${(100 * share).toFixed(digits)}%`;
}

function flagged(outcomes: readonly Outcome[]): string {
  const count = outcomes.filter(({ score }) => score >= EVEN_SCORE).length;
  return `${percent(count / outcomes.length)} (${count} of ${outcomes.length})`;
}

/** Prints the pooled figures, and then each source's. Grey mail is left out of the pool. */
export function printReport(title: string, outcomes: readonly Outcome[]): void {
  const ranked = (some: readonly Outcome[]): { score: number; isSpam: boolean }[] =>
    some.filter(({ label }) => label !== 'grey').map(({ label, score }) => ({ score, isSpam: label === 'spam' }));
  const labelled = (wanted: string): Outcome[] => outcomes.filter(({ label }) => label === wanted);
  console.log(`\n${title}`);
  console.log(`  1-AUC                          ${percent(rankingError(ranked(outcomes)), 3)}`);
  console.log(`  caught at the default          ${flagged(labelled('spam'))}`);
  console.log(`  false positives at the default ${flagged(labelled('ham'))}`);
  for (const rate of [0.005, 0.01]) {
    const caught = percent(caughtAtFalsePositiveRate(ranked(outcomes), rate));
    console.log(`  caught at ${percent(rate, 1)} false positives ${caught}`);
  }
  console.log(`  ${'source'.padEnd(31)}${'flagged'.padEnd(24)}1-AUC against the other class`);
  for (const key of [...new Set(outcomes.map(({ label, source }) => `${label}/${source}`))].sort()) {
    const members = outcomes.filter(({ label, source }) => `${label}/${source}` === key);
    const { label } = members[0]!;
    const others = labelled(label === 'spam' ? 'ham' : 'spam');
    const error = label === 'grey' ? '' : percent(rankingError(ranked([...members, ...others])), 3);
    console.log(`  ${key.padEnd(31)}${flagged(members).padEnd(24)}${error}`);
  }
}
