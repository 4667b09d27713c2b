import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { importState } from '../../src/store/backup.js';
import { readBackupFile } from '../../src/store/backup-file.js';
import { backupItems } from '../../src/store/backup-format.js';
import { openState } from '../../src/store/state.js';
import { pmx } from '../support/command.js';
import { temporaryFile, temporaryFolder } from '../support/temporary.js';
import { contentOf, fillSample, lesson, openForTest, SAMPLE } from './helpers.js';

const VERSION_1 = readFileSync(new URL('fixtures/backup-1.pmx', import.meta.url), 'utf8');

function restore(content: string | Buffer, folder: string, replace = false) {
  const file = temporaryFile('backup', content);
  return importState(
    () => openState(folder),
    () => backupItems(readBackupFile(file, 'The backup'), 'The backup'),
    replace,
  );
}

test.each([
  ['as written', VERSION_1],
  ['gzipped', gzipSync(VERSION_1)],
  ['with a byte-order mark, CRLF and blank lines', `\ufeff\r\n${VERSION_1.replaceAll('\n', '\r\n')}\r\n`],
  ['in UTF-16', Buffer.from(`\ufeff${VERSION_1}`, 'utf16le')],
])('a backup of version 1 is restored %s', async (_, content) => {
  const folder = temporaryFolder();
  await restore(content, folder);
  expect(await contentOf(await openForTest(folder))).toEqual(SAMPLE);
});

test.each([
  ['is empty', ''],
  ['is not a backup', 'Subject: hello\n'],
  ['has format version 2', VERSION_1.replace('"version":1', '"version":2')],
  ['checksum does not match', VERSION_1.replace('-2.5', '-3.5')],
  ['checksum does not match', VERSION_1.replace(/.*"0c".*\n/, '')],
  ['checksum, is missing', VERSION_1.replace(/.*\n$/, '')],
  ['truncated at line 2', VERSION_1.slice(0, 45)],
  ['goes on after its end', VERSION_1 + VERSION_1],
  ['unexpected end of file', gzipSync(VERSION_1).subarray(0, -9)],
])('nothing is written from a backup that draws "%s"', async (words, content) => {
  const folder = join(temporaryFolder(), 'state');
  await expect(restore(content, folder)).rejects.toThrow(words);
  expect(existsSync(folder)).toBe(false);
});

test('an import adds to the state, and with replace removes the rest', async () => {
  const folder = temporaryFolder();
  const state = await openForTest(folder);
  const other = await state.table('other');
  for (let row = 0; row < 1200; row++) other.set(String(row), '1');
  state.weights.set('OTHER', 1);
  await Promise.all([
    other.save(),
    state.weights.save(),
    state.lessons.put(lesson('ee')),
    state.lessons.put(lesson('0b')),
  ]);
  await restore(VERSION_1, folder);
  expect([(await contentOf(state)).lessons, other.size]).toEqual([[lesson('ee'), ...SAMPLE.lessons], 1200]);
  expect((await restore(VERSION_1, folder, true)).removed).toEqual({ lesson: 1, weight: 1, delta: 0, row: 1200 });
  expect(await contentOf(state)).toEqual(SAMPLE);
});

test('pmx state export writes version 1 to a private file, and import takes it from a pipe', async () => {
  const [source, target, file] = [temporaryFolder(), temporaryFolder(), temporaryFile('backup.gz', 'earlier')];
  expect(await pmx(['state', 'export', file, '--state', source])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no such file'),
  });
  expect(readFileSync(file, 'utf8')).toBe('earlier');
  await fillSample(await openForTest(source));
  const exported = await pmx(['state', 'export', file, '--state', source]);
  expect(exported.stderr).toBe('Exported 3 lessons, 1 weight, 1 delta and 4 table rows.\n');
  expect(gunzipSync(readFileSync(file)).toString()).toBe(VERSION_1);
  expect([statSync(file).mode & 0o777, readdirSync(dirname(file))]).toEqual([0o600, ['backup.gz']]);
  await pmx(['state', 'import', '--state', target], { input: readFileSync(file) });
  const info = JSON.parse((await pmx(['state', 'info', '--json', '--state', target])).stdout);
  expect(info).toEqual({ lessons: { spam: 1, ham: 2 }, weights: 1, deltas: 1, tables: { relays: 4 } });
});

test('pmx state edits and lists a table', async () => {
  const folder = temporaryFolder();
  const state = (...words: string[]) => pmx(['state', ...words, '--state', folder]);
  await state('set', 'relays', '192.0.2.9');
  const list = temporaryFile('list', '\ufeff# ours\r\n192.0.2.1\r\n\r\n 192.0.2.2\tbackup MX # old\r\n192.0.2.3\r\n');
  expect((await state('load', 'relays', list, '--replace')).stdout).toBe('relays has 3 rows.\n');
  expect((await state('delete', 'relays', '192.0.2.1', '192.0.2.9')).stderr).toContain('Nothing was deleted');
  await state('delete', 'relays', '192.0.2.3');
  expect((await state('list', 'relays', '--json')).stdout).toBe(
    '{"key":"192.0.2.1","value":"1"}\n{"key":"192.0.2.2","value":"backup MX"}\n',
  );
  expect((await state('list', 'relay')).stderr).toContain('Did you mean "relays"?');
});
