import { isUtf8 } from 'node:buffer';
import { PmxError } from '../../support/errors.js';

const LENGTH_BYTES = 4;
const NO_BYTES = Buffer.alloc(0);

/** One unit of the protocol: a letter and its data. */
export interface Packet {
  readonly code: string;
  readonly data: Buffer;
}

/** A part of a packet: a number takes 32 bits, a string gets a closing NUL, and bytes go as they are. */
export type Field = number | string | Uint8Array;

/** The error for a peer that breaks the protocol. */
export function protocolError(message: string): PmxError {
  return new PmxError('PMX_ERR_PROTOCOL', message);
}

/** A packet's letter, fit for an error message. */
export function describeCode(code: string): string {
  return /^[!-~]$/.test(code) ? `"${code}"` : `0x${code.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

/** Reads bytes as UTF-8 where they are that, and else as Latin-1, which cannot fail. */
export function textOf(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** The bytes of a string in UTF-8, or a view of the bytes given. */
export function bytesOf(value: string | Uint8Array): Buffer {
  return typeof value === 'string' ? Buffer.from(value) : Buffer.from(value.buffer, value.byteOffset, value.length);
}

/** The field for a string that is given as bytes. */
export function terminated(bytes: Uint8Array): Buffer {
  return Buffer.concat([bytes], bytes.length + 1);
}

function sizeOf(field: Field): number {
  if (typeof field === 'number') return 4;
  return typeof field === 'string' ? Buffer.byteLength(field) + 1 : field.length;
}

/** The bytes of a packet. */
export function encodePacket(code: string, ...fields: readonly Field[]): Buffer {
  const length = fields.reduce<number>((sum, field) => sum + sizeOf(field), 1);
  const packet = Buffer.allocUnsafe(LENGTH_BYTES + length);
  let at = packet.writeUInt8(code.charCodeAt(0), packet.writeUInt32BE(length));
  for (const field of fields) {
    if (typeof field === 'number') {
      at = packet.writeUInt32BE(field >>> 0, at);
    } else if (typeof field === 'string') {
      at = packet.writeUInt8(0, at + packet.write(field, at));
    } else {
      packet.set(field, at);
      at += field.length;
    }
  }
  return packet;
}

/** Cuts a byte stream into packets. It holds only bytes that have arrived, whatever length a packet claims. */
export class PacketDecoder {
  readonly #maxPacketSize: number;
  #bytes: Buffer = NO_BYTES;
  #start = 0;
  #end = 0;

  constructor(maxPacketSize: number) {
    this.#maxPacketSize = maxPacketSize;
  }

  /** The number of bytes that are not yet handed out. */
  get buffered(): number {
    return this.#end - this.#start;
  }

  /** Takes the next bytes of the stream. Packets may be views of them. */
  push(chunk: Buffer): void {
    const held = this.buffered;
    if (held === 0) {
      [this.#bytes, this.#start, this.#end] = [chunk, 0, chunk.length];
      return;
    }
    if (this.#end + chunk.length > this.#bytes.length) {
      // Doubling keeps the work linear. Packets already handed out keep the old buffer.
      const larger = Buffer.alloc(2 * held + chunk.length);
      this.#bytes.copy(larger, 0, this.#start, this.#end);
      [this.#bytes, this.#start, this.#end] = [larger, 0, held];
    }
    this.#end += chunk.copy(this.#bytes, this.#end);
  }

  /** The next whole packet, if there is one. Throws `PMX_ERR_PROTOCOL` for an impossible length. */
  next(): Packet | undefined {
    if (this.buffered < LENGTH_BYTES) return undefined;
    const length = this.#bytes.readUInt32BE(this.#start);
    if (length === 0 || length - 1 > this.#maxPacketSize) {
      throw protocolError(
        `A packet claims a length of ${length}, outside 1 to ${this.#maxPacketSize + 1}. ` +
          'Check that the other side speaks the milter protocol.',
      );
    }
    if (this.buffered < LENGTH_BYTES + length) return undefined;
    const start = this.#start + LENGTH_BYTES;
    this.#start = start + length;
    const packet = {
      code: String.fromCharCode(this.#bytes[start]!),
      data: this.#bytes.subarray(start + 1, this.#start),
    };
    if (this.buffered === 0) this.push(NO_BYTES);
    return packet;
  }
}

/** Reads a packet's fields in order. Each method throws `PMX_ERR_PROTOCOL` when the packet is too short. */
export class FieldReader {
  readonly #packet: Packet;
  #at = 0;

  constructor(packet: Packet) {
    this.#packet = packet;
  }

  /** Whether every byte has been read. */
  get done(): boolean {
    return this.#at >= this.#packet.data.length;
  }

  /** An unsigned number of that many bytes. */
  number(size: 1 | 2 | 4 = 4): number {
    if (this.#at + size > this.#packet.data.length) throw this.#cutShort();
    this.#at += size;
    return this.#packet.data.readUIntBE(this.#at - size, size);
  }

  /** The bytes up to the next NUL. */
  bytes(): Buffer {
    const end = this.#packet.data.indexOf(0, this.#at);
    if (end < 0) throw this.#cutShort();
    const bytes = this.#packet.data.subarray(this.#at, end);
    this.#at = end + 1;
    return bytes;
  }

  /** The text up to the next NUL. */
  text(): string {
    return textOf(this.bytes());
  }

  /** All remaining strings. */
  texts(): string[] {
    const texts: string[] = [];
    while (!this.done) texts.push(this.text());
    return texts;
  }

  #cutShort(): PmxError {
    return protocolError(`The packet ${describeCode(this.#packet.code)} ends before its fields do.`);
  }
}
