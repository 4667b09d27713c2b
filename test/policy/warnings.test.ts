import { writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { compilePolicy, loadPolicy } from '../../src/policy/index.js';
import { temporaryFolder } from '../support/temporary.js';

const GUESSED = 'This is not UTF-8, so the file is read as Windows-1252. Save it as UTF-8.';
const FILES = {
  'policy.siv': 'require "PureMessage";\r\n# тест\r\nif pmx_phrase :memberof "terms" { pmx_add_banner :file "note"; }',
  'lists.conf': '<list terms>\nname = тест\n</list>\n',
  terms: 'one\ntwo\nтест\n',
  note: 'тест\n',
};

async function warningsIn(charset: string) {
  const folder = temporaryFolder();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), iconv.encode(text, charset));
  return (await loadPolicy(join(folder, 'policy.siv'))).warnings.map((text) => text.replace(folder + sep, '')).sort();
}

it('warns of each file whose encoding is a guess', async () => {
  const places = ['lists.conf:2:8', 'note:1:1', 'policy.siv:2:3', 'terms:3:1'];
  expect(await warningsIn('windows-1251')).toEqual(places.map((place) => `${place}: ${GUESSED}`));
  expect([await warningsIn('utf-8'), await warningsIn('utf-16')]).toEqual([[], []]);
  expect((await compilePolicy(Buffer.from('keep; # é', 'latin1'))).warnings).toEqual([`script:1:9: ${GUESSED}`]);
});

it.each([
  ['pmx_attachment_name "*.exe"', 'pmx_attachment_name :matches "*.exe"', 'use :matches'],
  ['pmx_attachment_type :contains "video/*"', 'pmx_attachment_type :contains "video/"', 'use :matches'],
  ['pmx_attachment_true_filetype "Image"', 'pmx_attachment_true_filetype :contains "Image/"', 'pmx filetypes'],
  ['pmx_relay "10.0.0.0/8"', 'pmx_relay "10.0.0.1"', 'use :memberof'],
])('warns that %s would let everything pass', async (wrong, right, cure) => {
  const warningsOf = async (test: string) => (await compilePolicy(`require "PureMessage"; if ${test} {}`)).warnings;
  expect([await warningsOf(wrong), await warningsOf(right)]).toEqual([[expect.stringContaining(cure)], []]);
});
