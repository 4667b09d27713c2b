import { envelopeRelay } from '../../content/network/relays.js';
import { definePlugin, type ScanContext } from '../../engine/plugin.js';
import { Decider, type Decision } from './decide.js';
import { senderCandidates } from './patterns.js';
import { RuleBook } from './rule-book.js';

const DECISIVE_WEIGHT = 100;

function enforce({ hit, score }: ScanContext, { action, evidence }: Decision): void {
  // The weight grows to outdo a score that is itself extreme.
  const against = action === 'allow' ? score : -score;
  const strength = against > DECISIVE_WEIGHT / 2 ? 1 + against / DECISIVE_WEIGHT : 1;
  hit(action === 'allow' ? 'LIST_ALLOW' : 'LIST_BLOCK', { evidence, strength });
}

function conclude(book: RuleBook, context: ScanContext): void {
  const { mail, hit } = context;
  // Mail from inside the site has no untrusted relay, and is known by the host that handed it over.
  const ip = book.hasRanges ? (context.relay ?? envelopeRelay(mail.envelope))?.ip : undefined;
  const decider = new Decider(book, senderCandidates(context), ip === undefined ? [] : book.rangePatterns(ip));
  const recipients = book.hasScopes ? (mail.envelope.recipients ?? []) : [];
  const decisions =
    recipients.length > 0 ? recipients.map((one) => decider.forRecipient(one)) : [decider.forEveryone()];

  let [decision] = decisions;
  if (decisions.some((other) => other?.action !== decision?.action)) {
    const count = (action: string): number => decisions.filter((one) => one?.action === action).length;
    const evidence = `of ${decisions.length} recipients, ${count('allow')} allow and ${count('block')} block`;
    hit('LIST_RECIPIENTS_DIFFER', { evidence });
    // One recipient must not decide for the others, nor take away what the site allows them.
    decision = decider.forEveryone()?.action === 'allow' ? decider.forEveryone() : undefined;
  }
  if (decision) enforce(context, decision);
  if (decision?.action !== 'allow' && decider.unproved) hit('LIST_ALLOW_UNPROVED', { evidence: decider.unproved });
}

/** Allows and blocks mail by sender, domain and relay, for everyone or for one recipient. */
export const lists = definePlugin({
  name: 'lists',
  description: 'Allow and block lists of senders, domains and IP ranges.',
  needs: 'headers',
  // It concludes last, when the authentication results and the whole score are known.
  order: 1000,
  attributes: {
    allow: { type: 'string', multiple: true, description: 'Never spam: SENDER [to=RECIPIENT] [authenticated|dkim].' },
    block: { type: 'string', multiple: true, description: 'Always spam: SENDER [to=RECIPIENT].' },
    table: {
      type: 'hash',
      description: 'Entries read at each scan: SENDER [to=RECIPIENT] as key, allow or block as value.',
    },
  },
  features: {
    LIST_ALLOW: { weight: -DECISIVE_WEIGHT, description: 'The sender is on the allow list.' },
    LIST_BLOCK: { weight: DECISIVE_WEIGHT, description: 'The sender is on the block list.' },
    LIST_ALLOW_UNPROVED: { weight: 0, description: 'An allow entry matched, but the sender was not authenticated.' },
    LIST_RECIPIENTS_DIFFER: { weight: 0, description: "The recipients' lists disagree about the sender." },
  },
  compile({ attributes, log }) {
    const book = new RuleBook(attributes, attributes.table, log);
    return book.isEmpty ? { needs: 'envelope' } : { conclude: (context) => conclude(book, context) };
  },
});
