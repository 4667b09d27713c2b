import type { Stage } from '../types.js';
import { STAGE_NAMES, STAGE_OF_COMMAND } from '../wire/constants.js';
import { bareMacroName } from '../wire/names.js';
import { FieldReader, type Packet } from '../wire/packets.js';

const FIRST_OF_MESSAGE = STAGE_NAMES.indexOf('envfrom');

/** The macros of one SMTP connection: one set for each stage, of which the latest stage's value counts. */
export class Macros {
  readonly #sets: (ReadonlyMap<string, string> | undefined)[] = [];

  /** Replaces a stage's set from a macro packet, and returns that stage. */
  define(packet: Packet): Stage | undefined {
    const fields = new FieldReader(packet);
    const stage = STAGE_OF_COMMAND.get(String.fromCharCode(fields.number(1)));
    if (stage === undefined) return undefined;
    const values = new Map<string, string>();
    while (!fields.done) values.set(bareMacroName(fields.text()), fields.text());
    if (stage === 'envfrom') this.endMessage();
    this.#sets[STAGE_NAMES.indexOf(stage)] = values;
    return stage;
  }

  /** The value of a macro, named with or without braces. */
  get(name: string): string | undefined {
    const bare = bareMacroName(name);
    return this.#sets.findLast((values) => values?.has(bare))?.get(bare);
  }

  /** Forgets the message's macros, and keeps the connection's. */
  endMessage(): void {
    this.#sets.length = FIRST_OF_MESSAGE;
  }
}
