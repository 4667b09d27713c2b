import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { open } from 'lmdb';
import { expect, test } from 'vitest';
import { createHash, createWeights, isHash, isWeights } from '../../src/store/tables.js';
import { run } from '../support/command.js';
import { temporaryFile, temporaryFolder } from '../support/temporary.js';
import { IMPORTS } from './helpers.js';

async function savedHash(rounds = 1) {
  const path = join(temporaryFolder(), 'table');
  const hash = await createHash(path);
  for (let round = 0; round < rounds; round++) {
    for (let row = 0; row < 150; row++) hash.set(`key ${row}`, String(round).repeat(row === 7 ? 9000 : 20));
    await hash.save();
  }
  await hash.destroy();
  return path;
}

test('a Hash and Weights are told apart, and check what they are given', async () => {
  const [hash, weights] = [await createHash(), await createWeights()];
  expect([hash, weights, new Map(), null].map((value) => [isHash(value), isWeights(value)].join())).toEqual([
    'true,false',
    'false,true',
    'false,false',
    'false,false',
  ]);
  expect(() => hash.set('key', 1 as any)).toThrow('A Hash value is a string, not number.');
  expect(() => weights.set('A', NaN)).toThrow('finite number');
  expect(() => weights.setDelta('A', 10)).toThrow('from -1 to 1');
  await expect(createHash(undefined, { readOnly: true } as any)).rejects.toThrow('readonly');
  await hash.destroy();
  await hash.destroy();
  expect(() => hash.get('key')).toThrow('destroyed');
});

test('weights and deltas are kept apart, and saved by destroy', async () => {
  const path = join(temporaryFolder(), 'weights');
  const weights = await createWeights(path);
  weights.set('delta:A', 0.1 + 0.2);
  weights.set('B', 0);
  weights.setDelta('A', -1);
  weights.setDelta('B', 1);
  expect([weights.deleteDelta('B'), weights.deleteDelta('B'), weights.has('B')]).toEqual([true, false, true]);
  await weights.destroy();
  const again = await createWeights(path, { readonly: true });
  expect([again.size, again.get('delta:A'), [...again.deltas()]]).toEqual([2, 0.1 + 0.2, [['A', -1]]]);
  await again.destroy();
});

test('a read-only table refuses changes, and sees those that a writer opened after it saves', async () => {
  const path = await savedHash();
  const reader = await createHash(path, { readonly: true });
  const writer = await createHash(path);
  expect(() => reader.set('a', 'b')).toThrow('read-only');
  expect(() => reader.delete('key 1')).toThrow('read-only');
  writer.set('new', 'value');
  expect(reader.has('new')).toBe(false);
  await writer.destroy();
  expect([reader.get('new'), reader.size]).toEqual(['value', 151]);
  await reader.destroy();
});

test('a user who may only read the file and its folder can read the table', async () => {
  const path = await savedHash();
  for (const file of [path, `${path}-lock`, `${path}-gate`, `${path}-gate-lock`]) chmodSync(file, 0o444);
  chmodSync(dirname(path), 0o555);
  // Permissions do not bind root, so the script gives that up once its modules are loaded.
  const script = `${IMPORTS}
    await (await createHash(process.argv[2])).destroy();
    if (process.getuid() === 0) process.setuid(65534);
    const hash = await createHash(process.argv[1]);
    hash.set('a', 'b');
    await hash.save().catch((error) => console.log(hash.get('key 1').length, error.code));`;
  const result = await run(process.execPath, ['--input-type=module', '-e', script, path, await savedHash()]);
  chmodSync(dirname(path), 0o700);
  expect(result).toMatchObject({ status: 0, stdout: '20 PMX_ERR_READONLY\n' });
});

