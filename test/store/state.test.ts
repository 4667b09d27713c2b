import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Worker } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { parseRedisUrl } from '../../src/store/redis/address.js';
import { openState } from '../../src/store/state.js';
import { run } from '../support/command.js';
import { freePort } from '../support/servers.js';
import { temporaryFile, temporaryFolder } from '../support/temporary.js';
import { contentOf, fillSample, IMPORTS, lesson, openForTest, SAMPLE, startScript } from './helpers.js';
import { testStateContract } from './state-contract.js';

describe('in memory', () => testStateContract(() => openForTest(undefined)));

describe('in a folder', () => {
  testStateContract(() => openForTest(join(temporaryFolder(), 'new', 'state.d')));

  test('outlives its process, and saves its tables when closed', async () => {
    const folder = temporaryFolder();
    const state = await openState(folder);
    await fillSample(state);
    expect(await contentOf(await openForTest(folder))).toEqual(SAMPLE);
    state.weights.set('LATE', 1);
    await state.close();
    expect((await openForTest(folder)).weights.get('LATE')).toBe(1);
  });

  test("another process's lesson and weight show at the very next read", async () => {
    const folder = temporaryFolder();
    const state = await openForTest(folder);
    const child = startScript(
      `const state = await openState(target);
      let count = 0;
      for await (const _ of process.stdin) {
        state.weights.set('COUNT', ++count);
        await Promise.all([state.weights.save(), state.lessons.put({ id: String(count), label: 'ham', data: {} })]);
        console.log(count);
      }`,
      folder,
    );
    for (let count = 1; count <= 30; count++) {
      child.stdin.write('\n');
      expect(state.lessons.sequence).toBeGreaterThanOrEqual(count - 1);
      await once(child.stdout, 'data');
      expect([state.lessons.sequence, state.weights.get('COUNT')]).toEqual([count, count]);
    }
  });

  test('threads and processes create, write, close and reopen it at the same time', async () => {
    const folder = temporaryFolder();
    const script = (name: string) => `
      let learned = 0;
      for (let round = 0; round < 10; round++) {
        const state = await openState(target);
        for (const id of ['${name}' + round, 'cc' + round]) {
          const outcome = await state.lessons.put({ id, label: 'spam', data: { classifier: new Uint8Array(9000) } });
          if (outcome === 'learned') learned++;
        }
        const table = await state.table('shared');
        table.set('${name}' + round, 'x');
        await state.close();
      }
      console.log(learned);`;
    const threads = ['a', 'b', 'c'].map((name) => {
      const source = `${IMPORTS} const target = ${JSON.stringify(folder)}; ${script(name)}`;
      return new Worker(new URL(`data:text/javascript,${encodeURIComponent(source)}`), { stdout: true });
    });
    const writers = [...threads, startScript(script('d'), folder), startScript(script('e'), folder)];
    const counts = await Promise.all(
      writers.map((writer) => Promise.all([once(writer.stdout, 'data'), once(writer, 'exit')])),
    );
    expect(counts.reduce((sum, [[output]]) => sum + Number(output), 0)).toBe(60);
    const state = await openForTest(folder);
    expect([state.lessons.sequence, (await state.table('shared')).size]).toEqual([60, 50]);
  });

  test('opening and closing undoes no commit of another process', async () => {
    const folder = temporaryFolder();
    const script = `${IMPORTS}
      for (let round = 0; round < 100; round++) {
        const state = await openState(process.argv[1]);
        await state.lessons.put({ id: process.argv[2] + round, label: 'ham', data: {} });
        await state.close();
      }`;
    const results = await Promise.all(
      ['a', 'b', 'c'].map((name) => run(process.execPath, ['--input-type=module', '-e', script, folder, name])),
    );
    expect(results.map(({ status }) => status)).toEqual([0, 0, 0]);
    expect((await openForTest(folder)).lessons.sequence).toBe(300);
  });

  test('kill -9 while writing loses nothing that was saved, and leaves no half of a save', async () => {
    const folder = temporaryFolder();
    const watcher = await openForTest(folder);
    for (const savesBeforeKill of [1, 7, 20]) {
      const child = startScript(
        `const state = await openState(target);
        const table = await state.table('rows');
        for (let count = table.size / 50; ; count++) {
          for (let row = 0; row < 50; row++) table.set(count + ':' + row, 'v'.repeat(row * 100));
          await state.lessons.put({ id: String(count), label: 'spam', data: { classifier: new Uint8Array(20000) } });
          await table.save();
          console.log(count + 1);
        }`,
        folder,
      );
      let [saved, lines] = [0, 0];
      for await (const line of createInterface(child.stdout)) {
        saved = Number(line);
        if (++lines === savesBeforeKill) child.kill('SIGKILL');
      }
      const { lessons, tables } = await contentOf(await openForTest(folder));
      expect(lessons.length).toBeGreaterThanOrEqual(saved);
      expect(tables.rows.size).toBeGreaterThanOrEqual(saved * 50);
      expect(tables.rows.size % 50).toBe(0);
    }
    expect(await watcher.lessons.put(lesson('aa'))).toBe('learned');
  });

  test('a location that cannot hold state is named', async () => {
    await expect(openState(temporaryFile('plain', 'x'))).rejects.toThrow('not a folder');
    await expect(openState('')).rejects.toThrow('an empty path');
    await expect(openState(temporaryFolder(), { mustExist: true })).rejects.toThrow('no such file');
    await expect(openState('postgres://user:secret@127.0.0.1/')).rejects.toThrow(/not a postgres:\/\/ URL\.$/);
  });
});

