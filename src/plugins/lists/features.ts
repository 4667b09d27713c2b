/** Far more than all other features add up to. */
export const DECISIVE_WEIGHT = 100;

/** What the lists can say. */
export const FEATURES = {
  LIST_ALLOW: { weight: -DECISIVE_WEIGHT, description: 'The sender is on the allow list.' },
  LIST_BLOCK: { weight: DECISIVE_WEIGHT, description: 'The sender is on the block list.' },
  LIST_ALLOW_UNPROVED: { weight: 0, description: 'An allow entry matched, but the sender was not authenticated.' },
  LIST_RECIPIENTS_DIFFER: { weight: 0, description: "The recipients' lists disagree about the sender." },
};

/** The names of this plug-in's features. */
export type Feature = keyof typeof FEATURES;
