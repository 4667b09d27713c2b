import { PmxError } from '../../support/errors.js';
import { argumentError, checkInteger, checkLine, checkList } from '../checks.js';
import type { Modifications } from '../types.js';
import {
  ACTION_RECIPIENT_PARAMETERS,
  CHUNK_SIZE,
  DEFAULT_MAX_PACKET_SIZE,
  RESPONSE,
  STEP_LEADING_SPACE,
  type Terms,
} from '../wire/constants.js';
import { valueToWire } from '../wire/headers.js';
import { bareAddress, bracketedAddress } from '../wire/names.js';
import { bytesOf, encodePacket, type Field, terminated } from '../wire/packets.js';

const SPACE = Buffer.from(' ');
/** The bytes of a packet that are not its data. */
const FRAME_SIZE = 5;

function checkBytes(what: string, value: string | Uint8Array): Buffer {
  if (typeof value === 'string' || value instanceof Uint8Array) return bytesOf(value);
  throw argumentError(`${what} must be a string or a Uint8Array, not ${typeof value}.`);
}

function headerName(name: string): string {
  if (/^[!-9;-~]+$/.test(checkLine('A header name', name))) return name;
  throw argumentError(`"${name}" is not a header name: use printable ASCII without a space or colon.`);
}

function recipientAddress(address: string): string {
  if (bareAddress(checkLine('A recipient', address)) === '') throw argumentError('A recipient must not be empty.');
  return bracketedAddress(address);
}

function parameterFields(parameters: readonly string[]): string[] {
  const text = checkLine('An ESMTP parameter', checkList('ESMTP parameters', parameters).join(' '));
  return text === '' ? [] : [text];
}

/** The changes of one message, held back until its verdict so that a failure cannot leave them half made. */
export class Edits implements Modifications {
  readonly #terms: Terms;
  readonly #spellings: ReadonlyMap<string, Buffer>;
  readonly #packets: Buffer[] = [];
  #body: Buffer[] | undefined;

  /** `spellings` has the bytes of those recipients that would not come out the same from their text. */
  constructor(terms: Terms, spellings: ReadonlyMap<string, Buffer>) {
    this.#terms = terms;
    this.#spellings = spellings;
  }

  /** The packets to send. Those of the body are kept together, as Postfix needs. */
  packets(): Buffer[] {
    const body = this.#body?.length === 0 ? [encodePacket(RESPONSE.replaceBody)] : this.#body;
    return [...this.#packets, ...(body ?? [])];
  }

  addHeader(name: string, value: string | Uint8Array): void {
    this.#add(RESPONSE.addHeader, headerName(name), this.#headerValue(value));
  }

  insertHeader(index: number, name: string, value: string | Uint8Array): void {
    this.#add(RESPONSE.insertHeader, checkInteger('The index', index, 0), headerName(name), this.#headerValue(value));
  }

  changeHeader(name: string, index: number, value: string | Uint8Array): void {
    this.#add(RESPONSE.changeHeader, checkInteger('The index', index, 1), headerName(name), this.#headerValue(value));
  }

  deleteHeader(name: string, index: number): void {
    this.#add(RESPONSE.changeHeader, checkInteger('The index', index, 1), headerName(name), '');
  }

  addRecipient(address: string, parameters: readonly string[] = []): void {
    const extra = parameterFields(parameters);
    if (extra.length > 0 && !(this.#terms.actions & ACTION_RECIPIENT_PARAMETERS)) {
      throw new PmxError('PMX_ERR_STATE', 'The MTA takes no parameters for a new recipient. Use protocol version 6.');
    }
    const code = extra.length > 0 ? RESPONSE.addRecipientWithParameters : RESPONSE.addRecipient;
    this.#add(code, recipientAddress(address), ...extra);
  }

  deleteRecipient(address: string): void {
    const plain = recipientAddress(address);
    this.#add(RESPONSE.deleteRecipient, this.#spellings.get(bareAddress(plain)) ?? plain);
  }

  changeSender(address: string, parameters: readonly string[] = []): void {
    this.#add(
      RESPONSE.changeSender,
      bracketedAddress(checkLine('The sender', address)),
      ...parameterFields(parameters),
    );
  }

  replaceBody(chunk: string | Uint8Array): void {
    const bytes = checkBytes('The body', chunk);
    this.#body ??= [];
    for (let at = 0; at < bytes.length; at += CHUNK_SIZE) {
      this.#body.push(encodePacket(RESPONSE.replaceBody, bytes.subarray(at, at + CHUNK_SIZE)));
    }
  }

  quarantine(reason: string): void {
    if (checkLine('The reason', reason) === '') throw argumentError('The reason for a quarantine must not be empty.');
    this.#add(RESPONSE.quarantine, reason);
  }

  #headerValue(value: string | Uint8Array): Buffer {
    const bytes = checkBytes('A header value', value);
    if (/\0|\r(?!\n)|\n(?![ \t])/.test(bytes.toString('latin1'))) {
      throw argumentError('A header value must hold no NUL, and each line break in it needs a space or tab after it.');
    }
    // On the wire, an empty value means "delete".
    if (bytes.length === 0) return terminated(SPACE);
    return terminated(valueToWire(Buffer.concat([SPACE, bytes]), (this.#terms.steps & STEP_LEADING_SPACE) !== 0));
  }

  #add(code: string, ...fields: readonly Field[]): void {
    const packet = encodePacket(code, ...fields);
    const size = packet.length - FRAME_SIZE;
    if (size > DEFAULT_MAX_PACKET_SIZE)
      throw argumentError(`One change takes at most ${DEFAULT_MAX_PACKET_SIZE} bytes, not ${size}.`);
    this.#packets.push(packet);
  }
}
