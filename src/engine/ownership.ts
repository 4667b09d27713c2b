import { messageOf, PmxError } from '../support/errors.js';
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
  private firstFailure: PmxError | undefined;

  constructor(private readonly log: LogCallback) {}

  /** Adds a holder. Strings, numbers and booleans need none. */
  retain(value: unknown): void {
    if (typeof value === 'object' && value !== null) this.holders.set(value, (this.holders.get(value) ?? 0) + 1);
  }

  /** Removes a holder. */
  release(value: unknown): void {
    void this.letGo(value as Resource);
  }

  /** Removes a holder of each of `users`, and of each of `used` once the destructors of the former have ended. */
  releaseInTurn(users: readonly Resource[], used: readonly unknown[]): void {
    const closing = users.flatMap((user) => this.letGo(user) ?? []);
    const releaseUsed = (): void => used.forEach((value) => this.release(value));
    if (closing.length === 0) releaseUsed();
    else void this.track(Promise.all(closing).then(releaseUsed));
  }

  /** Gives a resource back to the host, without destroying it. */
  disown(value: unknown): void {
    this.holders.delete(value as Resource);
  }

  /** Waits for the destructors that have begun, and rejects if one failed, as unsaved entries may be lost then. */
  async settle(): Promise<void> {
    while (this.closing.size > 0) await Promise.all(this.closing);
    if (this.firstFailure) throw this.firstFailure;
  }

  private letGo(resource: Resource): Promise<void> | undefined {
    const count = this.holders.get(resource);
    if (count === undefined) return undefined;
    if (count > 1) return void this.holders.set(resource, count - 1);
    this.holders.delete(resource);
    return this.track(this.close(resource));
  }

  private track(work: Promise<void>): Promise<void> {
    const tracked = work.finally(() => this.closing.delete(tracked));
    this.closing.add(tracked);
    return tracked;
  }

  private async close(resource: Resource): Promise<void> {
    try {
      await (resource.destroy ? resource.destroy() : resource.close?.());
    } catch (error) {
      const message = `Releasing a resource failed: ${messageOf(error)}`;
      this.firstFailure ??= error instanceof PmxError ? error : new PmxError('PMX_ERR_SYS', message, { cause: error });
      this.log('ERR', message);
    }
  }
}
