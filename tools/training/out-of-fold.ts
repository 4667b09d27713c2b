import { wordingFeature } from '../../src/plugins/classifier/wording.js';
import type { Sample } from './samples.js';
import { trainTextModel } from './text-model.js';

/** Scores wording with models that never saw the message's source, as the shipped model never saw a user's mail. */
export class OutOfFold {
  private readonly scores = new Map<string, Map<Sample, number>>();

  constructor(private readonly samples: readonly Sample[]) {}

  /** The samples that may be trained on while the groups `leftOut` are held back. */
  trainingSet(leftOut: readonly string[]): Sample[] {
    return this.samples.filter(({ label, group }) => label !== 'grey' && !leftOut.includes(group));
  }

  /** A sample's log-odds from a model trained without its own group and without `heldOut`. */
  logOdds(sample: Sample, heldOut: string = sample.group): number {
    const leftOut = [sample.group, heldOut].sort();
    const key = leftOut.join(' ');
    if (!this.scores.has(key)) {
      const model = trainTextModel(this.trainingSet(leftOut), false);
      const unseen = this.samples.filter(({ group }) => leftOut.includes(group));
      this.scores.set(key, new Map(unseen.map((one) => [one, model.score(one.tokens, one.standing)])));
    }
    return this.scores.get(key)!.get(sample)!;
  }

  /** A sample's features, with the wording feature that those log-odds give. */
  features(sample: Sample, heldOut?: string): Map<string, number> {
    return new Map([...sample.features, wordingFeature(this.logOdds(sample, heldOut), sample.standing)]);
  }
}
