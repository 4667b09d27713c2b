import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createHash, createWeights } from '../../src/store/tables.js';
import { temporaryFile } from '../support/temporary.js';
import { contentOf, lesson, openForTest, SAMPLE } from './helpers.js';

// These files were written by the first release. Never write them anew: add a set for each new format version.
function unpacked(kind: string) {
  return temporaryFile(`${kind}.mdb`, gunzipSync(readFileSync(new URL(`fixtures/${kind}-1.mdb.gz`, import.meta.url))));
}

test('a state folder of version 1 opens, and takes more lessons', async () => {
  const state = await openForTest(dirname(unpacked('state')));
  expect(await contentOf(state)).toEqual(SAMPLE);
  expect(await state.lessons.put(lesson('0b', 'ham'))).toBe('unchanged');
  expect(await state.lessons.put(lesson('0d'))).toBe('learned');
  expect(state.lessons.sequence).toBe(7);
});

test('a Hash and Weights of version 1 open', async () => {
  const [hash, weights] = [await createHash(unpacked('hash')), await createWeights(unpacked('weights'))];
  for (const [key, value] of SAMPLE.tables.relays) expect(hash.get(key)).toBe(value);
  expect([hash.size, weights.get('GTUBE'), weights.getDelta('GTUBE')]).toEqual([4, -2.5, 0.1]);
  await Promise.all([hash.destroy(), weights.destroy()]);
});
