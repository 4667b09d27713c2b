import { operatingPoints, pointAtFalsePositiveRate, type Sample } from './statistics.js';

/** A value for `core.threshold`, and what it would do. */
export interface Suggestion {
  readonly threshold: number;
  readonly caught: number;
  readonly falsePositives: number;
}

/** The number with the fewest decimals near the middle of `low < number <= high`. */
function roundBetween(low: number, high: number): number {
  for (let decimals = 1; decimals < 17; decimals++) {
    const rounded = Number(((low + high) / 2).toFixed(decimals));
    if (rounded > low && rounded <= high) return rounded;
  }
  return high;
}

/**
 * The threshold that catches the most spam while it flags at most `rate` of the ham, and no ham for nothing. It is
 * `current` if that does the same, and undefined if none catches any spam. The samples' scores are probabilities.
 */
export function suggestThreshold(samples: readonly Sample[], rate: number, current: number): Suggestion | undefined {
  const points = operatingPoints(samples);
  const { caught } = pointAtFalsePositiveRate(points, rate);
  if (caught === 0) return undefined;
  const best = points.findIndex((point) => point.caught === caught);
  const { score: high, falsePositives } = points[best]!;
  const low = points[best + 1]?.score ?? 0;
  return { threshold: current > low && current <= high ? current : roundBetween(low, high), caught, falsePositives };
}
