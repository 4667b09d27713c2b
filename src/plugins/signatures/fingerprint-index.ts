import type { Label } from '../../store/types.js';
import { bandsOf, type Fingerprint, similarity } from './fingerprint.js';

/** A band that many lessons share is boilerplate; only the newest of them are compared. */
const MAX_COMPARED_PER_BAND = 16;

/** A learned message. */
export interface Known {
  readonly id: string;
  readonly label: Label;
  readonly fingerprint: Fingerprint;
  /** Grows with each lesson. */
  readonly order: number;
}

/** A learned message that is like the one at hand. */
export interface Match extends Known {
  readonly similarity: number;
}

/** Finds the learned messages that are like a given one, in time that does not grow with their number. */
export class FingerprintIndex {
  private readonly byId = new Map<string, Known>();
  private readonly byBand = new Map<number, Known[]>();
  private added = 0;

  get isEmpty(): boolean {
    return this.byId.size === 0;
  }

  add(id: string, label: Label, fingerprint: Fingerprint): void {
    const known = { id, label, fingerprint, order: this.added++ };
    this.byId.set(id, known);
    for (const band of bandsOf(fingerprint)) {
      const sharing = this.byBand.get(band);
      if (sharing) sharing.push(known);
      else this.byBand.set(band, [known]);
    }
  }

  remove(id: string): void {
    const known = this.byId.get(id);
    if (!known) return;
    this.byId.delete(id);
    for (const band of bandsOf(known.fingerprint)) {
      const rest = this.byBand.get(band)?.filter((other) => other !== known) ?? [];
      if (rest.length > 0) this.byBand.set(band, rest);
      else this.byBand.delete(band);
    }
  }

  /** The matches of at least `least` similarity: the most alike first, and the newest among equals. */
  find(fingerprint: Fingerprint, least: number): Match[] {
    const candidates = new Set<Known>();
    for (const band of bandsOf(fingerprint)) {
      for (const known of this.byBand.get(band)?.slice(-MAX_COMPARED_PER_BAND) ?? []) candidates.add(known);
    }
    const matches: Match[] = [];
    for (const known of candidates) {
      const alike = similarity(fingerprint, known.fingerprint);
      if (alike >= least) matches.push({ ...known, similarity: alike });
    }
    return matches.sort((first, second) => second.similarity - first.similarity || second.order - first.order);
  }
}
