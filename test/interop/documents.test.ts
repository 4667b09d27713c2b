import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { survey } from '../inspection/inspecting.js';
import { temporaryFolder } from '../support/temporary.js';

const TEXT = 'project nightjar\n'.repeat(100);

/** Runs a packer on a folder `docs` that holds one file, and gives the archive `name`. */
function pack(name: string, command: string, file = 'note.txt', size?: number) {
  const cwd = temporaryFolder();
  mkdirSync(join(cwd, 'docs'));
  writeFileSync(join(cwd, 'docs', file), TEXT);
  if (size) truncateSync(join(cwd, 'docs', file), size);
  const [program, ...args] = command.split(' ').map((word) => (word === '@' ? name : word));
  const output = execFileSync(program, [...args, 'docs'], { cwd, env: { ...process.env, LC_ALL: 'C.UTF-8' } });
  return command.includes('@') ? readFileSync(join(cwd, name)) : output;
}

const LONG_NAME = `Grüße ${'long'.repeat(30)}.txt`;

test.each([
  ['a.zip', 'zip -qr @', LONG_NAME],
  ['a.zip', 'zip -qr -0 @', LONG_NAME],
  ['a.zip', 'zip -qr -fz @', LONG_NAME],
  ['a.zip', 'zip -qr -', LONG_NAME],
  ['a.zip', 'zip -qr -Z bzip2 @', 'note.txt'],
  ['a.zip', '7z a @', LONG_NAME],
  ['a.zip', '7z a -mm=lzma @', 'note.txt'],
  ['a.7z', '7z a @', 'note.txt'],
  ['a.7z', '7z a -m0=ppmd @', 'note.txt'],
  ['a.tar', 'tar --format=v7 -cf @', 'note.txt'],
  ['a.tgz', 'tar --format=gnu -czf @', LONG_NAME],
  ['a.tgz', 'tar --format=pax -czf @', LONG_NAME],
])('%s from "%s" is read', async (name, command, file) => {
  const found = await survey(name, pack(name, command, file));
  expect(found).toMatchObject({ text: TEXT, causes: [], textCauses: [] });
  expect(found.names.at(-1)).toBe(`docs/${file}`);
});

test.each([
  ['a.zip', 'zip -qr -P pw @', 'encrypted'],
  ['a.zip', '7z a -ppw -mem=AES256 @', 'encrypted'],
  ['a.7z', '7z a -ppw @', 'encrypted'],
  ['a.zip', '7z a -mm=deflate64 @', 'unsupported'],
])('%s from "%s" shows its names, and is %s', async (name, command, cause) => {
  expect(await survey(name, pack(name, command))).toMatchObject({
    names: ['docs/note.txt'],
    causes: [cause],
    text: '',
  });
});

test('a 7z archive that expands past the budget is too large', async () => {
  const found = await survey('a.7z', pack('a.7z', '7z a -mx1 @', 'zeros', 120 << 20));
  expect(found).toMatchObject({ names: ['docs/zeros'], causes: ['too-large'] });
});
