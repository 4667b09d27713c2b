// The numbers of the wire protocol, under full names. libmilter's mfdef.h and mfapi.h define them.
import type { MacroStage, ModificationName, Stage } from '../types.js';

/** The oldest protocol version that is spoken. */
export const OLDEST_VERSION = 2;
/** The newest protocol version that is spoken. */
export const NEWEST_VERSION = 6;
/** The most data that every MTA and filter takes in one packet. */
export const CHUNK_SIZE = 65_535;
/** The most data that a packet may carry by default: the largest size that an MTA can be set to send. */
export const DEFAULT_MAX_PACKET_SIZE = 1 << 20;

/** The packets that an MTA sends, apart from those of {@link STAGES}. */
export const COMMAND = { negotiate: 'O', macros: 'D', abort: 'A', quit: 'Q', nextConnection: 'K' } as const;

/** The packets that a filter sends. */
export const RESPONSE = {
  continue: 'c',
  accept: 'a',
  reject: 'r',
  discard: 'd',
  tempfail: 't',
  skip: 's',
  reply: 'y',
  progress: 'p',
  shutdown: '4',
  addHeader: 'h',
  insertHeader: 'i',
  changeHeader: 'm',
  addRecipient: '+',
  addRecipientWithParameters: '2',
  deleteRecipient: '-',
  changeSender: 'e',
  replaceBody: 'b',
  quarantine: 'q',
} as const;

interface StageCodes {
  readonly command: string;
  /** The step flag that asks the MTA not to send the stage. */
  readonly skip: number;
  /** The step flag that tells the MTA not to wait for an answer. */
  readonly noReply: number;
  /** The first protocol version that has the stage. */
  readonly since: number;
}

/** The stages, in the order in which an MTA goes through them. */
export const STAGES: Readonly<Record<Stage, StageCodes>> = {
  connect: { command: 'C', skip: 0x1, noReply: 0x1000, since: 2 },
  helo: { command: 'H', skip: 0x2, noReply: 0x2000, since: 2 },
  envfrom: { command: 'M', skip: 0x4, noReply: 0x4000, since: 2 },
  envrcpt: { command: 'R', skip: 0x8, noReply: 0x8000, since: 2 },
  unknown: { command: 'U', skip: 0x100, noReply: 0x20000, since: 3 },
  data: { command: 'T', skip: 0x200, noReply: 0x10000, since: 4 },
  header: { command: 'L', skip: 0x20, noReply: 0x80, since: 2 },
  eoh: { command: 'N', skip: 0x40, noReply: 0x40000, since: 2 },
  body: { command: 'B', skip: 0x10, noReply: 0x80000, since: 2 },
  eom: { command: 'E', skip: 0, noReply: 0, since: 2 },
};

/** The keys of {@link STAGES}. */
export const STAGE_NAMES = Object.keys(STAGES) as readonly Stage[];

/** The stage that each command starts. */
export const STAGE_OF_COMMAND: ReadonlyMap<string, Stage> = new Map(
  STAGE_NAMES.map((stage) => [STAGES[stage].command, stage]),
);

/** The number by which a filter asks for each stage's macros. */
export const MACRO_LISTS: Readonly<Record<MacroStage, number>> = {
  connect: 0,
  helo: 1,
  envfrom: 2,
  envrcpt: 3,
  data: 4,
  eom: 5,
  eoh: 6,
};

/** The step flag by which an MTA says that it understands the answer `skip`. */
export const STEP_SKIP = 0x400;
/** The step flag under which header values keep the white space after the colon, in both directions. */
export const STEP_LEADING_SPACE = 0x100000;

/** The action flag that each modification needs. */
export const ACTION_FLAGS: Readonly<Record<ModificationName, number>> = {
  addHeader: 0x1,
  insertHeader: 0x1,
  replaceBody: 0x2,
  addRecipient: 0x4,
  deleteRecipient: 0x8,
  changeHeader: 0x10,
  deleteHeader: 0x10,
  quarantine: 0x20,
  changeSender: 0x40,
};
/** The action flag for adding a recipient with ESMTP parameters. */
export const ACTION_RECIPIENT_PARAMETERS = 0x80;
/** The action flag for asking for macros. */
export const ACTION_MACRO_LISTS = 0x100;

/** What one side offers, or what both have agreed. */
export interface Terms {
  readonly version: number;
  /** Action flags: the changes that the filter may make. */
  readonly actions: number;
  /** Step flags: the stages left out, the answers left out, and other options. */
  readonly steps: number;
}
