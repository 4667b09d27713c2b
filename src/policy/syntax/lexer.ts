import { errorAt, type Position, quoted } from '../error.js';

const PUNCTUATION = ['[', ']', '(', ')', '{', '}', ',', ';'] as const;
const MULTIPLIERS: Readonly<Record<string, number>> = { '': 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

// Word processors and web pages leave no-break and zero-width spaces behind.
const SPACE = /[\s\u200b]+/y;
const WORD = /:?[A-Za-z_][A-Za-z0-9_]*/y;
const NUMBER = /(\d+)([\w.%]*)/y;
const STRING_STOP = /["\\]/g;
const TEXT_START = /text:[ \t]*(?:#[^\n]*)?\n/iy;
const TEXT_END = /(?<=\n)\.[ \t]*(?:\n|$)/g;
const RULE_LABEL = /^#\s*attr\s+NAME=(.*)/;

const STRAY_CHARACTERS: readonly (readonly [RegExp, string])[] = [
  [/['`‘’“”„«»]/, 'Put a string in straight double quotes: "like this".'],
  [/\//, 'A comment starts with # or /*, and a regular expression is a string after :re.'],
  [/[&|]/, 'Combine tests with allof(a, b) or anyof(a, b).'],
  [/!/, 'Negate a test with "not".'],
  [/[<>=]/, 'Compare with :is, :over or :under.'],
  [/:/, 'A tag has no space after its colon, as in :contains.'],
];

/** A word of a script. */
export interface Token extends Position {
  readonly kind: 'identifier' | 'tag' | 'string' | 'number' | 'end' | (typeof PUNCTUATION)[number];
  /** A name in lower case, a string's value, or a number in decimal. */
  readonly text: string;
  /** The rule's name, from a `# attr NAME=` comment just before the token. */
  readonly label: string | undefined;
}

/** Splits a script, whose line ends are `\n`, into the tokens of RFC 5228 section 8.1. */
export class Lexer {
  readonly #source: string;
  readonly #file: string;
  #offset = 0;
  #line = 1;
  #lineStart = 0;

  constructor(source: string, file: string) {
    this.#source = source;
    this.#file = file;
  }

  /** The next token; `end` from the end of the script on. Throws a `PolicyError`. */
  next(): Token {
    const label = this.#skipBlanks();
    const at = this.#position();
    const [kind, text] = this.#read(at);
    return { ...at, kind, text, label };
  }

  #read(at: Position): [Token['kind'], string] {
    const first = this.#source[this.#offset];
    if (first === undefined) return ['end', ''];
    const punctuation = PUNCTUATION.find((mark) => mark === first);
    if (punctuation !== undefined) {
      this.#offset++;
      return [punctuation, punctuation];
    }
    if (first === '"') return ['string', this.#readQuoted(at)];
    if (this.#take(TEXT_START)) return ['string', this.#readLines(at)];
    const word = this.#take(WORD)?.[0].toLowerCase();
    if (word === 'text' && this.#source[this.#offset] === ':') {
      throw errorAt(at, 'Nothing but a comment may follow "text:". Start the string on the next line.');
    }
    if (word !== undefined) return [first === ':' ? 'tag' : 'identifier', word];
    const number = this.#take(NUMBER);
    if (number) return ['number', String(valueOf(number, at))];
    const character = String.fromCodePoint(this.#source.codePointAt(this.#offset)!);
    const cure = STRAY_CHARACTERS.find(([pattern]) => pattern.test(character))?.[1];
    const code = character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0');
    throw errorAt(at, `Unexpected character ${quoted(character)} (U+${code}). ${cure ?? 'Put text in double quotes.'}`);
  }

  #skipBlanks(): string | undefined {
    let label: string | undefined;
    for (;;) {
      this.#take(SPACE);
      if (this.#source[this.#offset] === '#') {
        const lineEnd = this.#source.indexOf('\n', this.#offset);
        const end = lineEnd < 0 ? this.#source.length : lineEnd;
        label = RULE_LABEL.exec(this.#source.slice(this.#offset, end))?.[1]!.trim() ?? label;
        this.#offset = end;
      } else if (this.#source.startsWith('/*', this.#offset)) {
        const end = this.#source.indexOf('*/', this.#offset + 2);
        if (end < 0) throw errorAt(this.#position(), 'This comment never ends. Close it with */.');
        this.#moveTo(end + 2);
      } else {
        return label;
      }
    }
  }

  #readQuoted(at: Position): string {
    let value = '';
    for (let from = this.#offset + 1; ;) {
      STRING_STOP.lastIndex = from;
      const stop = STRING_STOP.exec(this.#source);
      if (!stop) throw errorAt(at, 'This string never ends. Close it with ", and write \\" for a quote inside it.');
      value += this.#source.slice(from, stop.index);
      if (stop[0] === '"') {
        this.#moveTo(stop.index + 1);
        return value;
      }
      value += this.#source[stop.index + 1] ?? '';
      from = stop.index + 2;
    }
  }

  #readLines(at: Position): string {
    TEXT_END.lastIndex = this.#offset;
    const end = TEXT_END.exec(this.#source);
    if (!end) throw errorAt(at, 'This multi-line string never ends. Close it with a line that holds only a dot.');
    const lines = this.#source.slice(this.#offset, end.index);
    this.#moveTo(end.index + end[0].length);
    return lines.replace(/(^|\n)\.\./g, '$1.');
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#offset;
    const match = pattern.exec(this.#source);
    if (match) this.#moveTo(pattern.lastIndex);
    return match;
  }

  #moveTo(offset: number): void {
    for (; this.#offset < offset; this.#offset++) {
      if (this.#source[this.#offset] !== '\n') continue;
      this.#line++;
      this.#lineStart = this.#offset + 1;
    }
  }

  #position(): Position {
    return { file: this.#file, line: this.#line, column: this.#offset - this.#lineStart + 1 };
  }
}

function valueOf([written, digits, suffix]: RegExpExecArray, at: Position): number {
  const unit = suffix!.toLowerCase();
  if (!Object.hasOwn(MULTIPLIERS, unit)) {
    throw errorAt(at, `${quoted(written)} is not a number. Write a whole number, with K, M or G for a size: 50, 10M.`);
  }
  const value = Number(digits) * MULTIPLIERS[unit]!;
  if (!Number.isSafeInteger(value)) throw errorAt(at, `${quoted(written)} is too large. Stay below 2^53.`);
  return value;
}
