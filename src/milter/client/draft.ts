import { argumentError, checkLine, checkList } from '../checks.js';
import { CHUNK_SIZE, RESPONSE } from '../wire/constants.js';
import { fieldFromWire } from '../wire/headers.js';
import { bareAddress } from '../wire/names.js';
import { bytesOf, describeCode, FieldReader, type Packet, protocolError } from '../wire/packets.js';
import type { Modification, Submission } from './types.js';

/** A header field: its name, and all of its bytes with the last CRLF. */
export interface DraftField {
  readonly name: string;
  readonly raw: Buffer;
}

/** The header ends, as in an MTA, at the first line that is neither a field nor a fold. */
function splitMessage(message: Buffer): { fields: DraftField[]; body: Buffer } {
  // A lone CR ends a line only in a file that has no other line ends.
  const text = message.toString('latin1').replace(message.includes('\n') ? /\r?\n/g : /\r/g, '\r\n');
  const fieldStart = /([!-9;-~]+)[ \t]*:/y;
  const fieldEnd = /\r\n(?![ \t])/g;
  const fields: DraftField[] = [];
  let at = 0;
  for (let match = fieldStart.exec(text); match; match = fieldStart.exec(text)) {
    fieldEnd.lastIndex = at;
    const end = fieldEnd.exec(text)?.index ?? text.length;
    fields.push({ name: match[1]!, raw: Buffer.from(`${text.slice(at, end)}\r\n`, 'latin1') });
    fieldStart.lastIndex = at = end + 2;
  }
  return { fields, body: Buffer.from(text.slice(text.startsWith('\r\n', at) ? at + 2 : at), 'latin1') };
}

function fieldOf({ name, value }: { name: string; value: string }): DraftField {
  if (!/^[!-9;-~]+$/.test(checkLine('A header name', name))) throw argumentError(`"${name}" is not a header name.`);
  if (typeof value !== 'string') throw argumentError(`The value of ${name} must be a string.`);
  return { name, raw: Buffer.from(`${name}: ${value.replace(/\r?\n/g, '\r\n')}\r\n`) };
}

/** A message and its envelope in the hands of the MTA, which applies the filter's changes to it. */
export class Draft {
  sender: string;
  recipients: string[];
  readonly fields: DraftField[];
  readonly modifications: Modification[] = [];
  #body: Buffer[];
  #bodyReplaced = false;

  /** Throws `PMX_ERR_ARGUMENT` for a submission that the protocol cannot carry. */
  constructor({ message = '', headers = [], body = [], sender, recipients }: Submission) {
    for (const piece of [message, ...checkList('body', body)]) {
      if (typeof piece === 'string' || piece instanceof Uint8Array) continue;
      throw argumentError(`A message or a piece of body must be a string or a Uint8Array, not ${typeof piece}.`);
    }
    const parts = splitMessage(bytesOf(message));
    this.fields = [...parts.fields, ...checkList('headers', headers).map(fieldOf)];
    const unfit = this.fields.find(({ raw }) => raw.includes(0));
    if (unfit) throw argumentError(`The header field ${unfit.name} holds a NUL, which the protocol cannot carry.`);
    this.#body = [parts.body, ...body.map(bytesOf)];
    this.sender = bareAddress(checkLine('The sender', sender ?? 'sender@example.org'));
    this.recipients = checkList('recipients', recipients ?? ['recipient@example.net']).map((address) =>
      bareAddress(checkLine('A recipient', address)),
    );
    if (this.recipients.length === 0) throw argumentError('A message needs at least one recipient.');
  }

  /** The body, in pieces that fit a packet. */
  *chunks(): Generator<Buffer> {
    for (const piece of this.#body) {
      for (let at = 0; at < piece.length; at += CHUNK_SIZE) yield piece.subarray(at, at + CHUNK_SIZE);
    }
  }

  /** The whole message. */
  toBytes(): Buffer {
    return Buffer.concat([...this.fields.map(({ raw }) => raw), Buffer.from('\r\n'), ...this.#body]);
  }

  /** Makes the change that a packet asks for, and returns its name. Throws `PMX_ERR_PROTOCOL` if it is none. */
  apply(packet: Packet, leadingSpace: boolean): Modification['action'] {
    if (packet.code === RESPONSE.replaceBody) {
      if (!this.#bodyReplaced) {
        [this.#body, this.#bodyReplaced] = [[], true];
        this.modifications.push({ action: 'replaceBody' });
      }
      this.#body.push(packet.data);
      return 'replaceBody';
    }
    const modification = this.#editHeader(packet, leadingSpace) ?? this.#editEnvelope(packet);
    this.modifications.push(modification);
    return modification.action;
  }

  #editHeader(packet: Packet, leadingSpace: boolean): Modification | undefined {
    const { code } = packet;
    if (code !== RESPONSE.addHeader && code !== RESPONSE.insertHeader && code !== RESPONSE.changeHeader)
      return undefined;
    const reader = new FieldReader(packet);
    const index = code === RESPONSE.addHeader ? this.fields.length : reader.number();
    const [wireName, wireValue] = [reader.bytes(), reader.bytes()];
    const { name, value, raw } = fieldFromWire(wireName, wireValue, leadingSpace);
    const field = { name, raw: bytesOf(raw) };
    if (code !== RESPONSE.changeHeader) {
      this.fields.splice(index, 0, field);
      return code === RESPONSE.addHeader
        ? { action: 'addHeader', name, value }
        : { action: 'insertHeader', index, name, value };
    }
    // MTAs read index 0 as 1.
    let left = Math.max(index, 1);
    const found = this.fields.findIndex((each) => each.name.toLowerCase() === name.toLowerCase() && --left === 0);
    const deletes = wireValue.length === 0;
    this.fields.splice(found < 0 ? this.fields.length : found, 1, ...(deletes ? [] : [field]));
    return deletes ? { action: 'deleteHeader', index, name } : { action: 'changeHeader', index, name, value };
  }

  #editEnvelope(packet: Packet): Modification {
    const read = (): { address: string; parameters: string[] } => {
      const reader = new FieldReader(packet);
      return { address: bareAddress(reader.text()), parameters: reader.texts().join(' ').split(' ').filter(Boolean) };
    };
    switch (packet.code) {
      case RESPONSE.addRecipient:
      case RESPONSE.addRecipientWithParameters: {
        const added = read();
        this.recipients.push(added.address);
        return { action: 'addRecipient', ...added };
      }
      case RESPONSE.deleteRecipient: {
        const { address } = read();
        this.recipients = this.recipients.filter((recipient) => recipient !== address);
        return { action: 'deleteRecipient', address };
      }
      case RESPONSE.changeSender: {
        const changed = read();
        this.sender = changed.address;
        return { action: 'changeSender', ...changed };
      }
      case RESPONSE.quarantine:
        return { action: 'quarantine', reason: new FieldReader(packet).text() };
      default:
        throw protocolError(`The filter sent the unknown answer ${describeCode(packet.code)}.`);
    }
  }
}
