import { PmxError } from '../support/errors.js';
import type { LogCallback } from '../support/log.js';
import { printable } from '../support/printable.js';
import { didYouMean } from '../support/suggest.js';

/** Timers overflow beyond this. */
export const MAX_MILLISECONDS = 2 ** 31 - 1;

/** The error for a value that a caller should not have passed. */
export function argumentError(message: string): PmxError {
  return new PmxError('PMX_ERR_ARGUMENT', printable(message));
}

/** Throws unless `value` is one of `known`. `what` starts the sentence. */
export function checkChoice(what: string, value: unknown, known: readonly string[]): void {
  if (typeof value === 'string' && known.includes(value)) return;
  const hint = didYouMean(String(value), known) || ` Choose from ${known.join(', ')}.`;
  throw argumentError(`${what} cannot be "${String(value)}".${hint}`);
}

/** Throws unless `value` is an object with no keys but `known`: ignoring one would hide a misspelling. */
export function checkKeys(what: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== 'object' || value === null) throw argumentError(`Pass an object as ${what}.`);
  for (const key of Object.keys(value)) checkChoice(`A key of ${what}`, key, known);
}

/** Returns `value` if it is a whole number in the range, and else throws. */
export function checkInteger(what: string, value: number, least: number, most: number = MAX_MILLISECONDS): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw argumentError(`${what} must be a whole number from ${least} to ${most}, not ${String(value)}.`);
}

/** Returns `value` if it is a string that fits on one line of the protocol, and else throws. */
export function checkLine(what: string, value: string): string {
  if (typeof value !== 'string') throw argumentError(`${what} must be a string, not ${typeof value}.`);
  if (/[\0\r\n]/.test(value)) throw argumentError(`${what} must not hold CR, LF or NUL.`);
  return value;
}

/** Returns `value` if it is an array, and else throws. */
export function checkList<Item>(what: string, value: readonly Item[]): readonly Item[] {
  if (!Array.isArray(value)) throw argumentError(`${what} must be an array, not ${typeof value}.`);
  return value as readonly Item[];
}

function logToStandardError(level: string, message: string): void {
  process.stderr.write(`${level}: ${message}\n`);
}

/** A log that gets single lines, and whose own failure cannot end a session. The default is standard error. */
export function checkLog(log: LogCallback = logToStandardError): LogCallback {
  if (typeof log !== 'function') throw argumentError('The option log takes a function.');
  return (level, message) => {
    try {
      log(level, printable(message));
    } catch {
      // There is nowhere left to report it.
    }
  };
}
