import { dirname } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import PostalMime from 'postal-mime';
import { describe, expect, it } from 'vitest';
import { exe, zip } from '../support/documents.js';
import { composeMail } from '../support/mail.js';
import { temporaryFile } from '../support/temporary.js';
import { delivered, scoringEngine, verdictOf, viewOf, withFiles } from './support.js';

const DROP = 'if pmx_attachment_name :matches "*.exe" { pmx_drop_attachment "Gone: %%ATTACHMENT_NAMES%%"; }';
const namesAfter = async (script: string, mail: string) =>
  viewOf(await delivered(script, mail)).attachments.map(({ filename }) => filename);
const independently = (output: string) => PostalMime.parse(Buffer.from(output, 'latin1'));

describe('pmx_drop_attachment', () => {
  it('puts a notice in place of the part and leaves all other bytes alone', async () => {
    const mail = `${withFiles({ 'a.exe': 'x', 'b.txt': 'y' })}An epilogue  \r\n`;
    const part =
      'Content-Type: application/octet-stream\r\nContent-Disposition: attachment; filename="a.exe"\r\nContent-Transfer-Encoding: base64\r\n\r\neA==';
    const notice =
      'Content-Type: text/plain; charset=utf-8\r\nContent-Disposition: inline\r\nContent-Transfer-Encoding: 7bit\r\n\r\nGone: a.exe\r\n';
    expect(await delivered(DROP, mail)).toBe(mail.replace(part, notice));
  });

  it('drops the first match, or with :search_all every one', async () => {
    const mail = withFiles({ a: 'public', b: 'secret', c: zip({ d: 'secret' }) });
    const script = (all: string) =>
      `if pmx_phrase :search_attachments ${all} :contains "secret" { pmx_drop_attachment; }`;
    expect(await namesAfter(script(''), mail)).toEqual(['a', 'c']);
    expect(await namesAfter(script(':search_all'), mail)).toEqual(['a']);
    expect((await verdictOf(script(''), withFiles({ a: 'public' }, 'secret'))).body).toBeUndefined();
  });

  it('drops what all of allof and nested tests picked, and what any of anyof did', async () => {
    const mail = withFiles({ 'a.zip': 'x', 'b.zip': 'x'.repeat(200), 'c.txt': 'x'.repeat(200) });
    const [name, size] = ['pmx_attachment_name :matches "*.zip"', 'pmx_attachment_size :over 100'];
    expect(await namesAfter(`if allof(${name}, ${size}) { pmx_drop_attachment; }`, mail)).toEqual(['a.zip', 'c.txt']);
    expect(await namesAfter(`if ${name} { if ${size} { if true { pmx_drop_attachment; } } }`, mail)).toEqual([
      'a.zip',
      'c.txt',
    ]);
    expect(await namesAfter(`if anyof(true, ${name}, ${size}) { pmx_drop_attachment; }`, mail)).toEqual([]);
  });

  it('drops what could not be scanned along with a match', async () => {
    const mail = withFiles({
      'decoy.exe': exe(),
      'a.zip': zip([{ name: 'a', content: 'x', encrypted: true }]),
      'b.txt': 'x',
    });
    expect(await namesAfter('if pmx_suspect_attachment :tft { pmx_drop_attachment; }', mail)).toEqual(['b.txt']);
  });

  it('handles a message that is only the attachment', async () => {
    const output = await delivered(
      DROP,
      'Subject: a\nContent-Type: application/x-a; name="é.exe"\nContent-Length: 1\nContent-ID: <a>\n\nx',
    );
    expect(await independently(output)).toMatchObject({ subject: 'a', text: 'Gone: é.exe\n', attachments: [] });
    expect(output).not.toMatch(/Content-Length|Content-ID|\r/);
  });

  it('reaches into an attached message, or takes all of it when it is encoded', async () => {
    const inner = withFiles({ 'a.exe': 'x', 'b.txt': 'y' }).replaceAll('mixed-boundary', 'inner');
    const plain = `Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Type: message/rfc822; name=m\r\n\r\n${inner}\r\n--b--\r\n`;
    expect(await namesAfter(DROP, plain)).toEqual(['m', 'b.txt']);
    const encoded = composeMail({ attachments: [{ filename: 'm', contentType: 'message/rfc822', content: inner }] });
    expect(await namesAfter(DROP, encoded)).toEqual([]);
  });

  it.each([
    ['core.limit.bytes', 700],
    ['core.limit.parts', 3],
  ])('defers a message that %s cut short', async (limit, value) => {
    const { engine } = await scoringEngine({ [limit]: value });
    const mail = withFiles({ 'a.exe': 'x', 'b.txt': 'y'.repeat(1000), 'c.exe': 'x' });
    const verdict = await verdictOf(DROP, mail, { engine });
    expect([verdict.disposition, verdict.body, verdict.errors.length]).toEqual(['tempfail', undefined, 1]);
  });
});

