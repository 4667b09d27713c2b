import fc from 'fast-check';
import PostalMime from 'postal-mime';
import { describe, expect, it } from 'vitest';
import { composeMail } from '../support/mail.js';
import { delivered, verdictOf, viewOf, withFiles } from './support.js';

const bytesOf = (text: string) => Buffer.from(text, 'latin1');

describe('a banner', () => {
  it.each([
    ['an unknown charset', 'Content-Type: text/plain; charset=x-unknown\n\n\x80\x9a\xff\n'],
    ['no charset', 'Content-Type: text/plain\n\n\xf0\xd2\xc9\n'],
    ['damaged UTF-8', 'Content-Type: text/plain; charset=utf-8\n\n\xc3\xa4 \xff\n'],
    ['bytes that its charset lacks', 'Content-Type: text/plain; charset=shift_jis\n\n\x93\x8c\xff\xff\n'],
    ['binary data', 'Content-Transfer-Encoding: base64\n\nAAEC/4CB\n'],
    ['a footer after base64', 'Content-Transfer-Encoding: base64\n\naGVsbG8=\n\n-- \nThe list\n'],
    ['a boundary that is missing', 'Content-Type: multipart/mixed; boundary=b\n\nHello\n'],
  ])('is attached beside text with %s, whose bytes stay', async (_, content) => {
    const output = await delivered('pmx_add_banner "Größe ✓";', bytesOf(`Subject: a\n${content}`));
    expect(output).toContain(content);
    expect(viewOf(output).parts[0].children.at(-1)?.text()).toBe('Größe ✓\n');
  });

  it('leaves ISO-2022-JP as it is when it can', async () => {
    const mail = 'Content-Type: text/plain; charset=iso-2022-jp\n\n\x1b$B$3$s\x1b(B\n';
    expect(await delivered('pmx_add_banner "Note";', mail)).toBe(`${mail}Note\n`);
    expect(viewOf(await delivered('pmx_add_banner "注";', mail)).text).toBe('こん\n注\n');
    expect(viewOf(await delivered('pmx_add_banner "Note";', mail.replace('\x1b(B\n', ''))).text).toBe('こん\nNote\n');
  });

  it.each([
    [':append', '<body>Hello</body><!-- </body> -->'],
    [':append', '<body>Hello<!-- never closed'],
    [':prepend', '<!--[if mso]><body class=a><![endif]--><body>Hello'],
  ])('does not land in a comment: %s %s', async (place, html) => {
    expect(viewOf(await delivered(`pmx_add_banner ${place} "Note";`, composeMail({ html }))).text).toContain('Note');
  });

  it('is left out when the header is too long to tell the encoding', async () => {
    const mail = `X-A: ${'a'.repeat(1 << 20)}\nContent-Transfer-Encoding: base64\n\naGVsbG8=\n`;
    const { body, errors } = await verdictOf('pmx_add_banner "Note";', mail);
    expect([body, errors]).toEqual([undefined, [expect.stringContaining('a header is too long')]]);
  });
});

describe('pmx_drop_attachment', () => {
  it('leaves the text of the body, however large', async () => {
    const text = 'A long letter.\n'.repeat(20);
    const script = 'if pmx_attachment_size :over 100 { pmx_drop_attachment; }';
    const view = viewOf(await delivered(script, withFiles({ large: text, small: 'x' }, text)));
    expect([view.text.startsWith(text), view.attachments.map(({ filename }) => filename)]).toEqual([true, ['small']]);
    expect((await verdictOf(script, composeMail({ text }))).body).toBeUndefined();
  });

  it('waits when the copy that should keep the file cannot be filed', async () => {
    const script = 'pmx_file "Before"; if pmx_attachment_name :is "a.exe" { pmx_drop_attachment; }';
    expect((await verdictOf(script, withFiles({ 'a.exe': 'x' }))).disposition).toBe('tempfail');
    expect((await verdictOf(script, withFiles({ 'a.txt': 'x' }))).disposition).toBe('accept');
  });
});

describe('a field of addresses', () => {
  it("keeps each address and name, whatever the sender's names hold", async () => {
    const unit = fc.constantFrom(
      'ö',
      'a',
      ',',
      '"',
      '\\',
      '<x@example.com>',
      'y@example.com',
      ':',
      ';',
      '(',
      ')',
      'b c',
    );
    await fc.assert(
      fc.asyncProperty(fc.array(fc.string({ unit, minLength: 1, maxLength: 5 }), { minLength: 1 }), async (names) => {
        const To = names.map((name, at) => `=?utf-8?b?${Buffer.from(name).toString('base64')}?= <to${at}@example.net>`);
        const mail = composeMail({ headers: { To: To.join(',\n ') } });
        const output = await delivered('pmx_replace_header "Reply-To" "%%HEADER_TO%%";', mail);
        const { replyTo } = await PostalMime.parse(output);
        expect(replyTo?.map(({ address }) => address)).toEqual(names.map((_, at) => `to${at}@example.net`));
        expect(output).toMatch(/^[\0-\x7f]*$/);
      }),
      { seed: 2047, numRuns: 100 },
    );
  });

  it.each(['"\\', '\\"', '<', '=?a?q?', '=?utf-8?q?=22=2C?= ', 'ö,'])(
    'stays one field when it is full of %s',
    async (unit) => {
      const mail = composeMail({ headers: { To: `"${unit.repeat(100_000 / unit.length)}` } });
      const { headers } = viewOf(await delivered('pmx_add_header "Cc" "%%HEADER_TO%%";', mail));
      expect([...headers].length).toBe([...viewOf(mail).headers].length + 1);
    },
  );

  it('takes a banner, and names that the script writes', async () => {
    const mail = composeMail({ headers: { From: '=?utf-8?q?Eink=C3=A4ufe=2C_S=C3=BCd?= <buying@example.org>' } });
    const script = `pmx_add_banner :header "From" :prepend "EXTERN";
      pmx_add_header "Cc" "Büro <office@example.net>, Küche <kitchen@example.net>";`;
    expect(await PostalMime.parse(await delivered(script, mail))).toMatchObject({
      from: { name: 'EXTERN Einkäufe, Süd', address: 'buying@example.org' },
      cc: [
        { name: 'Büro', address: 'office@example.net' },
        { name: 'Küche', address: 'kitchen@example.net' },
      ],
    });
  });
});
