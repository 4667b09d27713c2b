import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { fileError } from './errors.js';
import type { LogCallback } from './log.js';
import { decodeTextFile, wideEncodingOf } from './text-file.js';

/**
 * Reads a file that a site has written, and warns when its encoding is a guess: a rule in another code page would
 * silently never match. Rejects with `PMX_ERR_IO`.
 */
export async function readSiteFile(path: string, log: LogCallback): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw fileError('read', path, error);
  });
  if (!isUtf8(bytes) && wideEncodingOf(bytes) === undefined) {
    const lines = bytes.toString('latin1').split(/\r\n?|\n/);
    const number = lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1;
    log('WARNING', `${path}:${number}: this is not UTF-8, so the file is read as Windows-1252. Save it as UTF-8.`);
  }
  return decodeTextFile(bytes);
}
