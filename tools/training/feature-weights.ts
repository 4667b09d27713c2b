import { EVEN_SCORE } from '../../src/engine/score.js';
import { countsBy, evenOut } from './balance.js';
import type { Declared, Sample } from './samples.js';

/** Log-odds per point while fitting. Calibration sets the final scale. */
const SLOPE = 0.7;
/** How firmly a weight is held to the declared one, and how far from it it may go. */
const PRIOR_STRENGTH = 4;
const LEAST_OF_DECLARED = 0.3;
const MOST_OF_DECLARED = 2.5;
const MOST_WEIGHT = 4.5;
const MOST_WORDING_WEIGHT = 9;
const FALSE_POSITIVE_SHARE = 0.0025;
const MIN_REAL_HITS = 20;
const IMPORTANCE = { spamassassin: 0.15, written: 1 };
const HAM_IMPORTANCE = 2;
const TYPICAL_SOURCE = 400;
const ROUNDS = 40;

/** Features that read From, Date or Message-ID, and so teach nothing where the corpus made those up. */
const ENVELOPE_FEATURE =
  /^(?:DATE_|MESSAGE_ID_|NAME_FITS|DOMAIN_NAMED|SENDER_COHERENT|LINKS_TO_SENDER|RANDOM_|FORGED_REPLY)/;

/** A sample with its out-of-fold features. */
export interface Row {
  readonly sample: Sample;
  readonly features: ReadonlyMap<string, number>;
}

interface Column {
  readonly name: string;
  readonly declared: number;
  readonly rows: number[];
  readonly strengths: number[];
  weight: number;
}

/** A weight keeps the sign that its author gave it, and no single sign of spam is enough to condemn. */
function bounded(name: string, declared: number, weight: number): number {
  const most =
    name.startsWith('WORDING_') && !name.endsWith('_COHERENT')
      ? MOST_WORDING_WEIGHT
      : Math.min(MOST_WEIGHT, MOST_OF_DECLARED * Math.abs(declared));
  return (
    Math.sign(declared) * Math.min(most, Math.max(LEAST_OF_DECLARED * Math.abs(declared), Math.sign(declared) * weight))
  );
}

function importanceOf(samples: readonly Sample[]): number[] {
  const sizes = countsBy(samples, ({ group, label }) => group + label);
  const bySource = samples.map(({ corpus }, index) => {
    if (corpus === 'modern') return Math.min(3, (TYPICAL_SOURCE / sizes[index]!) ** 0.6);
    return IMPORTANCE[corpus];
  });
  return evenOut(samples, bySource, () => '', 4).map(
    (weight, index) => weight * (samples[index]!.label === 'ham' ? HAM_IMPORTANCE : 1),
  );
}

function columnsOf(rows: readonly Row[], declared: ReadonlyMap<string, Declared>): Column[] {
  const columns = [...declared].map(([name, { weight }]): Column => ({
    name,
    declared: weight,
    weight,
    rows: [],
    strengths: [],
  }));
  const byName = new Map(columns.map((column) => [column.name, column]));
  rows.forEach(({ sample, features }, row) => {
    for (const [name, strength] of features) {
      if (sample.hasMadeUpEnvelope && ENVELOPE_FEATURE.test(name)) continue;
      byName.get(name)!.rows.push(row);
      byName.get(name)!.strengths.push(strength);
    }
  });
  return columns;
}

/** Whether enough real mail has the feature for a fitted weight to mean something. */
function isExercised({ name, rows }: Column, all: readonly Row[]): boolean {
  return name !== 'GTUBE' && rows.filter((row) => all[row]!.sample.corpus !== 'written').length >= MIN_REAL_HITS;
}

function scoresOf(columns: readonly Column[], count: number): Float64Array {
  const scores = new Float64Array(count);
  for (const { rows, strengths, weight } of columns)
    rows.forEach((row, at) => (scores[row]! += weight * strengths[at]!));
  return scores;
}

/** Bounded logistic regression by Newton steps on one weight at a time, with the declared weights as the prior. */
function regress(
  rows: readonly Row[],
  importance: readonly number[],
  columns: readonly Column[],
  free: readonly Column[],
): void {
  const intercept: Column = {
    name: '',
    declared: -EVEN_SCORE,
    weight: -EVEN_SCORE,
    rows: [...rows.keys()],
    strengths: rows.map(() => 1),
  };
  const scores = scoresOf([...columns, intercept], rows.length);
  const targets = rows.map(({ sample }) => (sample.label === 'spam' ? 1 : 0));
  for (let round = 0; round < ROUNDS; round++) {
    for (const column of [intercept, ...free]) {
      let gradient = PRIOR_STRENGTH * (column.declared - column.weight);
      let curvature = PRIOR_STRENGTH;
      column.rows.forEach((row, at) => {
        const probability = 1 / (1 + Math.exp(-SLOPE * scores[row]!));
        const value = SLOPE * column.strengths[at]!;
        gradient += importance[row]! * (targets[row]! - probability) * value;
        curvature += importance[row]! * probability * (1 - probability) * value * value;
      });
      const stepped = column.weight + Math.max(-1, Math.min(1, gradient / curvature));
      const weight = column === intercept ? stepped : bounded(column.name, column.declared, stepped);
      column.rows.forEach((row, at) => (scores[row]! += (weight - column.weight) * column.strengths[at]!));
      column.weight = weight;
    }
  }
}

/** Scales the weights up as far as the allowed share of false positives permits at the default threshold. */
function calibrate(
  rows: readonly Row[],
  importance: readonly number[],
  columns: readonly Column[],
  free: readonly Column[],
): void {
  const fitted = free.map(({ weight }) => weight);
  const ham = [...rows.keys()].filter((row) => rows[row]!.sample.label === 'ham');
  const total = ham.reduce((sum, row) => sum + importance[row]!, 0);
  for (let scale = 1.5; scale > 0.3; scale -= 0.01) {
    free.forEach((column, index) => (column.weight = bounded(column.name, column.declared, fitted[index]! * scale)));
    const scores = scoresOf(columns, rows.length);
    if (
      ham.reduce((sum, row) => sum + (scores[row]! >= EVEN_SCORE ? importance[row]! : 0), 0) <=
      FALSE_POSITIVE_SHARE * total
    )
      return;
  }
}

/** The fitted weights. A feature that is left out keeps the weight that its author reasoned. */
export function fitWeights(rows: readonly Row[], declared: ReadonlyMap<string, Declared>): Map<string, number> {
  const importance = importanceOf(rows.map(({ sample }) => sample));
  const columns = columnsOf(rows, declared);
  const free = columns.filter((column) => isExercised(column, rows));
  regress(rows, importance, columns, free);
  calibrate(rows, importance, columns, free);
  return new Map(free.map(({ name, weight }) => [name, Math.round(weight * 100) / 100]));
}
