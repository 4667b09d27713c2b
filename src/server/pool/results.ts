import type { FeatureHit, ScanResult } from '../../engine/types.js';

/*
 * Copying a result between threads as objects costs a good part of a scan. So it travels as one flat array, and each
 * feature's name, plug-in and description travel once and by number from then on.
 */
type Definition = [name: string, plugin: string, description: string];
type Head = [number, boolean, number, ScanResult['limits'] | false, ScanResult['errors'] | false];
const HEAD_SIZE = 5;
const FEATURE_SIZE = 4;

/** Packs the results of one worker. Each must reach the same {@link ResultUnpacker}, in order. */
export class ResultPacker {
  private readonly numbers = new Map<string, number>();

  pack({ probability, isSpam, score, features, limits, errors }: ScanResult): unknown[] {
    const packed: unknown[] = [probability, isSpam, score, limits.length > 0 && limits, errors.length > 0 && errors];
    for (const { name, plugin, description, weight, delta, evidence } of features) {
      const number = this.numbers.get(name);
      if (number === undefined) this.numbers.set(name, this.numbers.size);
      packed.push(number ?? [name, plugin, description], weight, delta, evidence);
    }
    return packed;
  }
}

/** Undoes the work of one {@link ResultPacker}. */
export class ResultUnpacker {
  private readonly definitions: Definition[] = [];

  unpack(packed: unknown[]): ScanResult {
    const features: FeatureHit[] = [];
    for (let at = HEAD_SIZE; at < packed.length; at += FEATURE_SIZE) {
      const known = packed[at] as number | Definition;
      const [name, plugin, description] =
        this.definitions[typeof known === 'number' ? known : this.definitions.push(known) - 1]!;
      const [weight, delta, evidence] = [packed[at + 1] as number, packed[at + 2] as number, packed[at + 3] as string];
      features.push({ name, plugin, weight, delta, description, evidence });
    }
    const [probability, isSpam, score, limits, errors] = packed as Head;
    return { probability, isSpam, score, features, limits: limits || [], errors: errors || [] };
  }
}
