import type { Label } from '../../store/types.js';
import { hashPair } from '../shared/words.js';
import type { Example } from './lesson.js';
import type { ShippedModel } from './shipped-model.js';

export const P = {
  margin: 10,
  cap: 60,
  revisits: 8,
  origin: 0.7,
  low: -8,
  high: 10,
  common: 0.8,
  prior: 30,
  oprior: 10,
  guard: 3,
  recent: 0,
  ...JSON.parse(process.env.LP ?? '{}'),
};

const BUCKET_MASK = (1 << 21) - 1;
/** Weights are whole numbers of this fraction of a point, so that a step can be taken back exactly. */
const UNIT = 1 / (1 << 14);
const EVEN_SCORE = 5;
/** The model takes the newest lessons, dropping the oldest a block at a time. */
const MAX_LESSONS = 20_000;
const DROPPED_AT_ONCE = 5000;

interface Taught {
  readonly example: Example;
  readonly sign: 1 | -1;
  /** How hard it pulls on the weights now. */
  pull: number;
  /** The changes of pull that were made when it came in. */
  steps: [lesson: Taught, change: number][];
}

/**
 * What a site's lessons add to the score: a support vector machine, trained online on what the shipped model leaves
 * wrong or unsure. The weights depend only on which lessons stand, in which order, so every process has the same ones,
 * and forgetting a lesson leaves no trace of it.
 */
export class LocalModel {
  private readonly lessons = new Map<string, Taught>();
  private readonly trained: Taught[] = [];
  private weights: Int32Array | undefined;
  private isStale = false;
  private hamCount = 0;
  private readonly values = Float64Array.from({ length: 256 }, (_, commonness) => 1 - (P.common * commonness) / 255);

  constructor(private readonly shipped: ShippedModel | undefined) {}

  get isEmpty(): boolean {
    return this.lessons.size === 0;
  }

  add(id: string, label: Label, example: Example): void {
    this.lessons.set(id, { example, sign: label === 'spam' ? 1 : -1, pull: 0, steps: [] });
    if (label === 'ham') this.hamCount++;
    this.isStale = true;
  }

  remove(id: string): void {
    if (this.lessons.get(id)?.sign === -1) this.hamCount--;
    this.lessons.delete(id);
    this.isStale = true;
  }

  /** The points that lessons add for a message's wording. */
  scoreWording(tokens: Int32Array): number {
    this.catchUp();
    return this.dot(tokens, P.prior);
  }

  /** The points that lessons add for its origin. */
  scoreOrigin(tokens: Int32Array): number {
    this.catchUp();
    return P.origin * this.dot(tokens, P.oprior);
  }

  /** How many points towards spam to disregard: with no ham to compare, spam's lessons also teach what all mail shares. */
  get doubt(): number {
    const spamCount = this.lessons.size - this.hamCount;
    return (P.guard * Math.log1p(spamCount / (1 + 3 * this.hamCount))) / 4;
  }

  /** One token's weight, for explanations. */
  weightOf(token: number): number {
    return (this.weights?.[token & BUCKET_MASK] ?? 0) * this.valueOf(token);
  }

  /** Takes back the steps from the first lesson that has changed, and trains on from there. */
  private catchUp(): void {
    if (!this.isStale) return;
    this.isStale = false;
    this.weights ??= new Int32Array(BUCKET_MASK + 1);
    const dropped = Math.ceil(Math.max(0, this.lessons.size - MAX_LESSONS) / DROPPED_AT_ONCE) * DROPPED_AT_ONCE;
    const wanted = [...this.lessons.values()].slice(dropped);
    let kept = 0;
    while (kept < this.trained.length && this.trained[kept] === wanted[kept]) kept++;
    for (const undone of this.trained.splice(kept)) {
      for (const [lesson, change] of undone.steps.splice(0)) this.pullOn(lesson, -change);
    }
    for (const lesson of wanted.slice(kept)) this.train(lesson);
  }

  private train(lesson: Taught): void {
    const position = this.trained.push(lesson);
    if (!this.adjust(lesson, lesson)) return;
    // The step may have upset earlier lessons; a sample of them get to pull back.
    for (let visit = 0; visit < Math.min(P.revisits, position - 1); visit++) {
      const index = position - 1 <= P.revisits ? visit : (hashPair(position, visit) >>> 0) % (position - 1);
      this.adjust(this.trained[index]!, lesson);
    }
    this.adjust(lesson, lesson);
  }

  /** One step of dual coordinate descent. Tells whether it changed anything. */
  private adjust(lesson: Taught, cause: Taught): boolean {
    const { score, wording, origin } = lesson.example;
    const offset = Math.min(P.high, Math.max(P.low, score - EVEN_SCORE));
    const margin = lesson.sign * (offset + this.dot(wording, P.prior) + P.origin * this.dot(origin, P.oprior));
    const wanted = Math.min(P.cap, Math.max(0, lesson.pull + (P.margin - margin) / (1 + P.origin ** 2)));
    const change = Math.round((wanted - lesson.pull) * 16) / 16;
    if (change === 0) return false;
    this.pullOn(lesson, change);
    cause.steps.push([lesson, change]);
    return true;
  }

  private pullOn(lesson: Taught, change: number): void {
    lesson.pull += change;
    this.shift(lesson.example.wording, P.prior, lesson.sign * change);
    this.shift(lesson.example.origin, P.oprior, lesson.sign * change * P.origin);
  }

  private valueOf(token: number): number {
    return this.shipped ? this.values[this.shipped.commonness[token & this.shipped.mask]!]! : 1;
  }

  private dot(tokens: Int32Array, prior: number): number {
    const weights = this.weights!;
    let sum = 0;
    let squares = prior;
    for (let index = 0; index < tokens.length; index++) {
      const value = this.valueOf(tokens[index]!);
      sum += weights[tokens[index]! & BUCKET_MASK]! * value;
      squares += value * value;
    }
    return (sum * UNIT) / Math.sqrt(squares);
  }

  private shift(tokens: Int32Array, prior: number, amount: number): void {
    const weights = this.weights!;
    let squares = prior;
    for (let index = 0; index < tokens.length; index++) squares += this.valueOf(tokens[index]!) ** 2;
    const step = amount / UNIT / Math.sqrt(squares);
    // Truncation is the same either side of zero, so the opposite amount restores the weights.
    for (let index = 0; index < tokens.length; index++) {
      weights[tokens[index]! & BUCKET_MASK]! += Math.trunc(step * this.valueOf(tokens[index]!));
    }
  }
}
