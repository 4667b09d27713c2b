import { spawn } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { openState } from '../../src/store/state.js';
import type { Label, State } from '../../src/store/types.js';
import { stopProcess } from '../support/servers.js';

/** The start of a script that another process or thread runs. */
export const IMPORTS = `
  const { createHash } = await import(${JSON.stringify(new URL('../../dist/store/tables.js', import.meta.url))});
  const { openState } = await import(${JSON.stringify(new URL('../../dist/store/state.js', import.meta.url))});
`;

/** Starts a script that finds its argument in `target`. */
export function startScript(script: string, target: string) {
  const source = `${IMPORTS} const target = ${JSON.stringify(target)}; ${script}`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', source], { stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => stopProcess(child, 'SIGKILL'));
  return child;
}

export function lesson(id: string, label: Label = 'spam', size = 3) {
  return { id, label, data: { classifier: Uint8Array.from({ length: size }, (_, index) => index + id.length) } };
}

/** A state that is closed when the test ends. */
export async function openForTest(...parameters: Parameters<typeof openState>) {
  const state = await openState(...parameters);
  onTestFinished(() => state.close().catch(() => {}));
  return state;
}

/** All that a state holds, as plain data. */
export async function contentOf(state: State) {
  const tables = state.tableNames().map(async (name) => [name, new Map((await state.table(name)).entries())]);
  return {
    lessons: [...state.lessons.changesSince(0)].flatMap(({ lesson }) => lesson ?? []),
    weights: new Map(state.weights.entries()),
    deltas: new Map(state.weights.deltas()),
    tables: Object.fromEntries(await Promise.all(tables)),
  };
}

/** What the fixtures of format version 1 hold, and {@link fillSample} writes. */
export const SAMPLE = {
  lessons: [lesson('0b', 'ham'), { id: '0c', label: 'spam', data: {} }, lesson('0a', 'ham')],
  weights: new Map([['GTUBE', -2.5]]),
  deltas: new Map([['GTUBE', 0.1]]),
  tables: {
    relays: new Map([
      ['192.0.2.1', '1'],
      ['', 'empty'],
      ['bücher.example', '本\n'],
      ['k'.repeat(600), ''],
    ]),
  },
};

export async function fillSample(state: State) {
  for (const one of [lesson('0a'), lesson('0d'), ...SAMPLE.lessons]) await state.lessons.put(one as any);
  await state.lessons.remove('0d');
  state.weights.set('GTUBE', -2.5);
  state.weights.setDelta('GTUBE', 0.1);
  await state.weights.save();
  const table = await state.table('relays');
  for (const [key, value] of SAMPLE.tables.relays) table.set(key, value);
  await table.save();
}
