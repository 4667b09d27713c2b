import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { compilePolicy, type ListMatchType, loadPolicy } from '../../src/policy/index.js';
import { buildList, entriesOf } from '../../src/policy/lists/list.js';
import { indexPatterns } from '../../src/policy/matching/candidates.js';
import { composeMail } from '../support/mail.js';
import { temporaryFolder } from '../support/temporary.js';
import { holds, problemsOf } from './support.js';

function folderWith(files: Record<string, string | Uint8Array>) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

const listOf = (type: ListMatchType, entries: string[]) =>
  buildList(entriesOf(entries.join('\n'), 'list'), type, false);

describe('match types', () => {
  const CASES: [ListMatchType, string[], string[], string[]][] = [
    ['is', ['Grüße'], ['GRÜSSE'], ['viele Grüße']],
    ['contains', ['c#', '\\#1'], ['in C# now', 'we are #1'], ['c']],
    ['words', ['blue heron'], ['a Blue,  Heron!'], ['blue herons']],
    ['matches', ['*.ex?', 'a\\*', '!b'], ['a.b.EXE', 'a*', '!b'], ['a.exe.txt', 'ab']],
    ['nmatches', ['*.exe', '!setup*'], ['a.exe'], ['setup1.exe', 'a.txt']],
    ['re', ['^a\\d+$'], ['A12'], ['a12b']],
    [
      'domain',
      ['example.com'],
      ['example.com', 'a.b.EXAMPLE.com.', 'x@example.com'],
      ['notexample.com', 'example.com.example.org', ''],
    ],
    ['domain', ['.example.com'], ['a.example.com'], ['example.com']],
    ['domain', ['@example.com # only that host'], ['example.com'], ['a.example.com']],
    ['domain', ['@mx?.*.com'], ['mx1.example.com'], ['mx1.a.example.com', 'mx12.example.com', 'a.mx1.example.com']],
    ['domain', ['mx.**.com'], ['mx.a.example.com', 'a.mx.example.com'], ['amx.example.com']],
    ['domain', ['bücher.example'], ['xn--bcher-kva.example', 'a.BÜCHER.example'], ['bucher.example']],
    [
      'domain',
      ['192.0.2.0/25', '198.51.100.0/255.255.255.0', '2001:db8::/32'],
      ['192.0.2.127', '::ffff:198.51.100.9', '2001:DB8:0::1'],
      ['192.0.2.128', '192.0.2.1.example.com'],
    ],
    ['domain', ['10.1.*.*', '10.2.*'], ['10.1.2.3', '10.2.3.4'], ['10.1.example.com', '110.1.2.3']],
    ['domain', ['10.0.0.0/8', '!10.9.0.0/16'], ['10.1.1.1'], ['10.9.1.1']],
    ['mail', ['example.com'], ['a@example.com', 'a.b@c.example.com'], ['a@notexample.com', 'example.com@example.org']],
    ['mail', ['@example.com'], ['a@example.com'], ['a@b.example.com', '"a@example.com"@example.org']],
    ['mail', ['postmaster@'], ['Postmaster@example.org', 'postmaster'], ['a.postmaster@example.org']],
    ['mail', ['sales*@example.com'], ['sales1@example.com'], ['sales.eu@example.com', 'a.sales@example.com']],
    [
      'mail',
      ['**@*.example.com', 'bounce-*@', '!no@a.example.com'],
      ['a.b@c.example.com', 'bounce-1@a.example.org'],
      ['a@example.com', 'no@a.example.com'],
    ],
    [
      'mail-parts',
      ['a@example.com', 'b@', '@example.org'],
      ['A@example.com', 'b@example.net', 'c@example.org'],
      ['c@example.com', 'c@a.example.org'],
    ],
  ];

  it.each(CASES)('%s %j, alone and among many', (type, entries, members, others) => {
    const filler = Array.from(
      { length: 50 },
      (_, at) => `filler${at}*${type.startsWith('mail') ? '@' : '.'}example.invalid`,
    );
    for (const list of [listOf(type, entries), listOf(type, [...filler, ...entries])]) {
      expect([...members, ...others].filter((value) => list([value]) !== undefined)).toEqual(members);
    }
  });

  it.each([
    ['domain', '10.0.0.300'],
    ['domain', '10.0.0.0/255.0.255.0'],
    ['domain', '10.0.0.1-10.0.0.9'],
    ['domain', 'a.example.com, b.example.com'],
    ['mail', 'Sales <sales@example.com>'],
    ['mail', 'a*@example.com, b@example.com'],
    ['mail-parts', 'example.com'],
    ['words', '***'],
    ['re', '(open'],
  ] as const)('%s refuses %j at its line', (type, entry) => {
    expect(() => listOf(type, ['# a comment', '', `  ${entry}`])).toThrow(/^list:3:3: /);
  });

  it('lets a negative entry for a name rule out the address of the same relay', async () => {
    const options = { lists: { 'internal-hosts': ['10.0.0.0/8', '!guest.example.net'] } };
    const isInternal = (relayHostname: string) =>
      holds('pmx_relay :memberof "internal-hosts"', undefined, {
        options,
        envelope: { relay: '10.0.0.1', relayHostname },
      });
    expect([await isInternal('mx.example.net'), await isInternal('guest.example.net')]).toEqual([true, false]);
  });

  it('heeds case with i;octet', async () => {
    const options = { lists: { subjects: ['notes from the meeting'] } };
    expect(await holds('header :memberof "subject" "subjects"', undefined, { options })).toBe(true);
    expect(await holds('header :comparator "i;octet" :memberof "subject" "subjects"', undefined, { options })).toBe(
      false,
    );
  });

  it('tries only the entries whose own literal occurs, however many share another', () => {
    const candidates = indexPatterns(Array.from({ length: 10_000 }, (_, at) => [[`u${at}-`], ['@lists.example.com']]));
    expect(candidates('u4711-x@lists.example.com')).toEqual([4711]);
  });
});

