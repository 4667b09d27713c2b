import { PmxError } from '../support/errors.js';

const FREE = 0;
const WRITING = 1;
const CONDEMNED = 2;

/*
 * A thread that is ended inside an LMDB write transaction leaves the file unusable for the rest of its process. A cell
 * of shared memory lets whoever ends threads wait for a safe moment.
 */
let ownCell: Int32Array | undefined;

/** Makes this thread report its transactions in `cell`. */
export function guardWritesWith(cell: Int32Array): void {
  ownCell = cell;
}

/** Runs `work`, which must not be cut short. */
export function guarded<Result>(work: () => Result): Result {
  if (ownCell === undefined) return work();
  if (Atomics.compareExchange(ownCell, 0, FREE, WRITING) === CONDEMNED) {
    throw new PmxError('PMX_ERR_DESTROYED', 'Nothing was stored, because this thread is being ended.');
  }
  try {
    return work();
  } finally {
    Atomics.store(ownCell, 0, FREE);
  }
}

/** Tells whether the thread that has `cell` can be ended now. If so, it will start no more transactions. */
export function condemn(cell: Int32Array): boolean {
  return Atomics.compareExchange(cell, 0, FREE, CONDEMNED) !== WRITING;
}
