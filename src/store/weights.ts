import { PmxError } from '../support/errors.js';
import type { Draft } from './draft.js';
import { checkedText } from './hash.js';
import type { Weights } from './types.js';

/** A row's key is its column, a colon and the feature's name. Its value is the number in decimal. */
type Column = 'weight' | 'delta';

function keyOf(column: Column, name: string): string {
  return `${column}:${checkedText("A feature's name", name)}`;
}

/** The Weights of this package, over any storage. Scans read a parsed copy, which is renewed when a row changes. */
export class StoredWeights implements Weights {
  readonly kind = 'weights';
  readonly #draft: Draft;
  #revision = -1;
  #columns = { weight: new Map<string, number>(), delta: new Map<string, number>() };

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  get size(): number {
    return this.#current().weight.size;
  }

  get(name: string): number | undefined {
    return this.#current().weight.get(name);
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  set(name: string, weight: number): void {
    if (!Number.isFinite(weight)) {
      throw new PmxError('PMX_ERR_TYPE', `The weight of ${name} must be a finite number, not ${shown(weight)}.`);
    }
    this.#draft.set(keyOf('weight', name), String(weight));
  }

  delete(name: string): boolean {
    return this.#draft.delete(keyOf('weight', name));
  }

  entries(): IterableIterator<[string, number]> {
    return this.#current().weight.entries();
  }

  getDelta(name: string): number | undefined {
    return this.#current().delta.get(name);
  }

  setDelta(name: string, delta: number): void {
    if (!Number.isFinite(delta) || Math.abs(delta) > 1) {
      const rule = 'a fraction from -1 to 1 (0.1 adds ten percentage points)';
      throw new PmxError('PMX_ERR_TYPE', `The delta of ${name} must be ${rule}, not ${shown(delta)}.`);
    }
    this.#draft.set(keyOf('delta', name), String(delta));
  }

  deleteDelta(name: string): boolean {
    return this.#draft.delete(keyOf('delta', name));
  }

  deltas(): IterableIterator<[string, number]> {
    return this.#current().delta.entries();
  }

  save(): Promise<void> {
    return this.#draft.save();
  }

  destroy(): Promise<void> {
    return this.#draft.destroy();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.destroy();
  }

  #current(): Record<Column, Map<string, number>> {
    const revision = this.#draft.revision;
    if (revision === this.#revision) return this.#columns;
    const columns = { weight: new Map<string, number>(), delta: new Map<string, number>() };
    for (const [key, value] of this.#draft.entries()) {
      const column = key.startsWith('delta:') ? 'delta' : 'weight';
      columns[column].set(key.slice(column.length + 1), Number(value));
    }
    this.#revision = revision;
    return (this.#columns = columns);
  }
}

function shown(value: unknown): string {
  return typeof value === 'string' ? `the text "${value}"` : String(value);
}