describe('lists.conf', () => {
  const SCRIPT = 'require "PureMessage"; if address :memberof "from" "partners" { discard; }';
  const CONF =
    '# Lists\n<list partners>\n  name = "Our partners"\n  precious = yes\n  source = file:lists/p # here\n  match_type = mail\n</list>\n';
  const from = (From: string) => composeMail({ headers: { From } });

  it.each([
    ['UTF-8', (text: string) => Buffer.from(text)],
    [
      'CRLF with a byte-order mark and stray spaces',
      (text: string) => Buffer.from(`\ufeff${text.replaceAll('\n', ' \t\r\n ')}`),
    ],
    ['UTF-16', (text: string) => iconv.encode(text, 'utf-16le', { addBOM: true })],
    ['Latin-1', (text: string) => Buffer.from(text, 'latin1')],
  ])('is found beside the script, in %s', async (_, save) => {
    const folder = folderWith({
      'policy.siv': SCRIPT,
      'lists.conf': save(CONF),
      'lists/p': save('bücher.example\n@example.com\n'),
    });
    const policy = await loadPolicy(join(folder, 'policy.siv'));
    const verdicts = await Promise.all(
      ['a@xn--bcher-kva.example', 'a@example.com', 'a@example.org'].map((one) => policy.run(from(one))),
    );
    expect(verdicts.map(({ disposition }) => disposition)).toEqual(['discard', 'discard', 'accept']);
  });

  it('is read once: a compiled policy does not see later changes', async () => {
    const folder = folderWith({ 'lists.conf': CONF, 'lists/p': 'example.com' });
    const policy = await compilePolicy(SCRIPT, { listsFile: join(folder, 'lists.conf') });
    writeFileSync(join(folder, 'lists/p'), '');
    expect((await policy.run(from('a@example.com'))).disposition).toBe('discard');
  });

  it('declares groups, and per-user lists that decide only when all recipients agree', async () => {
    const folder = folderWith({
      'lists.conf': '<list whitelisted-senders-per-user>\nsource = multifile:users\n</list>\n<group sales>\n</group>',
      'users/One@example.net': 'example.org',
      'users/two@example.net': 'example.com',
      sales: 'one@example.net',
    });
    const run = (test: string, ...recipients: string[]) =>
      holds(test, undefined, {
        options: { listsFile: join(folder, 'lists.conf') },
        envelope: { sender: 'a@example.org', recipients },
      });
    const test = 'envelope :memberof "from" "whitelisted-senders-per-user"';
    expect([
      await run(test, 'one@example.net'),
      await run(test, 'one@example.net', 'two@example.net'),
      await run(test),
    ]).toEqual([true, false, false]);
    expect(await run('pmx_envelope_group "sales"', 'one@example.net')).toBe(true);
  });

  it.each([
    ['<list partners>\nmatch_type = maill\n</list>', '2:1: There is no match type "maill". Did you mean "mail"?'],
    ['<list partners>\nsorce = a\n</list>', '2:1: There is no setting "sorce". Did you mean "source"?'],
    ['<list partners>\nsource = dbi:Pg\n</list>', '2:1: A list cannot come from "dbi:"'],
    ['<list partners>\nsource = file:gone\n</list>', 'gone: no such file'],
    ['<list partners>\n', '1:1: This section is never closed'],
    ['<list a>\n<list b>\n</list>', '2:1: Expected a setting'],
    ['<list a>\n</list>\n<list a>\n</list>', '3:1: "a" is declared twice'],
    ['example.com', '1:1: Expected the start of a section'],
  ])('explains %j', async (conf, expected) => {
    const listsFile = join(folderWith({ 'lists.conf': conf }), 'lists.conf');
    expect(await problemsOf(SCRIPT, { listsFile })).toEqual([expect.stringContaining(expected)]);
  });
});
