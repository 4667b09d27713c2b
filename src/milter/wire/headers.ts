// Header fields travel as a name and a value. Folds are bare LF, and the space after the colon is kept only when
// STEP_LEADING_SPACE was agreed. The work is done in Latin-1 strings, which hold any bytes.
import type { HeaderField } from '../types.js';
import { textOf } from './packets.js';

/** The field as it stood in the message, from its name and value on the wire. */
export function fieldFromWire(name: Buffer, value: Buffer, leadingSpace: boolean): HeaderField {
  const text = value.toString('latin1');
  // An MTA that drops the space cannot say whether there was one. Before a fold or a tab there seldom is.
  const space = leadingSpace || /^[\t\r\n]/.test(text) ? '' : ' ';
  return {
    name: textOf(name),
    value: textOf(value).replace(/\r?\n/g, '').trim(),
    raw: Buffer.from(`${name.toString('latin1')}:${space}${text.replace(/\r?\n/g, '\r\n')}\r\n`, 'latin1'),
  };
}

/** The value on the wire for all that follows a field's colon, short of the last line end. */
export function valueToWire(afterColon: Buffer, leadingSpace: boolean): Buffer {
  const text = afterColon.toString('latin1').replaceAll('\r\n', '\n');
  return Buffer.from(leadingSpace ? text : text.replace(/^ /, ''), 'latin1');
}
