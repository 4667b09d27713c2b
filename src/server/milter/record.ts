import type { Verdict } from '../../policy/types.js';
import type { MilterRecord } from './types.js';

function unlessEmpty<Item>(items: readonly Item[] | undefined): readonly Item[] | undefined {
  return items?.length ? items : undefined;
}

function rounded(value: number | undefined): number | undefined {
  return value && Math.round(value * 1000) / 1000;
}

/** The part of a message's record that comes from its verdict. */
export function summarise(verdict: Verdict): Omit<MilterRecord, 'size' | 'milliseconds'> {
  const { disposition, reply, scan } = verdict;
  return {
    disposition,
    reply: reply && [reply.code, reply.enhancedCode, ...reply.lines].join(' '),
    probability: rounded(scan?.probability),
    score: rounded(scan?.score),
    features: unlessEmpty(scan?.features.map(({ name }) => name)),
    limits: unlessEmpty(scan?.limits),
    marks: unlessEmpty(verdict.marks),
    quarantineIds: unlessEmpty(verdict.quarantineIds),
    errors: unlessEmpty([...verdict.errors, ...verdict.scanFailures.map(({ cause, detail }) => `${cause}: ${detail}`)]),
  };
}
