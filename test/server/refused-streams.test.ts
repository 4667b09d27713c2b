import { PassThrough } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { compilePolicy } from '../../src/policy/index.js';
import { startPool } from './helpers.js';

test.each([
  ['the pool', async (stream, options) => (await startPool({ workers: 0 })).scan(stream, options)],
  ['a policy', async (stream, options) => (await compilePolicy('keep;')).run(stream, options)],
])('%s releases the stream of a call that it refuses', async (_, call) => {
  const stream = new PassThrough();
  await expect(call(stream, { envelop: {} })).rejects.toThrow('"envelope"');
  await vi.waitFor(() => expect(stream.destroyed).toBe(true));
});
