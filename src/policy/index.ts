/**
 * Mail policy in Sieve: compile a script once, run it on a message, and get a verdict as plain data.
 *
 * @module pmx-engine/policy
 */
export { applyVerdict } from './edit/apply.js';
export { PolicyError } from './error.js';
export { compilePolicy, loadPolicy } from './policy.js';
export { openQuarantine } from './quarantine/quarantine.js';

export type { PolicyProblem, Position } from './error.js';
export type * from './quarantine/types.js';
export type * from './types.js';
