import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { latin1, parse, wire } from './helpers.js';

const encoded = (text: string, charset: string) => latin1(iconv.encode(text, charset));
const word = (charset: string, bytes: Buffer) => `=?${charset}?B?${bytes.toString('base64')}?=`;
const subjectOf = (...lines: string[]) => parse(wire(...lines)).root.headers.get('subject');

describe('faults that users report in other mail software', () => {
  it('reads ks_c_5601-1987 as CP949, with the syllables that EUC-KR lacks', () => {
    const text = '똠방각하 회의 안내';
    const subject = word('ks_c_5601-1987', iconv.encode(text, 'cp949'));
    const { root } = parse(
      wire(`Subject: ${subject}`, 'Content-Type: text/plain; charset="ks_c_5601-1987"', '', encoded(text, 'cp949')),
    );
    expect([root.headers.get('subject'), root.text()]).toEqual([text, text]);
  });

  it.each(['gb2312', 'utf-8'])('joins a %s character that is split over two encoded words', (charset) => {
    const bytes = iconv.encode('会议通知', charset);
    const words = [word(charset, bytes.subarray(0, 5)), word(charset.toUpperCase(), bytes.subarray(5))];
    expect(subjectOf(`Subject: ${words[0]}`, ` ${words[1]}`, '')).toBe('会议通知');
  });

  it('adds no stray character between padded ISO-2022-JP words', () => {
    const words = ['$3$s', '$K$A', '$O'].map((kana) => word('ISO-2022-JP', Buffer.from(`\x1b$B${kana}\x1b(B`)));
    expect(words[0]).toMatch(/==\?=$/);
    expect(subjectOf(`Subject: ${words.join('\r\n ')}`, '')).toBe('こんにちは');
  });

  it("keeps raw header bytes, and reads them as UTF-8, then in the body's charset, then by a guess", () => {
    const text = '关于下周会议安排的通知';
    const field = `Subject: ${encoded(text, 'gbk')}`;
    expect(subjectOf(`Subject: ${encoded(text, 'utf-8')}`, 'Content-Type: text/plain; charset=gbk', '')).toBe(text);
    expect(subjectOf(field, '', 'Body')).toBe(text);

    // One character is too little for a guess, so only the label can have told.
    const short = `Subject: ${encoded('会', 'gbk')}`;
    const multipart = ['Content-Type: multipart/mixed; boundary=b', '', '--b'];
    expect(subjectOf(short, 'Content-Type: text/plain; charset=gbk', '')).toBe('会');
    expect(subjectOf(short, ...multipart, 'Content-Type: text/html; charset=gbk', '', '--b--')).toBe('会');

    const { root, defects } = parse(wire(field, '', ''));
    expect(latin1([...root.headers][0].raw)).toBe(`${field}\r\n`);
    expect([...defects]).toEqual(['raw-8bit-header']);
  });

  it('reads a multipart whose boundary never occurs as text', () => {
    const { root, defects } = parse(wire('Content-Type: multipart/mixed; boundary=a', '', '--b', 'Buy now'));
    expect([root.contentType, root.text(), [...defects]]).toEqual(['text/plain', '--b\nBuy now', ['missing-boundary']]);
  });

  it('closes an inner multipart at the outer boundary', () => {
    const { root, defects } = parse(
      wire(
        ...['Content-Type: multipart/mixed; boundary=outer', '', '--outer'],
        ...['Content-Type: multipart/alternative; boundary=inner', '', '--inner', '', 'Plain', '--outer'],
        ...['Content-Type: text/html', '', '<p>Last</p>', '--outer--'],
      ),
    );
    expect(root.children[0].children.map((part) => part.text())).toEqual(['Plain']);
    expect([root.children[1].contentType, root.children[1].text()]).toEqual(['text/html', '<p>Last</p>']);
    expect([...defects]).toEqual(['unclosed-multipart']);
  });

  it('gives the line break before a boundary to the boundary', () => {
    const { root } = parse(
      wire(
        ...['Content-Type: multipart/mixed; boundary=b', '', '--b', '', 'one', '--b', '', 'two', '', '--b'],
        ...['Content-Transfer-Encoding: quoted-printable', '', 'thr=65e', '--b', '', '--b--'],
      ),
    );
    expect(root.children.map((part) => latin1(part.decodedBody()))).toEqual(['one', 'two\r\n', 'three', '']);
  });

  it('exposes a journaled message with no disposition as a child', () => {
    const { root } = parse(
      wire(
        ...['Content-Type: multipart/mixed; boundary=b', '', '--b', '', 'Journal report', '--b'],
        ...['Content-Type: message/rfc822', '', 'Subject: Original', '', 'Original text', '--b--'],
      ),
    );
    const [report, journaled] = root.children;
    expect(report.text()).toBe('Journal report');
    expect(journaled.children.map((part) => [part.headers.get('subject'), part.text()])).toEqual([
      ['Original', 'Original text'],
    ]);
  });

  it('orders, decodes and joins RFC 2231 pieces of which only some are encoded', () => {
    const { root } = parse(
      wire(
        'Content-Disposition: attachment; filename*2="100%25.exe";',
        ' filename*1*=%BCr%20;',
        " filename*0*=utf-8'de'f%C3",
        '',
      ),
    );
    expect(root.filename).toBe('für 100%25.exe');
  });

  it('unflows megabytes of format=flowed, and decodes no more than is asked for', () => {
    const head = ['Content-Type: text/plain; format=flowed', 'Content-Transfer-Encoding: quoted-printable', ''];
    const { root, defects } = parse(wire(...head, `${'word=20\r\n'.repeat(400_000)}=zz`));
    expect(root.text(14)).toBe('word word \n');
    expect(defects.has('broken-quoted-printable')).toBe(false);
    expect(root.text() === `${'word '.repeat(400_000)}=zz`).toBe(true);
    expect(defects.has('broken-quoted-printable')).toBe(true);
  });
});
