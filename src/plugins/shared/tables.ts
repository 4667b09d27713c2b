import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../../support/errors.js';
import { DATA_DIRECTORY } from '../../support/package.js';

/** The entries of a shipped table, without comments and empty lines. */
export function readShippedTable(name: string): string[] {
  const path = join(DATA_DIRECTORY, 'tables', `${name}.txt`);
  try {
    const lines = readFileSync(path, 'utf8').split('\n');
    return lines.map((line) => line.replace(/(?:^|\s)#.*/, '').trim()).filter((line) => line !== '');
  } catch (error) {
    throw fileError('read the shipped table', path, error);
  }
}