describe('pmx_add_banner', () => {
  it('goes into the plain and the HTML version, and changes nothing else', async () => {
    const mail = composeMail({
      text: 'Hello\n',
      html: '<html><BODY class=a>Hello</BODY></html>',
      attachments: [{ filename: 'a.txt', content: 'x', contentType: 'text/plain' }],
    });
    const directory = dirname(temporaryFile('banner.txt', iconv.encode('A <b> & c\r\n', 'utf-16le', { addBOM: true })));
    expect(
      await delivered('pmx_add_banner :body :use_html_pre :file "banner.txt";', mail, { options: { directory } }),
    ).toBe(
      mail
        .replace('Hello\r\n', 'Hello\r\nA <b> & c\r\n')
        .replace('</BODY>', '\r\n<pre>\r\nA &#60;b&#62; &#38; c\r\n</pre>\r\n</BODY>'),
    );
    expect(await delivered('pmx_add_banner :prepend "Note";', mail)).toBe(
      mail.replace('Hello\r\n', 'Note\r\nHello\r\n').replace('class=a>', 'class=a>\r\n<div>Note</div>\r\n'),
    );
  });

  it.each([
    ['us-ascii', '7bit', 'Hello'],
    ['iso-8859-1', '8bit', 'Grüße'],
    ['iso-8859-1', 'quoted-printable', 'Grüße'],
    ['koi8-r', 'base64', 'Привет'],
    ['shift_jis', 'base64', '東京'],
    ['utf-16le', 'base64', 'Grüße'],
    ['utf-8', 'quoted-printable', 'Grüße 東京'],
  ])('is readable in %s under %s', async (charset, encoding, text) => {
    const bytes = iconv.encode(`${text}\r\n`, charset);
    const escaped = bytes
      .toString('latin1')
      .replace(/[\x80-\xff]/g, (byte) => `=${byte.charCodeAt(0).toString(16).toUpperCase()}`);
    const body =
      { base64: bytes.toString('base64'), 'quoted-printable': escaped }[encoding] ?? bytes.toString('latin1');
    const mail = Buffer.from(
      `Content-Type: text/plain; charset=${charset}\r\nContent-Transfer-Encoding: ${encoding}\r\n\r\n${body}`,
      'latin1',
    );
    for (const banner of ['Plain', 'Café', 'Ωμέγα 😀', 'long'.repeat(300)]) {
      const output = await delivered(`pmx_add_banner "${banner}";`, mail);
      expect((await independently(output)).text?.replaceAll('\r', '').trim()).toBe(`${text}\n${banner}`);
      expect(output).toMatch(encoding === '8bit' ? /^(?:.{0,998}\r\n)*$/ : /^(?:[ -~]{0,998}\r\n)*$/);
    }
  });

  it('is attached when there is no text part, and leaves signed content as it is', async () => {
    const file = 'Content-Type: application/pdf; name=a.pdf\r\nContent-Transfer-Encoding: base64\r\n\r\neA==';
    const signed =
      'Content-Type: multipart/signed; boundary=s\r\n\r\n--s\r\n\r\nSigned\r\n--s\r\nContent-Type: application/pgp-signature\r\n\r\nx\r\n--s--\r\n';
    for (const content of [
      file,
      signed,
      `Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n${file}\r\n--b--\r\n`,
    ]) {
      for (const place of [':append', ':prepend']) {
        const output = await delivered(`pmx_add_banner ${place} "Note";`, `Subject: a\r\n${content}`);
        const { contentType, children } = viewOf(output).parts[0];
        expect([contentType, children.length, children.at(place === ':append' ? -1 : 0)?.text()]).toEqual([
          'multipart/mixed',
          2,
          'Note\n',
        ]);
        expect(output).toContain(content === signed ? signed : file);
        expect((await independently(output)).attachments).toHaveLength(1);
      }
    }
  });

  it("keeps the sender's quoted-printable lines", async () => {
    const mail =
      'Content-Type: text/html\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n<body>He=\r\n=6Clo</body>\r\n';
    expect(await delivered('pmx_add_banner "a=b";', mail)).toBe(
      mail.replace('</body>', '\r\n<div>a=3Db</div>\r\n</body>'),
    );
    const split = await delivered('pmx_add_banner "Note";', mail.replace('</bo', '</bo=\r\n'));
    expect(viewOf(split).html).toBe('<body>Hello\n<div>Note</div>\n</body>\n');
  });

  it('leaves an empty alternative empty, so that it is not shown in place of the text', async () => {
    expect(viewOf(await delivered('pmx_add_banner "Note";', composeMail({ text: 'Hello', html: '' }))).text).toBe(
      'Hello\nNote\n',
    );
  });

  it('keeps to :charset and :ignore_types', async () => {
    const mail = composeMail({ text: 'Hello', html: 'Hello' });
    expect(await delivered('pmx_add_banner :charset "^iso-" "Note";', mail)).toBe(mail);
    const view = viewOf(await delivered('pmx_add_banner :charset "UTF" :ignore_types "*/html" "Note";', mail));
    expect([view.text.trim(), view.alternativeText]).toEqual(['Hello', 'Hello\nNote\n']);
  });

  it('is left out of a message that was cut short, which is delivered whole', async () => {
    const { engine } = await scoringEngine({ 'core.limit.bytes': 500 });
    const verdict = await verdictOf('pmx_add_banner "Note";', composeMail({ text: 'x'.repeat(1000) }), { engine });
    expect([verdict.disposition, verdict.body, verdict.errors]).toEqual([
      'accept',
      undefined,
      [expect.stringContaining('No banner')],
    ]);
  });

  it('does not let encoded text turn into a boundary', async () => {
    const hidden = '=2D-b\r\nContent-Type: application/x-a; name=3Da.exe\r\n\r\nx';
    const mail = `Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\nHello\r\n${hidden}\r\n--b--\r\n`;
    expect(viewOf(await delivered('pmx_add_banner "Note";', mail)).parts).toHaveLength(2);
  });
});

