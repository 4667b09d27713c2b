import fc from 'fast-check';
import { expect, test } from 'vitest';
import { caughtAtFalsePositiveRate, rankingError } from '../../src/cli/evaluation/statistics.js';
import { suggestThreshold } from '../../src/cli/evaluation/threshold.js';

const samplesOf = (ham: number[], spam: number[]) => [
  ...ham.map((score) => ({ score, isSpam: false })),
  ...spam.map((score) => ({ score, isSpam: true })),
];
const scores = fc.array(
  fc.integer({ min: 0, max: 12 }).map((step) => step / 12),
  { minLength: 1, maxLength: 30 },
);
const rates = fc.constantFrom(0, 0.1, 0.25, 1);
const countFrom = (values: number[], threshold: number) => values.filter((value) => value >= threshold).length;

test('the ranking error is that of comparing every pair, with ties as half', () => {
  fc.assert(
    fc.property(scores, scores, (ham, spam) => {
      const pairs = ham.flatMap((good) => spam.map((bad) => (Math.sign(good - bad) + 1) / 2));
      expect(rankingError(samplesOf(ham, spam))).toBeCloseTo(pairs.reduce((sum, one) => sum + one) / pairs.length);
    }),
    { seed: 1 },
  );
  expect(rankingError(samplesOf([1], []))).toBeNaN();
});

test('the catch rate is the best of every threshold, and the suggested one reaches it', () => {
  fc.assert(
    fc.property(scores, scores, rates, (ham, spam, rate) => {
      const allowed = [...spam, Infinity].filter((threshold) => countFrom(ham, threshold) / ham.length <= rate);
      const best = countFrom(spam, Math.min(...allowed));
      expect(caughtAtFalsePositiveRate(samplesOf(ham, spam), rate)).toBe(best / spam.length);

      const suggestion = suggestThreshold(samplesOf(ham, spam), rate, 0.5);
      if (best === 0) return void expect(suggestion).toBeUndefined();
      const { threshold, caught, falsePositives } = suggestion!;
      expect([caught, countFrom(spam, threshold)]).toEqual([best, best]);
      expect(countFrom(ham, threshold)).toBe(falsePositives);
      expect(falsePositives).toBe(countFrom(ham, Math.min(...allowed)));
    }),
    { seed: 2, numRuns: 300 },
  );
});

test('a threshold that is as good as any is kept', () => {
  expect(suggestThreshold(samplesOf([0.01], [0.6]), 0, 0.5)?.threshold).toBe(0.5);
  expect(suggestThreshold(samplesOf([0.01], [0.4]), 0, 0.5)?.threshold).toBe(0.2);
});
