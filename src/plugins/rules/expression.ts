import { printable } from '../../support/printable.js';

type Has = (feature: string) => boolean;
type Term = (has: Has) => number;
type Operator = (left: number, right: number) => number | boolean;

/** A meta rule's expression. A feature counts 1 if it has hit and 0 if not, and any value but 0 is true. */
export interface Expression {
  /** The features that it mentions. */
  readonly names: ReadonlySet<string>;
  readonly evaluate: Term;
}

const MAX_NESTING = 100;
const TOKEN = /\d*\.\d+|\w+|&&|\|\||[<>=!]=|\S/g;
const WORDS = new Map(Object.entries({ and: '&&', or: '||', not: '!' }));

/** From the loosest binding to the tightest. */
const LEVELS: readonly ReadonlyMap<string, Operator>[] = [
  new Map([['||', (left, right) => left !== 0 || right !== 0]]),
  new Map([['&&', (left, right) => left !== 0 && right !== 0]]),
  new Map([
    ['==', (left, right) => left === right],
    ['!=', (left, right) => left !== right],
    ['<', (left, right) => left < right],
    ['<=', (left, right) => left <= right],
    ['>', (left, right) => left > right],
    ['>=', (left, right) => left >= right],
  ]),
  new Map([
    ['+', (left, right) => left + right],
    ['-', (left, right) => left - right],
  ]),
  new Map([['*', (left, right) => left * right]]),
];

class Parser {
  readonly names = new Set<string>();
  private readonly tokens: string[];
  private position = 0;

  constructor(source: string) {
    this.tokens = (source.match(TOKEN) ?? []).map((token) => WORDS.get(token.toLowerCase()) ?? token);
  }

  whole(): Term {
    const term = this.chain(0, 0);
    if (this.position < this.tokens.length) throw this.unexpected('an operator such as && or ||');
    return term;
  }

  private chain(level: number, nesting: number): Term {
    const operators = LEVELS[level];
    if (operators === undefined) return this.operand(nesting);
    const first = this.chain(level + 1, nesting);
    const rest: { apply: Operator; term: Term }[] = [];
    for (let apply; (apply = operators.get(this.tokens[this.position] ?? ''));) {
      this.position++;
      rest.push({ apply, term: this.chain(level + 1, nesting) });
    }
    if (rest.length === 0) return first;
    return (has) => {
      let value = first(has);
      for (const { apply, term } of rest) value = Number(apply(value, term(has)));
      return value;
    };
  }

  private operand(nesting: number): Term {
    if (nesting > MAX_NESTING) throw new SyntaxError(`the expression nests more than ${MAX_NESTING} deep.`);
    const token = this.tokens[this.position] ?? '';
    if (!/^(?:[!(\w]|\.\d)/.test(token) || token === '!=') throw this.unexpected('a feature, a number, "!" or "("');
    this.position++;
    if (token === '!') {
      const inner = this.operand(nesting + 1);
      return (has) => Number(inner(has) === 0);
    }
    if (token === '(') {
      const inner = this.chain(0, nesting + 1);
      if (this.tokens[this.position] !== ')') throw this.unexpected('")"');
      this.position++;
      return inner;
    }
    if (/^[\d.]+$/.test(token)) {
      const value = Number(token);
      return () => value;
    }
    this.names.add(token);
    return (has) => (has(token) ? 1 : 0);
  }

  private unexpected(wanted: string): SyntaxError {
    const token = this.tokens[this.position];
    return new SyntaxError(`expected ${wanted}, not ${token ? `"${printable(token, 40)}"` : 'the end of the line'}.`);
  }
}

/** Throws a `SyntaxError` that says what was expected. */
export function parseExpression(source: string): Expression {
  const parser = new Parser(source);
  return { evaluate: parser.whole(), names: parser.names };
}
