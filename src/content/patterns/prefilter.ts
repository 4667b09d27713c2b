import { LiteralSet } from './literal-set.js';

/** What every match of a pattern contains, without regard to case: one literal or more from each clause. */
export type RequiredLiterals = readonly (readonly string[])[];

/** Tells, in one pass over a text, which of many patterns may match it. */
export class Prefilter {
  private readonly literals: LiteralSet;
  /** For each literal, its pattern and the bit of its clause there. */
  private readonly owners: number[] = [];
  private readonly bits: number[] = [];
  private readonly needed: Int32Array;
  private readonly seen: Int32Array;
  private readonly unconditional: number[] = [];

  /** Takes each pattern's required literals, of at most 30 clauses. */
  constructor(patterns: readonly RequiredLiterals[]) {
    this.needed = Int32Array.from(patterns, (clauses) => (1 << clauses.length) - 1);
    this.seen = new Int32Array(patterns.length);
    patterns.forEach((clauses, pattern) => {
      if (clauses.length === 0) this.unconditional.push(pattern);
      clauses.forEach((clause, position) => {
        for (let count = 0; count < clause.length; count++) {
          this.owners.push(pattern);
          this.bits.push(1 << position);
        }
      });
    });
    this.literals = new LiteralSet(patterns.flat(2));
  }

  /** The indexes of the patterns whose required literals are all in `text`, each once. */
  candidates(text: string): readonly number[] {
    const { owners, bits, needed, seen } = this;
    if (owners.length === 0) return this.unconditional;
    const found = this.literals.search(text);
    if (found.length === 0) return this.unconditional;
    const candidates = [...this.unconditional];
    for (const literal of found) seen[owners[literal]!]! |= bits[literal]!;
    for (const literal of found) {
      const pattern = owners[literal]!;
      if (seen[pattern] === needed[pattern]) candidates.push(pattern);
      seen[pattern] = 0;
    }
    return candidates;
  }
}
