import { PmxError } from '../support/errors.js';
import type { Draft } from './draft.js';
import type { Hash } from './types.js';

/** Returns `value` if it is a string, and throws `PMX_ERR_TYPE` about `what` if not. */
export function checkedText(what: string, value: string): string {
  if (typeof value === 'string') return value;
  throw new PmxError('PMX_ERR_TYPE', `${what} is a string, not ${value === null ? 'null' : typeof value}.`);
}

/** The Hash of this package, over any storage. */
export class StoredHash implements Hash {
  readonly kind = 'hash';
  readonly #draft: Draft;

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  get size(): number {
    return this.#draft.size;
  }

  get(key: string): string | undefined {
    return this.#draft.get(checkedText('A Hash key', key));
  }

  has(key: string): boolean {
    return this.get(key) !== undefined;
  }

  set(key: string, value: string): void {
    this.#draft.set(checkedText('A Hash key', key), checkedText('A Hash value', value));
  }

  delete(key: string): boolean {
    return this.#draft.delete(checkedText('A Hash key', key));
  }

  entries(): IterableIterator<[string, string]> {
    return this.#draft.entries();
  }

  save(): Promise<void> {
    return this.#draft.save();
  }

  destroy(): Promise<void> {
    return this.#draft.destroy();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.destroy();
  }
}
