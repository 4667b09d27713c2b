import { isAscii, isUtf8 } from 'node:buffer';
import { isBlank } from './bytes.js';
import { guessCharset } from './charset-guess.js';
import { decodeText } from './charset.js';
import { decodeEncodedWords } from './encoded-words.js';
import type { Defect, Header, HeaderList } from './types.js';

/** The part that a header block belongs to. */
export interface HeaderOwner {
  /** The legacy charset that the text near these fields declares, if any. */
  nearbyCharset(): string | undefined;
}

const LINE_BREAKS = /[\r\n]+/g;
const NOT_ASCII = /[\x1b\x80-\xff]/;

/** Trims blanks and line ends alone: in undecoded text, `trim` would take the byte 0xa0 for a space. */
function trimmed(text: string, from: number, to: number): string {
  let [start, end] = [from, to];
  while (start < end && text.charCodeAt(start) <= 0x20 && text.charCodeAt(start) !== 0x1b) start++;
  while (end > start && text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(start, end);
}

/** The fields of one header block: one Latin-1 string, with values cut from it on first use. */
export class Fields implements HeaderList {
  readonly names: string[] = [];
  readonly #source: Buffer;
  readonly #offsets: readonly number[];
  readonly #owner: HeaderOwner;
  readonly #defects: Set<Defect>;
  readonly #start: number;
  readonly #text: string;
  /** Whether the block is ASCII with no ISO-2022 escapes, so that no value needs a charset. */
  readonly #isPlain: boolean;
  #values: (string | undefined)[] | undefined;
  #headers: Header[] | undefined;
  #charset: string | undefined;

  /** `offsets` holds the start, colon and end of each field in `source`. */
  constructor(source: Buffer, offsets: readonly number[], owner: HeaderOwner, defects: Set<Defect>) {
    this.#source = source;
    this.#offsets = offsets;
    this.#owner = owner;
    this.#defects = defects;
    const start = (this.#start = offsets[0] ?? 0);
    const block = this.#block();
    const text = (this.#text = block.toString('latin1'));
    const isSevenBit = isAscii(block);
    if (!isSevenBit) defects.add('raw-8bit-header');
    this.#isPlain = isSevenBit && !text.includes('\x1b');
    for (let index = 0; index < offsets.length; index += 3) {
      let end = offsets[index + 1]!;
      while (isBlank(source[end - 1])) end--;
      this.names.push(text.slice(offsets[index]! - start, end - start).toLowerCase());
    }
  }

  get length(): number {
    return this.names.length;
  }

  has(name: string): boolean {
    return this.names.includes(name.toLowerCase());
  }

  get(name: string): string | undefined {
    const index = this.names.indexOf(name.toLowerCase());
    return index < 0 ? undefined : this.#value(index);
  }

  getAll(name: string): string[] {
    return this.#collect(name.toLowerCase(), true);
  }

  getAllEncoded(name: string): string[] {
    return this.#collect(name.toLowerCase(), false);
  }

  /** The first value of a lower-case name, unfolded, with one character for each byte. */
  getUndecoded(name: string): string | undefined {
    const index = this.names.indexOf(name);
    return index < 0 ? undefined : this.#unfolded(index);
  }

  [Symbol.iterator](): Iterator<Header> {
    this.#headers ??= this.names.map((name, index) => {
      const start = this.#offsets[index * 3]!;
      return {
        name: this.#text.slice(start - this.#start, start - this.#start + name.length),
        value: this.#value(index),
        raw: this.#source.subarray(start, this.#offsets[index * 3 + 2]),
      };
    });
    return this.#headers.values();
  }

  #block(): Buffer {
    return this.#source.subarray(this.#start, this.#offsets.at(-1) ?? 0);
  }

  #collect(name: string, isDecoded: boolean): string[] {
    const values: string[] = [];
    for (let index = this.names.indexOf(name); index >= 0; index = this.names.indexOf(name, index + 1)) {
      values.push(isDecoded ? this.#value(index) : this.#encoded(index));
    }
    return values;
  }

  #unfolded(index: number): string {
    const colon = this.#offsets[index * 3 + 1]! - this.#start;
    const value = trimmed(this.#text, colon + 1, this.#offsets[index * 3 + 2]! - this.#start);
    return value.includes('\n') || value.includes('\r') ? value.replace(LINE_BREAKS, '') : value;
  }

  #encoded(index: number): string {
    const value = this.#unfolded(index);
    if (this.#isPlain || !NOT_ASCII.test(value)) return value;
    const bytes = Buffer.from(value, 'latin1');
    if (isUtf8(bytes)) return decodeText(bytes);
    this.#charset ??= this.#owner.nearbyCharset() ?? guessCharset(this.#block(), this.#defects);
    return decodeText(bytes, this.#charset, this.#defects);
  }

  #value(index: number): string {
    this.#values ??= new Array<string | undefined>(this.names.length);
    return (this.#values[index] ??= decodeEncodedWords(this.#encoded(index), this.#defects).trim());
  }
}
