import { decodeEncodedWords } from '../../message/encoded-words.js';

const ADDRESS_FIELD =
  /^(?:(?:resent-)?(?:from|sender|to|cc|bcc)|(?:mail-)?reply-to|mail-followup-to|disposition-notification-to)$/i;
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const ENCODED_WORD = String.raw`=\?[^?\s]{0,100}\?[BbQq]\?[^?]*\?=`;
/** An escaped quote is passed over, here and below, or each would start a search for its end. */
const NAME = new RegExp(String.raw`\\.|${QUOTED}|${ENCODED_WORD}(?:\s{0,99}${ENCODED_WORD}){0,99}`, 'g');
/** The pieces of a list of addresses: a name, which is captured, an address, or a sign between them. */
const PIECE = new RegExp(String.raw`(${QUOTED})(?!@)|<[^<>]*>|\\.|[^\s<>(),:;"\\]+|.`, 'gs');

/** Whether the fields of that name hold addresses, so that commas and brackets have a meaning in them. */
export function isAddressField(name: string): boolean {
  return ADDRESS_FIELD.test(name);
}

/** Decodes a list of addresses. A name is quoted where its characters would otherwise read as more addresses. */
export function decodeAddresses(encoded: string): string {
  return encoded.replace(NAME, (written) => {
    if (!written.includes('=?')) return written;
    const isQuoted = written.startsWith('"');
    const name = decodeEncodedWords(isQuoted ? unquoted(written) : written);
    return isQuoted || /[()<>[\]:;@\\,"]/.test(name) ? `"${name.replace(/["\\]/g, '\\$&')}"` : name;
  });
}

function unquoted(quoted: string): string {
  return quoted.slice(1, -1).replace(/\\(.)/g, '$1');
}

/**
 * A list of addresses with each name passed through `encode`, which gives undefined for a name that can stay. An
 * address is never encoded, as no reader would find it inside an encoded word.
 */
export function encodeNames(text: string, encode: (name: string) => string | undefined): string {
  let result = '';
  let written = '';
  let name = '';
  const endName = (): void => {
    const encoded = encode(name.trim());
    result += encoded === undefined ? written : ` ${encoded} `;
    written = name = '';
  };
  for (const { 0: piece, 1: quoted } of text.matchAll(PIECE)) {
    if (quoted === undefined && /^[<>(),:;"]|@/.test(piece)) {
      endName();
      result += piece;
    } else {
      written += piece;
      name += quoted === undefined ? piece : unquoted(quoted);
    }
  }
  endName();
  return result.trim();
}
