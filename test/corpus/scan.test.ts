import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { formatTestsDirectory, modernMessages } from '../../tools/corpus/sources.js';
import { shippedEngine } from '../support/engines.js';

it('scans all modern mail and every format test with no error', async () => {
  const formatTests = readdirSync(formatTestsDirectory(), { recursive: true })
    .filter((name) => /\.(?:eml|msg)$|\d\.txt$/.test(name))
    .map((name) => join(formatTestsDirectory(), name));
  const files = [...modernMessages().map(({ path }) => path), ...formatTests];
  expect(files.length).toBeGreaterThan(7800);
  const engine = await shippedEngine();
  for (const file of files) {
    const { errors, features, score } = await engine.scan({ file });
    expect(errors, file).toEqual([]);
    expect(
      features.reduce((sum, { weight }) => sum + weight, 0),
      file,
    ).toBe(score);
  }
});