it("keeps the structure and the other files intact, whatever the sender's names and subject", async () => {
  const text = fc.string({
    unit: fc.constantFrom('--mixed-boundary', '--', '%0D%0A', '%C3%A9', '%3Cscript%3E', '%20', 'a'),
    maxLength: 6,
  });
  await fc.assert(
    fc.asyncProperty(text, fc.boolean(), async (hostile, hasHtml) => {
      const Subject = `=?utf-8?q?${hostile.replaceAll('%', '=')}?=`;
      const attachments = [
        { filename: 'NAME', content: 'x' },
        { filename: 'kept', content: 'y' },
      ];
      const mail = composeMail({
        headers: { Subject },
        text: 'Hello\n',
        html: hasHtml ? 'Hello' : undefined,
        attachments,
      });
      const script =
        'pmx_add_banner "%%SUBJECT%%"; if pmx_attachment_name :matches "*.exe" { pmx_drop_attachment "%%ATTACHMENT_NAMES%%"; }';
      const output = await delivered(script, mail.replace('filename="NAME"', `filename*=utf-8''${hostile}.exe`));
      const view = viewOf(output);
      expect([view.parts.length, view.defects, view.html.includes('<script')]).toEqual([
        viewOf(mail).parts.length,
        [],
        false,
      ]);
      expect((await independently(output)).attachments.map(({ filename }) => filename)).toEqual(['kept']);
    }),
    { seed: 2046, numRuns: 150 },
  );
});
