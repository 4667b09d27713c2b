import { PmxError } from '../support/errors.js';
import { Draft } from './draft.js';
import { StoredHash } from './hash.js';
import { MemoryRows } from './rows.js';
import type { Hash, Weights } from './types.js';
import { StoredWeights } from './weights.js';

/** How to open a table. */
export interface TableOptions {
  /** Refuses changes. The file must exist; what others save to it still shows. */
  readonly readonly?: boolean | undefined;
}

async function openDraft(kind: 'hash' | 'weights', file: string | undefined, options: TableOptions): Promise<Draft> {
  const { readonly = false, ...others } = options ?? {};
  if (typeof options !== 'object' || typeof readonly !== 'boolean' || Object.keys(others).length > 0) {
    throw new PmxError('PMX_ERR_ARGUMENT', 'A table has one option: { readonly: true } or { readonly: false }.');
  }
  const readonlyBecause = readonly ? `${file ?? 'The table'} is open read-only. Open it without readonly.` : undefined;
  if (file === undefined || file === null) return new Draft(new MemoryRows(), { readonlyBecause });
  if (typeof file !== 'string' || file === '') {
    throw new PmxError('PMX_ERR_ARGUMENT', "A table's file is a path. Leave it out for a table in memory.");
  }
  const { openFileRows } = await import('./lmdb/open.js');
  const { rows, release } = await openFileRows(file, kind, readonly);
  return new Draft(rows, { readonlyBecause, release });
}

/** A Hash: in memory, or in an LMDB file that threads and processes can share. The file is created when missing. */
export async function createHash(file?: string, options: TableOptions = {}): Promise<Hash> {
  return new StoredHash(await openDraft('hash', file, options));
}

/** Weights: in memory, or in an LMDB file that threads and processes can share. The file is created when missing. */
export async function createWeights(file?: string, options: TableOptions = {}): Promise<Weights> {
  return new StoredWeights(await openDraft('weights', file, options));
}

/** Whether `value` is a Hash, this package's or the host's own. */
export function isHash(value: unknown): value is Hash {
  const table = value as Partial<Hash> | null | undefined;
  return table?.kind === 'hash' && typeof table.get === 'function';
}

/** Whether `value` is Weights, this package's or the host's own. */
export function isWeights(value: unknown): value is Weights {
  const table = value as Partial<Weights> | null | undefined;
  return table?.kind === 'weights' && typeof table.get === 'function' && typeof table.getDelta === 'function';
}
