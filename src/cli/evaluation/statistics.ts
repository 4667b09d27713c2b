/** A scanned message. A higher score means more like spam; `isSpam` is the true label. */
export interface Sample {
  readonly score: number;
  readonly isSpam: boolean;
}

/** What flagging every message from `score` up would do. */
export interface OperatingPoint {
  readonly score: number;
  /** The number of spam messages flagged. */
  readonly caught: number;
  /** The number of ham messages flagged. */
  readonly falsePositives: number;
}

/** The ROC curve in counts: from flagging nothing to flagging all, one point for each distinct score. */
export function operatingPoints(samples: readonly Sample[]): OperatingPoint[] {
  const ranked = samples.toSorted((first, second) => second.score - first.score);
  const points: OperatingPoint[] = [{ score: Infinity, caught: 0, falsePositives: 0 }];
  let caught = 0;
  ranked.forEach(({ score, isSpam }, index) => {
    if (isSpam) caught++;
    if (ranked[index + 1]?.score !== score) points.push({ score, caught, falsePositives: index + 1 - caught });
  });
  return points;
}

/** 1-AUC: the share of spam and ham pairs in which the ham scores higher. A tie counts half. NaN without both kinds. */
export function rankingError(samples: readonly Sample[]): number {
  const points = operatingPoints(samples);
  const { caught: spam, falsePositives: ham } = points.at(-1)!;
  let misranked = 0;
  for (let index = 1; index < points.length; index++) {
    const [above, point] = [points[index - 1]!, points[index]!];
    misranked += ((point.caught - above.caught) * (above.falsePositives + point.falsePositives)) / 2;
  }
  return misranked / (spam * ham);
}

/** The last of `points` that flags at most `rate` of the ham. */
export function pointAtFalsePositiveRate(points: readonly OperatingPoint[], rate: number): OperatingPoint {
  const ham = points.at(-1)!.falsePositives;
  return points.findLast(({ falsePositives }) => falsePositives / (ham || 1) <= rate) ?? points[0]!;
}

/** The greatest share of spam that one threshold catches while it flags at most `rate` of the ham. NaN without spam. */
export function caughtAtFalsePositiveRate(samples: readonly Sample[], rate: number): number {
  const points = operatingPoints(samples);
  return pointAtFalsePositiveRate(points, rate).caught / points.at(-1)!.caught;
}
