/** One pass over some messages. */
export interface Pass {
  readonly seconds: number;
  /** The time that each message took. */
  readonly milliseconds: readonly number[];
}

/** Several passes over the same messages. */
export interface Speed {
  /** Messages per second in the median pass. */
  readonly rate: number;
  /** Milliseconds for a message, over all passes. */
  readonly p50: number;
  readonly p99: number;
}

function percentile(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.ceil(share * values.length) - 1] ?? NaN;
}

/** The middle value, or the lower of the two. */
export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

/** Sums up passes. */
export function speedOf(passes: readonly Pass[]): Speed {
  const times = passes.flatMap((pass) => pass.milliseconds);
  const rate = median(passes.map((pass) => pass.milliseconds.length / pass.seconds));
  return { rate, p50: median(times), p99: percentile(times, 0.99) };
}

/** Gives each contender's results. They take turns, so that a busy moment hits all, after one round to warm up. */
export async function alternate<Result>(
  contenders: readonly (() => Promise<Result>)[],
  rounds: number,
): Promise<Result[][]> {
  for (const contender of contenders) await contender();
  const results = contenders.map((): Result[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) results[index]!.push(await contender());
  }
  return results;
}
