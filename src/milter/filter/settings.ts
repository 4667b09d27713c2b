import type { LogCallback } from '../../support/log.js';
import { argumentError, checkChoice, checkInteger, checkKeys, checkList, checkLog } from '../checks.js';
import type { FailurePolicy, Filter, MilterOptions, ModificationName } from '../types.js';
import { ACTION_FLAGS, CHUNK_SIZE, DEFAULT_MAX_PACKET_SIZE, MACRO_LISTS, STAGE_NAMES } from '../wire/constants.js';

const CALLBACKS = [...STAGE_NAMES, 'abort', 'close', 'createPrivateData'] as const;
const OPTIONS = [
  'onFailure',
  'timeout',
  'callbackTimeout',
  'progressInterval',
  'maxPacketSize',
  'maxConnections',
  'log',
];

/** A filter, whatever its private data and actions. */
export type AnyFilter = Filter<unknown, ModificationName>;

/** A filter and its options, checked and with the defaults filled in. */
export interface Settings {
  readonly filter: AnyFilter;
  readonly onFailure: FailurePolicy;
  readonly timeout: number;
  readonly callbackTimeout: number;
  readonly progressInterval: number | undefined;
  readonly maxPacketSize: number;
  readonly maxConnections: number;
  readonly log: LogCallback;
}

function checkFilter(filter: AnyFilter): void {
  // An instance of a class may have fields of its own.
  const isInstance = typeof filter === 'object' && filter !== null && filter.constructor !== Object;
  if (!isInstance) checkKeys('the filter', filter, ['name', 'actions', 'macros', 'noReply', ...CALLBACKS]);
  for (const name of CALLBACKS) {
    if (!['function', 'undefined'].includes(typeof filter[name])) throw argumentError(`${name} must be a function.`);
  }
  for (const action of checkList('actions', filter.actions ?? [])) {
    checkChoice('An action', action, Object.keys(ACTION_FLAGS));
  }
  for (const stage of checkList('noReply', filter.noReply ?? [])) {
    checkChoice('A stage in noReply', stage, ['header', 'eoh', 'body']);
  }
  checkKeys('macros', filter.macros ?? {}, Object.keys(MACRO_LISTS));
  for (const name of Object.values(filter.macros ?? {}).flatMap((names) => checkList('A list of macros', names))) {
    if (!/^[!-~]+$/.test(name))
      throw argumentError(`"${name}" is not the name of a macro, such as i or {auth_authen}.`);
  }
}

/** Throws `PMX_ERR_ARGUMENT` for anything amiss in a filter or its options. */
export function settingsFrom(filter: AnyFilter, options: MilterOptions): Settings {
  checkFilter(filter);
  checkKeys('the options', options, OPTIONS);
  const { onFailure = 'tempfail', progressInterval } = options;
  checkChoice('onFailure', onFailure, ['tempfail', 'accept', 'reject']);
  if (progressInterval !== undefined) checkInteger('progressInterval', progressInterval, 1);
  const log = checkLog(options.log);
  return {
    filter,
    onFailure,
    progressInterval,
    timeout: checkInteger('timeout', options.timeout ?? 7_210_000, 1),
    callbackTimeout: checkInteger('callbackTimeout', options.callbackTimeout ?? 240_000, 1),
    maxPacketSize: checkInteger('maxPacketSize', options.maxPacketSize ?? DEFAULT_MAX_PACKET_SIZE, CHUNK_SIZE),
    maxConnections: checkInteger('maxConnections', options.maxConnections ?? 1000, 1),
    log: (level, message) => log(level, `${filter.name ?? 'milter'}: ${message}`),
  };
}
