/** What a probe gets from the benchmark: its job on standard input, and the libraries' URLs as arguments. */
import { json } from 'node:stream/consumers';
import type * as Postal from 'postal-mime';
import type * as Library from '../../../src/index.js';

/** The built engine. */
export const { Engine } = (await import(process.argv[2]!)) as typeof Library;

/** The parser to compare with. */
export async function loadPostalMime(): Promise<typeof Postal.default> {
  return ((await import(process.argv[3]!)) as typeof Postal).default;
}

/** Reads the job, and prints the result of `work`. */
export async function answer<Job>(work: (job: Job) => Promise<unknown>): Promise<void> {
  console.log(JSON.stringify(await work((await json(process.stdin)) as Job)));
}

/** Throws if a plug-in failed, since its work would be missing from the figures. */
export function requireComplete({ errors }: Library.ScanResult): void {
  if (errors.length > 0) throw new Error(`A plug-in failed during a scan: ${JSON.stringify(errors)}`);
}