test('a save that finds no room fails, and loses neither the saved entries nor the unsaved ones', async () => {
  const path = await savedHash();
  const script = `${IMPORTS}
    const hash = await createHash(process.argv[1]);
    hash.set('small', 'kept');
    hash.set('large', 'x'.repeat(4_000_000));
    await hash.save().catch((error) => console.log(error.code, hash.size));
    hash.delete('large');
    await hash.destroy();`;
  const limited = [
    '-c',
    'ulimit -f 1000; exec "$@"',
    'sh',
    process.execPath,
    '--input-type=module',
    '-e',
    script,
    path,
  ];
  expect(await run('sh', limited)).toMatchObject({ status: 0, stdout: 'PMX_ERR_STORE 152\n' });
  const hash = await createHash(path);
  expect([hash.size, hash.get('small')]).toEqual([151, 'kept']);
  await hash.destroy();
});

test('a file that is not this kind of table is named, and left as it is', async () => {
  const missing = join(temporaryFolder(), 'missing');
  await expect(createHash(missing, { readonly: true })).rejects.toThrow('no such file');
  expect(existsSync(missing)).toBe(false);
  await expect(createHash(temporaryFolder())).rejects.toThrow('it is a folder');
  await expect(createHash(temporaryFile('empty', ''), { readonly: true })).rejects.toThrow('is empty');
  await expect(createWeights(await savedHash())).rejects.toThrow('holds a Hash, not Weights');

  const foreign = open({ path: join(temporaryFolder(), 'other.mdb') });
  foreign.putSync('key', 'value');
  await foreign.close();
  for (const path of [temporaryFile('hosts.txt', '192.0.2.1\n'.repeat(2000)), (foreign as any).path]) {
    const before = readFileSync(path);
    await expect(createHash(path)).rejects.toThrow('is not a table or state file');
    expect(readFileSync(path).equals(before)).toBe(true);
  }
});

test('a newer format is refused', async () => {
  const path = await savedHash();
  writeFileSync(path, readFileSync(path, 'latin1').replaceAll('pmx-engine hash 1', 'pmx-engine hash 2'), 'latin1');
  await expect(createHash(path)).rejects.toMatchObject({ code: 'PMX_ERR_VERSION' });
});

test('a truncated or damaged file gives an error or its whole content, and never ends the process', async () => {
  const script = `${IMPORTS}
    const { readFileSync, rmSync, writeFileSync } = await import('node:fs');
    const [path, runs] = process.argv.slice(1);
    const good = readFileSync(path);
    const contentOf = (hash) => JSON.stringify([hash.size, [...hash.entries()].map(([key]) => [key, hash.get(key)])]);
    const expected = contentOf(await createHash(path));
    let seed = 1;
    const random = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
    const outcomes = {};
    const attempt = async (run) => {
      let bytes = Buffer.from(good);
      const page = random(good.length / 4096) * 4096;
      if (run % 8 === 0) bytes = bytes.subarray(0, 1 + random(good.length - 1));
      else if (run % 8 === 1) bytes.fill(random(2) * 255, page, page + 4096);
      else if (run % 8 === 2) bytes[random(2) * 4096 + random(168)] ^= 1 << random(8);
      else bytes[page + [random(64), random(4096), 4095 - random(200)][run % 3]] ^= 1 << random(8);
      const copy = path + run;
      writeFileSync(copy, bytes);
      let outcome;
      try {
        const hash = await createHash(copy);
        outcome = contentOf(hash) === expected ? 'whole' : 'wrong in run ' + run;
        for (let row = 0; row < 150; row += 7) hash.set('key ' + row, 'x'.repeat(row * 50));
        await hash.destroy();
      } catch (error) {
        outcome = error.code === 'PMX_ERR_DATA' && !outcome ? /truncated|damaged|not a table/.exec(error.message)[0] : error.message;
      }
      outcomes[outcome] = true;
      for (const file of ['', '-lock', '-gate', '-gate-lock']) rmSync(copy + file, { force: true });
    };
    for (let run = 0; run < runs; run += 8) await Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map((step) => attempt(run + step)));
    console.log(Object.keys(outcomes).sort().join());`;
  const result = await run(process.execPath, ['--input-type=module', '-e', script, await savedHash(4), '320']);
  expect(result).toEqual({ status: 0, stdout: 'damaged,not a table,truncated,whole\n', stderr: '' });
});
