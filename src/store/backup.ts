import { ensured } from './backend.js';
import { backupLines, type Item } from './backup-format.js';
import type { Hash, Lesson, State } from './types.js';

/** Items per write. */
const BATCH_SIZE = 500;

/** How many items of each kind were moved. */
export type Tally = Record<Item['kind'], number>;

/** A tally of nothing. */
export function emptyTally(): Tally {
  return { lesson: 0, weight: 0, delta: 0, row: 0 };
}

/** All that a state holds, read as it is iterated. Lessons come in the order given, which models depend on. */
export async function itemsOf(state: State): Promise<Iterable<Item>> {
  await state.refresh();
  const tables = await Promise.all(state.tableNames().map(async (name) => [name, await state.table(name)] as const));
  return (function* (): Generator<Item> {
    for (const [name, value] of state.weights.entries()) yield { kind: 'weight', name, value };
    for (const [name, value] of state.weights.deltas()) yield { kind: 'delta', name, value };
    for (const [table, hash] of tables)
      for (const [key, value] of hash.entries()) yield { kind: 'row', table, key, value };
    for (const { lesson } of state.lessons.changesSince(0)) if (lesson) yield { kind: 'lesson', lesson };
  })();
}

/** The lines of a state's backup. `tally` is counted up as they are read. Rejects while Redis is down. */
export async function exportState(state: State, tally: Tally): Promise<Iterable<string>> {
  const items = await itemsOf(state);
  return backupLines(
    (function* () {
      for (const item of items) {
        tally[item.kind]++;
        yield item;
      }
    })(),
  );
}

function identityOf(item: Item): string {
  if (item.kind === 'lesson') return `lesson ${item.lesson.id}`;
  return item.kind === 'row' ? `row ${item.table} ${item.key}` : `${item.kind} ${item.name}`;
}

/** Writes items to a state in batches. */
class Writer {
  private readonly tables = new Map<string, Promise<Hash>>();
  private readonly lessons: Lesson[] = [];
  private unsaved = 0;

  constructor(
    private readonly state: State,
    private readonly action: 'store' | 'remove',
  ) {}

  async add(item: Item): Promise<void> {
    const { state } = this;
    const isStored = this.action === 'store';
    if (item.kind === 'lesson') {
      this.lessons.push(item.lesson);
    } else if (item.kind === 'row') {
      const table = await ensured(this.tables, item.table, () => state.table(item.table));
      if (isStored) table.set(item.key, item.value);
      else table.delete(item.key);
    } else if (isStored) {
      state.weights[item.kind === 'weight' ? 'set' : 'setDelta'](item.name, item.value);
    } else {
      state.weights[item.kind === 'weight' ? 'delete' : 'deleteDelta'](item.name);
    }
    if (++this.unsaved >= BATCH_SIZE) await this.save();
  }

  async save(): Promise<void> {
    const { lessons, weights } = this.state;
    await Promise.all([
      weights.save(),
      ...[...this.tables.values()].map(async (table) => (await table).save()),
      ...this.lessons
        .splice(0)
        .map((lesson) => (this.action === 'store' ? lessons.put(lesson) : lessons.remove(lesson.id))),
    ]);
    this.unsaved = 0;
  }
}

/**
 * Stores the items of a backup; with `replace`, it then removes all others. `read` is called twice, since nothing is
 * written before the whole backup has been checked. An import that was cut short can simply be repeated.
 */
export async function importState(
  openTarget: () => Promise<State>,
  read: () => AsyncIterable<Item>,
  replace: boolean,
): Promise<{ stored: Tally; removed: Tally }> {
  const [stored, removed] = [emptyTally(), emptyTally()];
  const kept = new Set<string>();
  for await (const item of read()) {
    stored[item.kind]++;
    if (replace) kept.add(identityOf(item));
  }
  const state = await openTarget();
  try {
    await state.refresh();
    const storer = new Writer(state, 'store');
    for await (const item of read()) await storer.add(item);
    await storer.save();
    const remover = new Writer(state, 'remove');
    for (const item of replace ? await itemsOf(state) : []) {
      if (kept.has(identityOf(item))) continue;
      removed[item.kind]++;
      await remover.add(item);
    }
    await remover.save();
    return { stored, removed };
  } finally {
    await state.close();
  }
}
