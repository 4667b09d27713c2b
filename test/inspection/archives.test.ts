import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { exe, gzip, join, png, rar, tar, zip } from '../support/documents.js';
import { fixture, inspect, pathOf, survey } from './inspecting.js';

describe('zip', () => {
  test('lists files depth first, with their parents, sizes and types', async () => {
    const inner = zip({ 'tool.dat': exe() });
    const { files, failures } = await inspect('a.zip', zip({ 'docs/': '', 'docs/b.zip': inner, 'note.txt': 'hello' }));
    expect(files.map((file) => [pathOf(file), file.depth, file.type?.name])).toEqual([
      ['a.zip', 0, 'Archive/ZIP'],
      ['a.zip > docs/b.zip', 1, 'Archive/ZIP'],
      ['a.zip > docs/b.zip > tool.dat', 2, 'Executable/Windows program'],
      ['a.zip > note.txt', 1, 'Text/Plain'],
    ]);
    expect(files[0].children).toEqual([files[1], files[3]]);
    expect(files[3].size).toBe(5);
    expect(new Set(files.map(({ part }) => part)).size).toBe(1);
    expect(failures).toEqual([]);
  });

  test('names the files of an encrypted archive, and reads those that are not encrypted', async () => {
    const members = [
      { name: 'a.exe', content: exe(), encrypted: true },
      { name: 'b.exe', content: exe(), encrypted: true },
      { name: 'c.txt', content: 'open' },
    ];
    const found = await survey('a.zip', zip(members));
    expect(found).toMatchObject({ names: ['a.exe', 'b.exe', 'c.txt'], causes: ['encrypted'], text: 'open' });
    expect(found.files.map(({ encrypted }) => encrypted)).toEqual([true, true, true, false]);
    expect(found.textCauses).toEqual(['encrypted', 'encrypted']);
  });

  test.each([
    ['utf-8', 'Grüße Привет 請求書.txt'],
    ['cp850', 'Übersicht Größe März.txt'],
    ['cp850', 'résumé.txt'],
    ['windows-1252', 'résumé.txt'],
    ['cp866', 'Счёт на оплату.txt'],
    ['cp866', 'договор.txt'],
    ['shift_jis', '請求書のコピー.txt'],
    ['gbk', '中文发票资料.txt'],
    ['big5', '會議記錄與報價單.txt'],
    ['cp949', '견적서 사본.txt'],
  ])('decodes a name in %s: %s', async (charset, name) => {
    expect((await survey('a.zip', zip([{ name: iconv.encode(name, charset), content: 'x' }]))).names).toEqual([name]);
  });

  test('reads what it can of a cut archive, and says that it is corrupt', async () => {
    const whole = zip({ 'a.txt': 'first', 'b.exe': exe() });
    const found = await survey('a.zip', whole.subarray(0, whole.indexOf('PK\x01\x02')));
    expect(found).toMatchObject({ names: ['a.txt', 'b.exe'], causes: ['corrupt'], text: 'first' });
  });

  test.each([
    ['checksum', { checksum: 1 }],
    ['size', { size: 2 }],
  ])('reads a file whose %s is wrong, and reports it', async (_, lie) => {
    const found = await survey('a.zip', zip([{ name: 'a.txt', content: 'the whole text', ...lie }]));
    expect(found).toMatchObject({ causes: ['corrupt'], text: 'the whole text', textCauses: ['corrupt'] });
  });

  test('reports a packing method that it lacks', async () => {
    const found = await survey('a.zip', zip([{ name: 'a.txt', content: 'text', method: 9 }]));
    expect(found).toMatchObject({ names: ['a.txt'], causes: ['unsupported'] });
  });

  test('sees both of two joined archives', async () => {
    const found = await survey('a.zip', join(zip({ 'hidden.exe': exe() }), zip({ 'decoy.txt': 'x' })));
    expect(found).toMatchObject({ names: ['decoy.txt', 'hidden.exe'], causes: [] });
  });

  test.each([
    ['a.exe', exe(), 'Executable/Windows program'],
    ['a.png', png(), 'Image/PNG'],
    ['a.zip', '%PDF-1.4\n', 'Archive/ZIP'],
    ['a.zip', '<html>', 'Archive/ZIP'],
  ])('sees an archive behind other bytes in %s', async (name, before, type) => {
    const found = await survey(name, join(before, zip({ 'inner.txt': 'x' }), '\r\n'));
    expect(found).toMatchObject({ names: ['inner.txt'], types: [type, 'Text/Plain'], causes: [] });
  });

  test('takes an empty archive as such', async () => {
    expect(await survey('a.zip', zip({}))).toMatchObject({ types: ['Archive/ZIP'], causes: [] });
  });
});