describe('Redis, without a server', () => {
  test('a URL is read in full', () => {
    expect(parseRedisUrl('rediss://scanner:p%40ss@[::1]:7000/2?prefix=site&node=127.0.0.1:7001')).toMatchObject({
      label: 'rediss://[::1]:7000/2',
      nodes: [
        { host: '::1', port: 7000 },
        { host: '127.0.0.1', port: 7001 },
      ],
      username: 'scanner',
      password: 'p@ss',
      database: 2,
      usesTls: true,
      prefix: 'site',
    });
  });

  test.each([
    'redis://:sec/ret@127.0.0.1',
    'redis://:sec#ret@127.0.0.1',
    'redis://:sec%ret@127.0.0.1',
    'redis://127.0.0.1?secret=1',
    'redis://127.0.0.1/secret',
    'redis:/secret',
  ])('the error for %s does not quote it', (url) =>
    expect(() => parseRedisUrl(url)).toThrow(/^The Redis URL (?!.*sec.?ret)/),
  );

  test('the state opens, warns once, and fails to learn without showing the password', async () => {
    const lines: string[] = [];
    const state = await openForTest(`redis://:hunter2@127.0.0.1:${await freePort()}`, {
      log: (...line) => lines.push(line.join(' ')),
    });
    expect([state.lessons.sequence, state.weights.get('GTUBE')]).toEqual([0, undefined]);
    const error = await state.lessons.put(lesson('a')).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'PMX_ERR_STORE', message: expect.stringContaining('ECONNREFUSED') });
    expect(lines).toEqual([expect.stringMatching(/^WARNING Cannot use Redis at redis:\/\/127.*Scans go on/)]);
    expect(error.stack + lines.join()).not.toContain('hunter2');
  });
});

test('LMDB and ioredis are loaded only when needed, and their absence is explained', async () => {
  const hooks = `export const resolve = (name, context, next) => ['lmdb', 'ioredis'].includes(name) ? Promise.reject(new Error('not installed')) : next(name, context);`;
  const script = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)});
    ${IMPORTS}
    console.log((await createHash()).size, (await openState(undefined)).lessons.sequence);
    for (const location of process.argv.slice(1)) await openState(location).catch((error) => console.log(error.code, error.message));`;
  const locations = [temporaryFolder(), `redis://127.0.0.1:${await freePort()}`];
  const { stdout } = await run(process.execPath, ['--input-type=module', '-e', script, ...locations]);
  expect(stdout).toMatch(/^0 0\nPMX_ERR_STORE Cannot load LMDB .*\nPMX_ERR_STORE .*npm install ioredis\n$/);
});
