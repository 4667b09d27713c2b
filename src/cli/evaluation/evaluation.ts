import type { ScanResult } from '../../engine/types.js';
import type { Label } from '../../store/types.js';
import type { FileMessage } from '../batch/job.js';
import { subjectOf } from '../batch/scan-table.js';
import { caughtAtFalsePositiveRate, rankingError, type Sample } from './statistics.js';
import { type Suggestion, suggestThreshold } from './threshold.js';

/** A message that got the wrong verdict. */
export interface Mistake {
  readonly file: string;
  readonly index: number | undefined;
  readonly subject: string;
  readonly score: number;
  readonly probability: number;
  /** The features that pulled hardest the wrong way. */
  readonly features: readonly { readonly name: string; readonly weight: number }[];
}

/** What `pmx eval --json` prints. Rates are fractions. */
export interface Summary {
  readonly ham: number;
  readonly spam: number;
  /** The messages that were scanned only in part, or without some plug-in. */
  readonly incomplete: number;
  readonly threshold: number;
  readonly caught: number;
  readonly catchRate: number;
  readonly falsePositives: number;
  readonly falsePositiveRate: number;
  /** 1-AUC. */
  readonly rankingError: number;
  readonly tradeOffs: readonly { readonly falsePositiveRate: number; readonly catchRate: number }[];
  readonly maxFalsePositiveRate: number;
  readonly suggestion: Suggestion | null;
  readonly worstFalsePositives: readonly Mistake[];
  readonly worstMisses: readonly Mistake[];
}

const TRADE_OFF_RATES = [0, 0.001, 0.005, 0.01];
const FEATURES_PER_MISTAKE = 3;

/** Gathers results on labelled mail. It keeps three numbers for each message, and details of the worst mistakes. */
export class Evaluation {
  readonly samples: (Sample & { readonly probability: number })[] = [];
  readonly counts: Record<Label, number> = { ham: 0, spam: 0 };
  private readonly flagged: Record<Label, number> = { ham: 0, spam: 0 };
  private readonly worst: Record<Label, Mistake[]> = { ham: [], spam: [] };
  private incomplete = 0;

  constructor(private readonly mistakesKept: number) {}

  add(label: Label, message: FileMessage, result: ScanResult): void {
    const { score, probability } = result;
    this.samples.push({ score, probability, isSpam: label === 'spam' });
    this.counts[label]++;
    if (result.isSpam) this.flagged[label]++;
    if (result.limits.length + result.errors.length > 0) this.incomplete++;
    if (result.isSpam !== (label === 'spam')) this.noteMistake(label, message, result);
  }

  /** The figures, for at least one message of each label. */
  summarise(threshold: number, maxFalsePositiveRate: number): Summary {
    const { samples, counts, flagged } = this;
    // The threshold applies to probabilities, deltas included. Ranking goes by score, which does not saturate.
    const byProbability = samples.map(({ probability, isSpam }) => ({ score: probability, isSpam }));
    return {
      ...counts,
      incomplete: this.incomplete,
      threshold,
      caught: flagged.spam,
      catchRate: flagged.spam / counts.spam,
      falsePositives: flagged.ham,
      falsePositiveRate: flagged.ham / counts.ham,
      rankingError: rankingError(samples),
      tradeOffs: TRADE_OFF_RATES.map((rate) => ({
        falsePositiveRate: rate,
        catchRate: caughtAtFalsePositiveRate(samples, rate),
      })),
      maxFalsePositiveRate,
      suggestion: suggestThreshold(byProbability, maxFalsePositiveRate, threshold) ?? null,
      worstFalsePositives: this.worst.ham,
      worstMisses: this.worst.spam,
    };
  }

  private noteMistake(label: Label, { file, index, bytes }: FileMessage, result: ScanResult): void {
    const { score, probability } = result;
    const wrongWay = label === 'ham' ? 1 : -1;
    const worst = this.worst[label];
    const rank = worst.findLastIndex((other) => other.score * wrongWay >= score * wrongWay) + 1;
    if (rank >= this.mistakesKept) return;
    const features = result.features
      .filter(({ weight }) => weight * wrongWay > 0)
      .sort((first, second) => (second.weight - first.weight) * wrongWay)
      .slice(0, FEATURES_PER_MISTAKE)
      .map(({ name, weight }) => ({ name, weight }));
    worst.splice(rank, 0, { file, index, subject: subjectOf(bytes), score, probability, features });
    worst.splice(this.mistakesKept);
  }
}