describe('tar and gzip', () => {
  const archive = tar({ 'a/one.txt': 'one ', 'two.txt': 'two' });

  test('opens a tgz', async () => {
    expect(await survey('a.tgz', gzip(archive))).toMatchObject({
      names: ['a.tar', 'a/one.txt', 'two.txt'],
      text: 'one two',
      causes: [],
    });
  });

  test('reads past the end marker of a tar file', async () => {
    expect((await survey('a.tar', join(archive, tar({ 'late.exe': exe() })))).names).toContain('late.exe');
  });

  test.each([
    ['two members', join(gzip('one '), gzip('two'))],
    ['padding', join(gzip('one two'), Buffer.alloc(100))],
    ['a line end', join(gzip('one two'), '\r\n')],
  ])('opens a gzip file with %s', async (_, bytes) => {
    expect(await survey('a.txt.gz', bytes)).toMatchObject({ names: ['a.txt'], text: 'one two', causes: [] });
  });

  test.each([
    ['a.tar', archive.subarray(0, 1538)],
    ['a.gz', gzip(archive).subarray(0, -12)],
  ])('reports a cut %s', async (name, bytes) => {
    const found = await survey(name, bytes);
    expect(found.causes).toContain('corrupt');
    expect(found.text).toContain('one');
  });
});

describe('7z and RAR', () => {
  test('opens a 7z archive', async () => {
    const found = await survey('a.7z', fixture('plain.7z'));
    expect(found.names).toContain('docs/note.txt');
    expect(found).toMatchObject({ text: 'Grüße\nproject nightjar\n', causes: [] });
  });

  test('names the files of an encrypted 7z archive, unless the names are encrypted too', async () => {
    const locked = await survey('a.7z', fixture('locked.7z'));
    expect(locked).toMatchObject({ names: expect.arrayContaining(['docs/note.txt']), causes: ['encrypted'] });
    expect(await survey('a.7z', fixture('sealed.7z'))).toMatchObject({ names: [], causes: ['encrypted'] });
  });

  test('opens a RAR archive, and what is in it', async () => {
    const found = await survey('a.rar', rar({ 'b.zip': zip({ 'c.txt': 'deep' }) }));
    expect(found).toMatchObject({ types: ['Archive/RAR', 'Archive/ZIP', 'Text/Plain'], text: 'deep', causes: [] });
  });

  test('names the files of an encrypted RAR archive', async () => {
    const found = await survey('a.rar', rar({ 'a.exe': exe(), 'b.txt': 'x' }, { encrypted: true }));
    expect(found).toMatchObject({ names: ['a.exe', 'b.txt'], causes: ['encrypted'] });
  });

  test('reports a name that it cannot read', async () => {
    expect((await survey('a.rar', rar({ 'caf\xe9.js': 'x' }))).causes).toEqual(['unsupported']);
  });

  test.each([
    ['a.7z', fixture('plain.7z').subarray(0, 150)],
    ['a.rar', rar({ 'a.txt': 'x'.repeat(200) }).subarray(0, 150)],
  ])('reports a cut %s', async (name, bytes) => {
    expect((await survey(name, bytes)).causes).toEqual(['corrupt']);
  });
});
