import type { MimePart } from '../../message/types.js';
import type { Run } from '../run.js';
import type { Arguments, Signature } from './arguments.js';
import type { Compilation } from './compilation.js';

/** Why a test is true. */
export interface Match {
  /** For the trace. */
  readonly detail?: string | undefined;
  /** The attachments that made it true, each with the names of the files concerned. Undefined when none did. */
  readonly parts?: ReadonlyMap<MimePart, readonly string[]> | undefined;
  /** For a content test: whether it is true only because something could not be scanned. */
  readonly isUnscanned?: boolean | undefined;
  /** Whether the cause may lie in attachments that cannot be named, so that none can be dropped for it. */
  readonly isBlind?: boolean | undefined;
}

/** A compiled test. It gives undefined for false. */
export type Test = (run: Run) => Match | undefined | Promise<Match | undefined>;

/** A compiled action. It gives a detail for the trace, if it has one. */
export type Action = (run: Run) => string | undefined | Promise<string | undefined>;

/** What a test offers to the block that it guards: attachments to drop, or an answer for `pmx_cantscan`. */
export type Offer = 'parts' | 'cantscan';

/** A test or action of the language. */
export interface Definition<Compiled> extends Signature {
  /** The capability that it needs. Names that start with `pmx_` need "PureMessage" anyway. */
  readonly requires?: string;
  readonly offers?: readonly Offer[];
  compile(given: Arguments, compilation: Compilation): Compiled;
}

/** Tests or actions by name. */
export type Definitions<Compiled> = Readonly<Record<string, Definition<Compiled>>>;

/** The match of a test that has nothing more to say. */
export const MATCHED: Match = Object.freeze({});

/** The match for what a matcher found. */
export function matchOf(found: string | undefined): Match | undefined {
  return found === undefined ? undefined : { detail: found };
}
