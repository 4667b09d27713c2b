import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { engineSettings, envelopeFrom } from '../../src/cli/options.js';
import { temporaryFile } from '../support/temporary.js';
import { folderOf } from './support.js';

const RELAYS = 'plugin.net.trusted-relays';

describe('--set', () => {
  test.each([
    [['core.threshold=.75'], 0.75],
    [['core.timeout=1', 'core.timeout = 2500'], 2500],
    [['core.local-tests-only=No'], false],
    [
      ['core.dns-servers=192.0.2.1', 'core.dns-servers=192.0.2.2'],
      ['192.0.2.1', '192.0.2.2'],
    ],
    [['core.dns-servers='], []],
    [['plugin.rules.inline=A 1 Subject /a=b, c # d/'], ['A 1 Subject /a=b, c # d/']],
    [['plugin.rules.file=re.rules'], [resolve('re.rules')]],
    [['core.statedir=redis://127.0.0.1:6379'], 'redis://127.0.0.1:6379'],
    [['core.weights=site.weights'], { file: resolve('site.weights') }],
    [
      [`${RELAYS}=192.0.2.1, 2001:db8::1`, `${RELAYS}=192.0.2.0/24`],
      ['192.0.2.1', '2001:db8::1', '192.0.2.0/24'],
    ],
    [[`${RELAYS}=file:relays`], { file: resolve('relays') }],
    [[`${RELAYS}=table:relays`], { table: 'relays' }],
  ])('%j', async (set, value) => {
    expect(Object.values((await engineSettings({ set })).attributes)).toEqual([value]);
  });

  test.each([
    [['core.threshold'], '--set takes name=value'],
    [['core.treshold=1'], 'unknown attribute "core.treshold". Did you mean "core.threshold"?'],
    [['trusted-relays=1'], `Did you mean "${RELAYS}"?`],
    [['core.threshold=0,5'], 'with a point for decimals'],
    [['core.threshold=50'], 'must be at most 1'],
    [['core.threshold='], 'takes a finite number'],
    [['core.limit.bytes=Infinity'], 'takes an integer'],
    [['core.compile=maybe'], 'takes a boolean'],
    [['core.statedir='], 'takes a path, and this one is empty'],
    [[`${RELAYS}=relays.txt`], 'Write list:PATH or file:PATH'],
    [[`${RELAYS}=list:gone.txt`], 'gone.txt: no such file'],
    [[`${RELAYS}=table:a`, `${RELAYS}=192.0.2.1`], 'cannot combine "table:"'],
  ])('refuses %j', async (set, message) => {
    await expect(engineSettings({ set })).rejects.toThrow(message);
  });
});

describe('--config', () => {
  const text = `# Réglages
plugin = own.mjs
core.threshold = 0.8   # strict
[plugin.own]
phrase = “déjà # vu”
\tcount=3
[plugin.net]
trusted-relays = list:relays.txt
core.statedir = état
`;
  const plugin = `export default { name: 'own', compile: () => () => {},
    attributes: { phrase: { type: 'string' }, count: { type: 'integer' } } };`;
  const windows1252 = (source: string) => Buffer.from(source.replace('“', '\x93').replace('”', '\x94'), 'latin1');

  test.each([
    ['UTF-8', (source: string) => source],
    ['UTF-8 with a mark and CRLF', (source: string) => `\ufeff${source.replaceAll('\n', '\r\n')}`],
    ['UTF-16', (source: string) => Buffer.from(`\ufeff${source}`, 'utf16le')],
    ['Windows-1252', windows1252],
  ])('reads %s, with paths from its own folder', async (_, save) => {
    const list = save('#ours\n192.0.2.1 #first\n\n "192.0.2.2" \n');
    const folder = folderOf({ 'pmx.conf': save(text), 'relays.txt': list, 'own.mjs': plugin });
    expect(await engineSettings({ config: join(folder, 'pmx.conf') })).toEqual({
      plugins: [join(folder, 'own.mjs')],
      attributes: {
        'core.threshold': 0.8,
        'core.statedir': join(folder, 'état'),
        'plugin.own.phrase': 'déjà # vu',
        'plugin.own.count': 3,
        [RELAYS]: ['192.0.2.1', '192.0.2.2'],
      },
    });
  });

  test('gives way to flags, and is read anew each time', async () => {
    const config = temporaryFile('pmx.conf', 'core.dns-servers = 192.0.2.1\ncore.statedir = a\ncore.timeout = 1');
    const flags = { config, set: ['core.dns-servers=192.0.2.9'], state: 'b' };
    const expected = { 'core.dns-servers': ['192.0.2.9'], 'core.statedir': resolve('b'), 'core.timeout': 1 };
    expect((await engineSettings(flags)).attributes).toEqual(expected);
    writeFileSync(config, 'core.timeout = 2');
    expect((await engineSettings(flags)).attributes).toEqual({ ...expected, 'core.timeout': 2 });
  });

  test.each([
    ['\n\ncore.threshold 0.5', ':3: expected "name = value"'],
    ['{ "core.threshold": 0.5 }', ':1: expected "name = value", not JSON'],
    ['[core]\r\ntreshold = 1', ':2: unknown attribute "core.treshold". Did you mean'],
    ['#\ncore.timeout = soon', ':2: the attribute "core.timeout" takes an integer'],
    ['plugin = gone.js', ':1: Cannot load the plug-in module'],
  ])('names the line of the fault in %j', async (source, message) => {
    const config = temporaryFile('pmx.conf', source);
    await expect(engineSettings({ config })).rejects.toThrow(config + message);
  });
});

test('the envelope has just the flags that were given', () => {
  expect(envelopeFrom({})).toBeUndefined();
  expect(envelopeFrom({ sender: '', recipient: ['a@example.net'] })).toStrictEqual({
    sender: '',
    recipients: ['a@example.net'],
  });
});
