import { isWeights } from '../store/tables.js';
import { PmxError } from '../support/errors.js';
import type { LogCallback } from '../support/log.js';
import { printable } from '../support/printable.js';
import { didYouMean } from '../support/suggest.js';
import { describeValue } from './attribute-types.js';
import type { ScanOptions } from './types.js';

/** Throws `PMX_ERR_ARGUMENT` for an option that `method` does not have: ignoring it would hide a mistake. */
export function checkOptionNames(method: string, options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new PmxError('PMX_ERR_ARGUMENT', `The options of ${method} are an object, not ${describeValue(options)}.`);
  }
  for (const name in options) {
    if (known.includes(name)) continue;
    const hint = didYouMean(name, known) || ` Its options are ${known.join(', ')}.`;
    throw new PmxError('PMX_ERR_ARGUMENT', `${method} has no option "${name}".${hint}`);
  }
}

/** Checks the names and types of a scan's options. */
export function checkScanOptions(method: string, options: ScanOptions, known: readonly string[]): void {
  checkOptionNames(method, options, known);
  const { weights, onEvent, signal } = options;
  let fault: string | undefined;
  if (weights !== undefined && !isWeights(weights)) fault = `weights takes Weights, not ${describeValue(weights)}`;
  if (onEvent !== undefined && typeof onEvent !== 'function') fault = 'onEvent takes a function';
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') fault = 'signal takes an AbortSignal';
  if (fault) throw new PmxError('PMX_ERR_TYPE', `In ${method}, the option ${fault}.`);
}

/** A log that gives the host single lines, and that cannot fail a scan. */
export function guardedLog(log: LogCallback | undefined): LogCallback {
  if (log !== undefined && typeof log !== 'function') {
    throw new PmxError('PMX_ERR_TYPE', `The option log takes a function, not ${describeValue(log)}.`);
  }
  return (level, message) => {
    try {
      log?.(level, printable(message));
    } catch {
      // There is nowhere left to report it.
    }
  };
}
