import { createHash } from 'node:crypto';
import type { RowChanges, Rows } from '../rows.js';
import { decodeNumber, encodeNumber, type RecordFile } from './file.js';

/*
 * `c` NAME        the number of rows, then the number of writes
 * `r` NAME 0 KEY  the row's key and value, as a JSON array
 */
const COUNTS_PREFIX = 'c';
const REVISION_OFFSET = 6;
/** UTF-16 units; three bytes each must stay within LMDB's 1,978 for a key. */
const MAX_PLAIN_KEY = 500;

/** The names of the tables in `file` that have rows. */
export function tableNamesIn(file: RecordFile): string[] {
  const tables = [...file.records(Buffer.from(COUNTS_PREFIX))];
  return tables.filter(({ value }) => decodeNumber(value) > 0).map(({ key }) => key.toString());
}

function parseRow(record: Buffer): [string, string] {
  return JSON.parse(record.toString()) as [string, string];
}

/** One table in an LMDB file. */
export class FileRows implements Rows {
  private readonly prefix: string;
  private readonly countsKey: Buffer;
  private countsReadAt = -1;
  private counts = { size: 0, revision: 0 };

  constructor(
    private readonly file: RecordFile,
    name: string,
  ) {
    this.prefix = `r${name}\0`;
    this.countsKey = Buffer.from(COUNTS_PREFIX + name);
  }

  get revision(): number {
    return this.currentCounts().revision;
  }

  get size(): number {
    return this.currentCounts().size;
  }

  get(key: string): string | undefined {
    if (this.size === 0) return undefined;
    const record = this.file.get(this.keyOf(key));
    return record && parseRow(record)[1];
  }

  *entries(): Iterable<[string, string]> {
    for (const { value } of this.file.records(Buffer.from(this.prefix))) yield parseRow(value);
  }

  write(changes: RowChanges): Promise<void> {
    return this.file.write(() => {
      const counts = this.readCounts();
      for (const [key, value] of changes) {
        const stored = this.keyOf(key);
        counts.size += Number(value !== undefined) - Number(this.file.get(stored) !== undefined);
        this.file.set(stored, value === undefined ? undefined : Buffer.from(JSON.stringify([key, value])));
      }
      this.file.set(this.countsKey, Buffer.concat([encodeNumber(counts.size), encodeNumber(counts.revision + 1)]));
    });
  }

  /** A key that is too long, or that UTF-8 might not keep apart from another, is replaced by its digest. */
  private keyOf(key: string): Buffer {
    if (key.length <= MAX_PLAIN_KEY && !/[\ud800-\udfff]/.test(key)) return Buffer.from(`${this.prefix}=${key}`);
    return Buffer.from(`${this.prefix}#${createHash('sha256').update(key, 'utf16le').digest('base64')}`);
  }

  private currentCounts(): { size: number; revision: number } {
    const commit = this.file.refresh();
    if (commit !== this.countsReadAt) [this.counts, this.countsReadAt] = [this.readCounts(), commit];
    return this.counts;
  }

  private readCounts(): { size: number; revision: number } {
    const record = this.file.get(this.countsKey);
    return { size: decodeNumber(record), revision: decodeNumber(record, REVISION_OFFSET) };
  }
}
