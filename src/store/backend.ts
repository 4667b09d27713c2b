import { MemoryLessons } from './memory-lessons.js';
import { MemoryRows, type Rows } from './rows.js';
import type { LessonStore } from './types.js';

/** The table that holds a state's weights. No Hash can have this name. */
export const WEIGHTS_TABLE = '@weights';

/** Where a state is kept. */
export interface Backend {
  readonly lessons: LessonStore;
  /** The table of that name, which is empty until something is written to it. */
  rows(table: string): Rows;
  /** The names of the tables that have rows. */
  tableNames(): string[];
  refresh(): Promise<void>;
  close(): Promise<void>;
}

/** The value under `key`, which `create` makes on first use. */
export function ensured<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

/** A state that ends with its process. */
export function memoryBackend(lessons: LessonStore = new MemoryLessons()): Backend {
  const tables = new Map<string, MemoryRows>();
  return {
    lessons,
    rows: (table) => ensured(tables, table, () => new MemoryRows()),
    tableNames: () => [...tables].filter(([, rows]) => rows.size > 0).map(([name]) => name),
    refresh: async () => {},
    close: async () => {},
  };
}
