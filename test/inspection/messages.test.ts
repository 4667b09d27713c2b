import { expect, test } from 'vitest';
import { exe, join, msg, numbers, tnef, zip } from '../support/documents.js';
import { composeMail } from '../support/mail.js';
import { inspectMail, pathOf, survey } from './inspecting.js';

const inner = composeMail({
  html: '<p>inner <b>words</b></p>',
  attachments: [{ filename: 'run.exe', content: exe() }],
});

test('a message in the MIME tree gives its text, and its attachments count once', async () => {
  const outer = `Content-Type: multipart/mixed; boundary=o\r\n\r\n--o\r\n\r\nsee below\r\n--o\r\nContent-Type: message/rfc822\r\n\r\n${inner}\r\n--o--\r\n`;
  const { files } = await inspectMail(outer);
  expect(files.map((file) => [pathOf(file), file.type?.name])).toEqual([
    ['?', 'Message/Internet mail'],
    ['run.exe', 'Executable/Windows program'],
  ]);
  expect((await files[0].extractText()).text).toMatch(/Subject: Notes from the meeting\ninner words/);
});

test('a message in an archive is parsed, under any name', async () => {
  const found = await survey('a.zip', zip({ 'saved.dat': inner }));
  expect(found.files.map(pathOf).at(-1)).toBe('a.zip > saved.dat > run.exe');
  expect(found.text).toContain('inner words');
  expect(found.files[2].part).toBe(found.files[0].part);
});

test('a mailbox gives each of its messages', async () => {
  const separator = 'From planning@example.org Tue Mar  3 09:30:00 2026\n';
  const found = await survey('inbox', `${separator}${composeMail()}\n${separator}${inner}`);
  expect(found.types).toEqual([
    'Message/Mailbox',
    'Message/Internet mail',
    'Message/Internet mail',
    'Executable/Windows program',
  ]);
});

test('winmail.dat gives its body and its files, by their long names', async () => {
  const found = await survey(
    'winmail.dat',
    join(tnef({ 'Übersicht.exe': exe(), 'b.zip': zip({ 'c.txt': 'deep' }) }, { body: 'café' }), '\r\n'),
  );
  expect(found).toMatchObject({ names: ['Übersicht.exe', 'b.zip', 'c.txt'], text: 'café\ndeep', causes: [] });
  expect(found.types[1]).toBe('Executable/Windows program');
});

test('a cut winmail.dat gives what it has, and is corrupt', async () => {
  const found = await survey('winmail.dat', tnef({ 'a.txt': 'first', 'b.exe': exe() }).subarray(0, -100));
  expect(found).toMatchObject({ names: ['a.txt', 'FILE~2.DAT'], causes: ['corrupt'] });
});

test('a compressed rich text body is expanded', async () => {
  const reference = (offset: number, length: number) => numbers(2, offset * 16 + length - 2).reverse();
  // "{\rtf1" from the preset window, four literals, a run that repeats the last two, a literal, and the end mark.
  const runs = join(numbers(1, 0b1010_0001), reference(0, 6), ' aha', reference(215, 4), '}', reference(222, 2));
  const compressedRtf = join(numbers(4, runs.length + 12, 15), 'LZFu', numbers(4, 0), runs);
  expect(await survey('winmail.dat', tnef({}, { compressedRtf }))).toMatchObject({ text: 'ahahaha', textCauses: [] });
});

test('an Outlook message gives its subject, body and files', async () => {
  expect(await survey('a.msg', msg('Plans', 'Привет', { 'run.exe': exe() }))).toMatchObject({
    types: ['Message/Microsoft Outlook', 'Executable/Windows program'],
    names: ['run.exe'],
    text: 'Subject: Plans\nПривет\n',
  });
});
