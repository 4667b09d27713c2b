import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { once } from './lazy.js';

/** The folder of shipped data. */
export const DATA_DIRECTORY: string = fileURLToPath(new URL('../../data', import.meta.url));

/** The version of this package. */
export const packageVersion: () => string = once(() => {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
});
