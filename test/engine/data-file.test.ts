import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readDataFile, writeDataFile } from '../../src/engine/data-file.js';
import { DATA_DIRECTORY } from '../../src/index.js';
import { bareEngine } from '../support/engines.js';
import { composeMail, GTUBE } from '../support/mail.js';
import { temporaryFile, temporaryFolder } from '../support/temporary.js';

const dataWith = (weight) => ({
  plugins: ['heuristics'],
  weights: new Map([['GTUBE', weight]]),
  sections: new Map([['heuristics', Buffer.from([1, 2, 3])]]),
});

async function loaded() {
  const folder = temporaryFolder();
  const path = join(folder, 'asdb.antispam');
  await writeDataFile(path, dataWith(7));
  const engine = await bareEngine();
  engine.addAttribute('core.datadir', folder);
  await engine.loadAntispamData();
  const score = async () => {
    await engine.compile();
    return (await engine.scan(composeMail({ text: GTUBE }))).score;
  };
  return { engine, folder, path, score };
}

it('needs core.datadir', async () => {
  await expect((await bareEngine()).loadAntispamData()).rejects.toThrow('"core.datadir" is not set');
});

it('loads the plug-ins that the data names, and takes up a replaced file', async () => {
  const { engine, folder, path, score } = await loaded();
  expect(engine.enumerateLoadedPlugins().map(({ name }) => name)).toEqual(['heuristics']);
  expect(await score()).toBe(7);
  await writeDataFile(path, dataWith(9));
  await engine.loadAntispamData();
  expect(await score()).toBe(9);
  expect(readdirSync(folder)).toEqual(['asdb.antispam']);
});

it('refuses a file with any byte changed or cut off, and keeps the loaded data', async () => {
  const { engine, path, score } = await loaded();
  const good = readFileSync(path);
  for (let index = 0; index < good.length; index++) {
    for (const damaged of [good.with(index, good[index] ^ 1), good.subarray(0, index)]) {
      writeFileSync(path, damaged);
      await expect(engine.loadAntispamData()).rejects.toMatchObject({ code: expect.stringMatching(/DATA|VERSION/) });
    }
  }
  expect(await score()).toBe(7);
});

it('refuses a newer version', async () => {
  const { engine, path } = await loaded();
  writeFileSync(path, readFileSync(path).with(8, 2));
  await expect(engine.loadAntispamData()).rejects.toMatchObject({
    code: 'PMX_ERR_VERSION',
    message: expect.stringContaining('Upgrade'),
  });
});

it('opens a file of format version 1', async () => {
  const stored =
    'UE1YQVNEQgoBAAAAyCcU3GR53hDUAYswXXDWOSzFS0wMctI2zxaENNt9QGBQAAAAeyJwbHVnaW5zIjpbImhldXJpc3RpY3MiXSwid2VpZ2h0cyI6W1siR1RVQkUiLDddXSwic2VjdGlvbnMiOltbImhldXJpc3RpY3MiLDNdXX0BAgM=';
  expect(await readDataFile(temporaryFile('data', Buffer.from(stored, 'base64')))).toEqual(dataWith(7));
});

it('ships at most 8 MB', () => {
  expect(statSync(join(DATA_DIRECTORY, 'asdb.antispam')).size).toBeLessThan(8e6);
});
