import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../support/errors.js';
import type { LogCallback } from '../../support/log.js';
import { ensured } from '../backend.js';
import { decodeLesson } from '../lesson-format.js';
import { MemoryLessons } from '../memory-lessons.js';
import { MemoryRows } from '../rows.js';
import type { StoredRecord, Update } from './records.js';

const LESSON_PREFIX = 'lesson:';
const ROW_PREFIX = 'row:';

/** The field of a lesson. Its content is the encoded lesson. */
export function lessonField(id: string): string {
  return LESSON_PREFIX + id;
}

/** The field of a table's row. Its content is the value as a JSON string, which keeps any text exactly. */
export function rowField(table: string, key: string): string {
  return ROW_PREFIX + JSON.stringify([table, key]);
}

/** The copy in memory that scans read. */
export class Mirror {
  readonly lessons = new MemoryLessons();
  readonly tables = new Map<string, MemoryRows>();
  /** The commit that this copy has reached. */
  mark = '';

  constructor(private readonly log: LogCallback) {}

  /** The rows of a table. */
  table(name: string): MemoryRows {
    return ensured(this.tables, name, () => new MemoryRows());
  }

  /** Applies an update in one go, so that no scan sees half of it. */
  apply({ mark, records, isComplete }: Update): void {
    if (isComplete) this.keepOnly(new Set(records.map(({ field }) => field)));
    for (const record of records) {
      try {
        this.applyRecord(record);
      } catch (error) {
        this.log('ERR', `A damaged record in Redis is left out: ${messageOf(error)}`);
      }
    }
    this.mark = mark;
  }

  private keepOnly(fields: ReadonlySet<string>): void {
    for (const { id, lesson } of this.lessons.changesSince(0)) {
      if (lesson && !fields.has(lessonField(id))) this.lessons.apply(id, undefined);
    }
    for (const [name, rows] of this.tables) {
      for (const [key] of rows.entries()) if (!fields.has(rowField(name, key))) rows.apply(key, undefined);
    }
  }

  private applyRecord({ field, content }: StoredRecord): void {
    if (field.startsWith(LESSON_PREFIX)) {
      const id = field.slice(LESSON_PREFIX.length);
      const lesson = content && decodeLesson(id, content);
      if (!isDeepStrictEqual(lesson, this.lessons.find(id))) this.lessons.apply(id, lesson);
    } else if (field.startsWith(ROW_PREFIX)) {
      const [table, key] = JSON.parse(field.slice(ROW_PREFIX.length)) as [string, string];
      this.table(table).apply(key, content && String(JSON.parse(content.toString())));
    }
  }
}
