/** What Linux's /proc says about processes. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** USER_HZ, the unit of the times in /proc. */
const TICKS_PER_SECOND = 100;

interface Entry {
  readonly pid: number;
  readonly parent: number;
  readonly ticks: number;
}

function entryOf(pid: string): Entry[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    // User and system time, of all its threads and of the children that it has waited for.
    const ticks = fields.slice(11, 15).reduce((sum, field) => sum + Number(field), 0);
    return [{ pid: Number(pid), parent: Number(fields[1]), ticks }];
  } catch {
    return [];
  }
}

function familyEntries(pids: readonly number[]): Entry[] {
  if (!existsSync('/proc/self/stat')) return [];
  const table = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap(entryOf);
  const family = new Set(table.filter(({ pid }) => pids.includes(pid)));
  for (const { pid } of family) for (const entry of table) if (entry.parent === pid) family.add(entry);
  return [...family];
}

/** A process and its descendants; without /proc, the process alone. */
export function familyOf(pid: number): number[] {
  return [...new Set([pid, ...familyEntries([pid]).map((entry) => entry.pid)])];
}

/** The CPU time that processes and their descendants have used; NaN without /proc. */
export function cpuSecondsOf(pids: readonly number[]): number {
  const family = familyEntries(pids);
  return family.length === 0 ? NaN : family.reduce((sum, { ticks }) => sum + ticks, 0) / TICKS_PER_SECOND;
}
