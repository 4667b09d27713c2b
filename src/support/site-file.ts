import { readFile } from 'node:fs/promises';
import { fileError } from './errors.js';
import type { LogCallback } from './log.js';
import { decodeTextFile, firstGuessedPlace } from './text-file.js';

/**
 * Reads a file that a site has written, and warns when its encoding is a guess: a rule in another code page would
 * silently never match. Rejects with `PMX_ERR_IO`.
 */
export async function readSiteFile(path: string, log: LogCallback): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw fileError('read', path, error);
  });
  const line = firstGuessedPlace(bytes)?.line;
  if (line)
    log('WARNING', `${path}:${line}: this is not UTF-8, so the file is read as Windows-1252. Save it as UTF-8.`);
  return decodeTextFile(bytes);
}
