import { createHash } from 'node:crypto';

/** A repeatable series of choices: the same seed gives the same answers in the same order. */
export class Dice {
  readonly #seed: string;
  #throws = 0;

  constructor(seed: string) {
    this.#seed = seed;
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit: number): number {
    return this.#next().readUInt32BE() % limit;
  }

  /** True in `percent` cases of a hundred. */
  chance(percent: number): boolean {
    return this.below(100) < percent;
  }

  /** One of a list that is not empty. */
  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)]!;
  }

  /** Up to 64 hexadecimal digits. */
  hex(length: number): string {
    return this.#next().toString('hex').slice(0, length);
  }

  #next(): Buffer {
    return createHash('sha256').update(`${this.#throws++} ${this.#seed}`).digest();
  }
}
