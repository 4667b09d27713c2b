import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileError, PmxError } from '../support/errors.js';
import { DATA_DIRECTORY } from '../support/package.js';
import { decodeTextFile } from '../support/text-file.js';
import { errorAt, type Position } from './error.js';

/** The folder of the default policy, its lists and its templates. */
export const SHIPPED_DIRECTORY: string = join(DATA_DIRECTORY, 'policy');

/** Reads a script, list or template as editors save them. With `at`, a failure is a `PolicyError` at that place. */
export function readPolicyFile(path: string, at?: Position): string {
  let failure: PmxError;
  try {
    const text = decodeTextFile(readFileSync(path));
    if (!text.includes('\0')) return text;
    failure = new PmxError('PMX_ERR_DATA', `${path} is not a text file. Save it as plain text.`);
  } catch (error) {
    failure = fileError('read', path, error);
  }
  throw at === undefined ? failure : errorAt(at, failure.message);
}
