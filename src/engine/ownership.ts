import { messageOf } from '../support/errors.js';
import type { LogCallback } from '../support/log.js';

/** Something that the engine must release. */
export interface Resource {
  destroy?: (() => void | Promise<void>) | undefined;
  close?: () => Promise<void>;
}

/**
 * Counts who holds each resource, and destroys it when the last one lets go. So a Hash whose attribute was deleted
 * lasts while a compiled snapshot, or a scan on an older one, still reads it.
 */
export class Ownership {
  private readonly holders = new Map<Resource, number>();
  private readonly closing = new Set<Promise<void>>();
  private firstFailure: { error: unknown } | undefined;

  constructor(private readonly log: LogCallback) {}

  /** Adds a holder. Strings, numbers and booleans need none. */
  retain(value: unknown): void {
    if (typeof value === 'object' && value !== null) this.holders.set(value, (this.holders.get(value) ?? 0) + 1);
  }

  /** Removes a holder. */
  release(value: unknown): void {
    const resource = value as Resource;
    const count = this.holders.get(resource);
    if (count === undefined) return;
    if (count > 1) return void this.holders.set(resource, count - 1);
    this.holders.delete(resource);
    const closed = this.close(resource).finally(() => this.closing.delete(closed));
    this.closing.add(closed);
  }

  /** Waits for the destructors that have begun, and rejects if one failed, as unsaved entries may be lost then. */
  async settle(): Promise<void> {
    while (this.closing.size > 0) await Promise.all(this.closing);
    if (this.firstFailure) throw this.firstFailure.error;
  }

  private async close(resource: Resource): Promise<void> {
    try {
      await (resource.destroy ? resource.destroy() : resource.close?.());
    } catch (error) {
      this.firstFailure ??= { error };
      this.log('ERR', `Releasing a resource failed: ${messageOf(error)}`);
    }
  }
}
