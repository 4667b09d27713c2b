import iconv from 'iconv-lite';
import type { Dice } from './dice.js';

const LEGACY_CHARSETS: Readonly<Record<string, readonly string[]>> = {
  ja: ['ISO-2022-JP', 'ISO-2022-JP', 'ISO-2022-JP', 'Shift_JIS'],
  zh: ['GBK'],
  'zh-Hant': ['Big5'],
  ko: ['EUC-KR'],
  ru: ['windows-1251', 'KOI8-R'],
  pl: ['ISO-8859-2'],
  cs: ['ISO-8859-2'],
  tr: ['ISO-8859-9'],
};

/** ISO-2022-JP, which iconv-lite lacks: EUC-JP's pairs without their high bits, between escape sequences. */
function encodeJis(text: string): Buffer {
  const shifted = iconv
    .encode(text, 'EUC-JP')
    .toString('latin1')
    .replace(/[\x80-\xff]+/g, (run) => {
      const low = Buffer.from(Buffer.from(run, 'latin1').map((byte) => byte & 0x7f));
      return `\x1b$B${low.toString('latin1')}\x1b(B`;
    });
  return Buffer.from(shifted, 'latin1');
}

function encode(text: string, charset: string): Buffer {
  return charset === 'ISO-2022-JP' ? encodeJis(text) : iconv.encode(text, charset);
}

/** UTF-8, or now and then a legacy charset of the language, if all of `text` fits in it. */
export function chooseCharset(text: string, language: string, dice: Dice): string {
  const legacy = dice.pick(LEGACY_CHARSETS[language] ?? ['windows-1252']);
  if (!dice.chance(35)) return 'UTF-8';
  const bytes = encode(text, legacy);
  const decoded = legacy === 'ISO-2022-JP' ? new TextDecoder(legacy).decode(bytes) : iconv.decode(bytes, legacy);
  return decoded === text ? legacy : 'UTF-8';
}

/** Header text, as folded encoded words unless it is ASCII. */
export function encodeWords(text: string, charset: string): string {
  if (/^[ -~]*$/.test(text)) return text;
  const pieces = text.match(/.{1,14}/gu) ?? [];
  return pieces.map((piece) => `=?${charset}?B?${encode(piece, charset).toString('base64')}?=`).join('\n ');
}

/** Bytes as lines of Base64. */
export function base64Lines(bytes: Buffer): string {
  return bytes.toString('base64').replace(/.{1,76}/g, '$&\n');
}

function quotedPrintable(bytes: Buffer): string {
  const escape = (byte: string): string => `=${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return bytes
    .toString('latin1')
    .replace(/[^\n -<>-~]| $/gm, escape)
    .replace(/(?:=[\dA-F]{2}|[^=\n]){25}(?=[^\n])/g, '$&=\n');
}

/** A text part with its headers, one character for each byte, and bare line feeds. */
export function textPart(subtype: string, text: string, charset: string, dice: Dice): string {
  const bytes = encode(text, charset);
  const raw = bytes.toString('latin1');
  const bodies: Record<string, string> = { base64: base64Lines(bytes), 'quoted-printable': quotedPrintable(bytes) };
  const unencoded = /[\x80-\xff]/.test(raw) ? '8bit' : '7bit';
  const fitsLines = raw.split('\n').every((line) => line.length <= 998);
  const transfer = dice.pick(['base64', 'quoted-printable', 'quoted-printable', ...(fitsLines ? [unencoded] : [])]);
  const headers = `Content-Type: text/${subtype}; charset=${charset}\nContent-Transfer-Encoding: ${transfer}`;
  return `${headers}\n\n${bodies[transfer] ?? raw}`;
}
