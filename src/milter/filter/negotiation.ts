import type { MacroStage } from '../types.js';
import {
  ACTION_FLAGS,
  ACTION_MACRO_LISTS,
  ACTION_RECIPIENT_PARAMETERS,
  COMMAND,
  MACRO_LISTS,
  NEWEST_VERSION,
  OLDEST_VERSION,
  STAGE_NAMES,
  STAGES,
  STEP_LEADING_SPACE,
  STEP_SKIP,
  type Terms,
} from '../wire/constants.js';
import { wireMacroName } from '../wire/names.js';
import { encodePacket, FieldReader, type Packet, protocolError } from '../wire/packets.js';
import type { AnyFilter } from './settings.js';

function wantedActions({ actions = [], macros = {} }: AnyFilter): number {
  let flags = Object.keys(macros).length > 0 ? ACTION_MACRO_LISTS : 0;
  for (const action of actions) flags |= ACTION_FLAGS[action];
  return actions.includes('addRecipient') ? flags | ACTION_RECIPIENT_PARAMETERS : flags;
}

function wantedSteps(filter: AnyFilter): number {
  let flags = STEP_LEADING_SPACE | STEP_SKIP;
  for (const stage of STAGE_NAMES) if (filter[stage] === undefined) flags |= STAGES[stage].skip;
  for (const stage of filter.noReply ?? []) flags |= STAGES[stage].noReply;
  return flags;
}

/** Answers an MTA's offer with as much of it as the filter wants. Throws `PMX_ERR_PROTOCOL`. */
export function negotiate(filter: AnyFilter, offer: Packet): { terms: Terms; answer: Buffer } {
  const fields = new FieldReader(offer);
  const version = Math.min(fields.number(), NEWEST_VERSION);
  if (version < OLDEST_VERSION) {
    throw protocolError(`The MTA offers protocol version ${version}. Set it to ${OLDEST_VERSION} or higher.`);
  }
  const lists = version === NEWEST_VERSION ? ~0 : ~ACTION_MACRO_LISTS;
  const actions = fields.number() & wantedActions(filter) & lists;
  const steps = fields.number() & wantedSteps(filter);
  const requests = Object.entries(actions & ACTION_MACRO_LISTS ? filter.macros! : {}).flatMap(([stage, names]) => [
    MACRO_LISTS[stage as MacroStage],
    names.map(wireMacroName).join(' '),
  ]);
  return {
    terms: { version, actions, steps },
    answer: encodePacket(COMMAND.negotiate, version, actions, steps, ...requests),
  };
}
