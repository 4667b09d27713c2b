/**
 * Both sides of the milter protocol: filters for Postfix and Sendmail, and a client that plays the MTA to test them.
 *
 * @module pmx-engine/milter
 */
export { PmxError, type PmxErrorCode } from '../support/errors.js';
export type { LogCallback, LogLevel } from '../support/log.js';
export { connectToMilter } from './client/client.js';
export type * from './client/types.js';
export { createMilter, defineFilter } from './filter/milter.js';
export type * from './types.js';
