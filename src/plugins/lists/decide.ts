import { type Rule, scopedKey } from './entries.js';
import { type Candidate, scopesOf } from './patterns.js';
import type { RuleBook } from './rule-book.js';

/** The entry that decides. */
export interface Decision {
  readonly action: Rule['action'];
  /** Names the entry, but never a recipient, who may be a blind copy. */
  readonly evidence: string;
  /** Breaks a tie between equally narrow entries. */
  readonly force: number;
}

const FORCE = { allow: 1, block: 2, provedAllow: 3 };

/** The entries' verdicts on one message. */
export class Decider {
  /** An allow entry that matched, but whose demand for authentication was not met. */
  unproved: string | undefined;
  readonly #byScope = new Map<string, Decision | undefined>();

  constructor(
    private readonly book: RuleBook,
    private readonly senders: readonly Candidate[],
    private readonly ranges: readonly string[],
  ) {}

  /** The decision of the entries that are for everyone. */
  forEveryone(): Decision | undefined {
    return this.#inScope('');
  }

  /** The decision for a recipient: their own entries, then their domain's, then those for everyone. */
  forRecipient(recipient: string): Decision | undefined {
    for (const scope of scopesOf(recipient)) {
      const decision = this.#inScope(scope);
      if (decision) return decision;
    }
    return this.forEveryone();
  }

  #inScope(scope: string): Decision | undefined {
    if (!this.#byScope.has(scope)) {
      const sender = this.#bySender(scope);
      // An address is easy to forge and a relay is not, so an unproved allow entry yields to a blocked relay.
      const relay = sender === undefined || sender.force === FORCE.allow ? this.#byRelay(scope) : undefined;
      this.#byScope.set(scope, relay ?? sender);
    }
    return this.#byScope.get(scope);
  }

  #bySender(scope: string): Decision | undefined {
    let best: Decision | undefined;
    let bestRank = 0;
    for (const { pattern, rank, mayAllow, proves } of this.senders) {
      if (rank < bestRank) break;
      for (const { action, proof } of this.book.rulesFor(scopedKey(pattern, scope), false)) {
        if (action === 'allow' && !mayAllow) continue;
        if (proof !== undefined && !proves(proof)) {
          this.unproved ??= `${pattern} ${proof}`;
          continue;
        }
        const force = proof === undefined ? FORCE[action] : FORCE.provedAllow;
        if (force <= (best?.force ?? 0)) continue;
        best = { action, force, evidence: evidenceOf(proof ? `${pattern} ${proof}` : pattern, scope) };
        bestRank = rank;
      }
    }
    return best;
  }

  #byRelay(scope: string): Decision | undefined {
    for (const pattern of this.ranges) {
      const rules = this.book.rulesFor(scopedKey(pattern, scope), true);
      if (rules.length === 0) continue;
      const action = rules.some((rule) => rule.action === 'block') ? 'block' : 'allow';
      return { action, force: FORCE[action], evidence: evidenceOf(pattern, scope) };
    }
    return undefined;
  }
}

function evidenceOf(entry: string, scope: string): string {
  return scope === '' ? entry : `${entry} (a recipient's entry)`;
}
