/** The features that the classifier can report. */
export const FEATURES = {
  WORDING_SPAMMY: { weight: 6, description: 'The wording is like that of spam' },
  WORDING_SPAMMY_COHERENT: {
    weight: 3,
    description: 'The wording is like that of spam, but the sender hangs together',
  },
  WORDING_HAMMY: { weight: -4, description: 'The wording is like that of good mail' },
  LEARNED_SPAM: { weight: 1, description: "Like the mail that this site's lessons call spam" },
  LEARNED_HAM: { weight: -1, description: "Like the mail that this site's lessons call good" },
} as const;

/** The most that wording, shipped and learned together, may add when the sender hangs together: short of spam. */
export const MOST_FOR_COHERENT_WORDING = 4.5;

/** The log-odds at which a wording feature has three quarters of its weight. */
const SATURATION = 4;

/** Rounds a strength, so that results read well. */
export function rounded(strength: number): number {
  return Math.round(strength * 1000) / 1000;
}

/** The feature that the shipped model's log-odds give, with a strength from 0 to 1. */
export function wordingFeature(logOdds: number, isCoherent: boolean): [name: keyof typeof FEATURES, strength: number] {
  const strength = rounded(Math.tanh(Math.abs(logOdds) / SATURATION));
  if (logOdds < 0) return ['WORDING_HAMMY', strength];
  return [isCoherent ? 'WORDING_SPAMMY_COHERENT' : 'WORDING_SPAMMY', strength];
}
