import { PmxError } from '../support/errors.js';
import { printable } from '../support/printable.js';

/** A place in a script or list. */
export interface Position {
  /** The file's path, or a name in place of one. */
  readonly file: string;
  /** From 1. */
  readonly line: number;
  /** From 1. */
  readonly column: number;
}

/** One mistake in a script, a list or `lists.conf`. */
export interface PolicyProblem extends Position {
  /** What is wrong, and how to put it right. */
  readonly message: string;
}

/** A problem on one line, as `file:line:column: message`. */
export function formatProblem({ file, line, column, message }: PolicyProblem): string {
  return printable(`${file}:${line}:${column}: ${message}`);
}

/** A policy that does not compile. Its code is `PMX_ERR_SYNTAX`, and its message is the first problem. */
export class PolicyError extends PmxError {
  override readonly name: string = 'PolicyError';
  /** The problems found, in the script's order. */
  readonly problems: readonly PolicyProblem[];

  /** @internal */
  constructor(problems: readonly PolicyProblem[]) {
    const more = problems.length > 1 ? ` (${problems.length - 1} more: "pmx policy check" lists all.)` : '';
    super('PMX_ERR_SYNTAX', formatProblem(problems[0]!) + more);
    this.problems = problems;
  }
}

/** The error for one problem. */
export function errorAt({ file, line, column }: Position, message: string): PolicyError {
  return new PolicyError([{ file, line, column, message: printable(message) }]);
}

/** A user's text in quotes, short enough for a message. */
export function quoted(text: string): string {
  return `"${printable(text, 80)}"`;
}
