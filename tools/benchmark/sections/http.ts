import { fileURLToPath } from 'node:url';
import { start } from '../processes.js';
import { note } from '../report.js';
import { isolatingCommand } from '../servers/namespace.js';

const COMPARE = fileURLToPath(new URL('../servers/compare.ts', import.meta.url));

/** `pmx serve` beside rspamd and spamd. The servers and the load generator share a network namespace. */
export async function http(isQuick: boolean): Promise<void> {
  const isolating = await isolatingCommand().catch((error: Error) => {
    note(`Skipped rspamd and spamd, which run only in a network namespace. None can be made: ${error.message}`);
    return [];
  });
  const [program, ...args] = [...isolating, process.execPath, '--import', 'tsx', COMPARE];
  const status = await start(program, isQuick ? [...args, '--quick'] : args, { stdio: ['pipe', 'inherit', 'inherit'] })
    .ended;
  if (status !== 0) throw new Error(`The comparison of servers ended with ${status}.`);
}
