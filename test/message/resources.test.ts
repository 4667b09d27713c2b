import { describe, expect, it } from 'vitest';
import { run } from '../support/command.js';
import { composeMail } from '../support/mail.js';
import { temporaryFile } from '../support/temporary.js';

const INDEX = new URL('../../dist/index.js', import.meta.url).href;
const MAX_MEGABYTES = 300;

/** Runs `body` with an engine in a process of its own, and returns its result with the peak resident size. */
async function measure(body: string) {
  const script = `
    import { readdirSync } from 'node:fs';
    import { Readable } from 'node:stream';
    import { Engine } from ${JSON.stringify(INDEX)};
    const engine = await Engine.create();
    const result = await (async () => { ${body} })();
    await engine.destroy();
    console.log(JSON.stringify({ ...result, megabytes: process.resourceUsage().maxRSS / 1000 }));`;
  const { status, stdout, stderr } = await run(process.execPath, ['--input-type=module', '--eval', script]);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Code that scans a stream of `head` and then 1 GB of `line`. */
function gigabyte(head: string, line: string) {
  return `
    let sent = 0;
    function* chunks() {
      yield Buffer.from(${JSON.stringify(head)});
      const line = ${JSON.stringify(line)};
      for (const size = line.length * 1024; sent < 2 ** 30; sent += size) yield Buffer.alloc(size, line);
    }
    return { ...(await engine.scan(Readable.from(chunks()))), sent };`;
}

describe('a scan ends, names the limit and stays under 300 MB', { timeout: 120_000 }, () => {
  const attachment = 'Content-Type: application/octet-stream; name=a.bin\r\nContent-Transfer-Encoding: base64\r\n\r\n';

  it.each([
    ['text', 'Subject: Text\r\n\r\n', 'The same line of plain text, over and over, with no end in sight.\r\n'],
    ['base64', `Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n${attachment}`, `${'QUJD'.repeat(19)}\r\n`],
    ['header fields', '', 'X-Padding: the same field, over and over, with no end in sight\r\n'],
  ])('for a 1 GB stream of %s', async (_, head, line) => {
    const { limits, errors, sent, megabytes } = await measure(gigabyte(head, line));
    expect([limits, errors]).toEqual([expect.arrayContaining(['bytes']), []]);
    expect(sent).toBeLessThan(70 << 20);
    expect(megabytes).toBeLessThan(MAX_MEGABYTES);
  });

  const multipart = 'const multipart = (name) => `Content-Type: multipart/mixed; boundary=${name}.\\n\\n`;';

  it.each([
    ['100,000 parts in a row', 'siblings', `multipart('a') + '--a.\\n\\ntext\\n'.repeat(100_000)`],
    [
      '100,000 parts in groups',
      'parts',
      `multipart('a') + ('--a.\\n' + multipart('b') + '--b.\\n\\ntext\\n'.repeat(99)).repeat(1000)`,
    ],
    [
      '10,000 levels',
      'depth',
      `Array.from({ length: 10_000 }, (_, at) => multipart(at) + '--' + at + '.\\n').join('')`,
    ],
  ])('for %s', async (_, limit, mail) => {
    const { limits, errors, megabytes } = await measure(`${multipart} return engine.scan(${mail});`);
    expect([limits, errors]).toEqual([[limit], []]);
    expect(megabytes).toBeLessThan(MAX_MEGABYTES);
  });
});

it.skipIf(process.platform === 'win32')('10,000 file scans leak no descriptor', { timeout: 180_000 }, async () => {
  const { before, after } = await measure(`
    const input = { file: ${JSON.stringify(temporaryFile('a.eml', composeMail()))} };
    await engine.scan(input);
    const before = readdirSync('/dev/fd').length;
    for (let round = 0; round < 200; round++) await Promise.all(Array.from({ length: 50 }, () => engine.scan(input)));
    return { before, after: readdirSync('/dev/fd').length };`);
  expect(after).toBe(before);
});
