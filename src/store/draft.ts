import { PmxError } from '../support/errors.js';
import type { Rows } from './rows.js';

/** How a table is tied to its storage. */
export interface DraftOptions {
  /** Why changes are refused, if they are. */
  readonly readonlyBecause?: string | undefined;
  /** Runs once, when the table is destroyed. */
  readonly release?: (() => void | Promise<void>) | undefined;
}

/** Saved rows with the unsaved changes on top: what a Hash and Weights have in common. */
export class Draft {
  private readonly unsaved = new Map<string, string | undefined>();
  private edits = 0;
  private saving: Promise<unknown> = Promise.resolve();
  private destroyed: Promise<void> | undefined;

  constructor(
    private readonly rows: Rows,
    private readonly options: DraftOptions = {},
  ) {}

  /** Whether `destroy` has been called. */
  get isDestroyed(): boolean {
    return this.destroyed !== undefined;
  }

  /** Grows whenever the content changes, here or in storage. */
  get revision(): number {
    this.assertAlive();
    return this.rows.revision + this.edits;
  }

  get size(): number {
    this.assertAlive();
    let size = this.rows.size;
    for (const [key, value] of this.unsaved) {
      size += Number(value !== undefined) - Number(this.rows.get(key) !== undefined);
    }
    return size;
  }

  get(key: string): string | undefined {
    this.assertAlive();
    return this.unsaved.size > 0 && this.unsaved.has(key) ? this.unsaved.get(key) : this.rows.get(key);
  }

  /** Sets a value, or with undefined removes it. */
  set(key: string, value: string | undefined): void {
    this.assertAlive();
    const { readonlyBecause } = this.options;
    if (readonlyBecause !== undefined) throw new PmxError('PMX_ERR_READONLY', readonlyBecause);
    this.unsaved.set(key, value);
    this.edits++;
  }

  delete(key: string): boolean {
    const existed = this.get(key) !== undefined;
    this.set(key, undefined);
    return existed;
  }

  *entries(): IterableIterator<[string, string]> {
    this.assertAlive();
    const unsaved = new Map(this.unsaved);
    for (const entry of this.rows.entries()) {
      if (!unsaved.has(entry[0])) yield entry;
      this.assertAlive();
    }
    for (const [key, value] of unsaved) if (value !== undefined) yield [key, value];
  }

  /** If it fails, the changes stay unsaved, for another try. */
  async save(): Promise<void> {
    this.assertAlive();
    const saved = this.saving.then(() => this.write());
    this.saving = saved.catch(() => {});
    return saved;
  }

  destroy(): Promise<void> {
    if (this.destroyed) return this.destroyed.catch(() => {});
    return (this.destroyed = this.save().finally(this.options.release));
  }

  private async write(): Promise<void> {
    if (this.unsaved.size === 0) return;
    const changes = new Map(this.unsaved);
    await this.rows.write(changes);
    // What was changed again meanwhile is still unsaved.
    for (const [key, value] of changes) if (this.unsaved.get(key) === value) this.unsaved.delete(key);
    this.edits++;
  }

  private assertAlive(): void {
    if (this.destroyed) throw new PmxError('PMX_ERR_DESTROYED', 'The table has been destroyed. Open it again.');
  }
}
