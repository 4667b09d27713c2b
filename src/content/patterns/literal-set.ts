import { foldCase, foldingTable } from './case-folding.js';

/** The size of the full transition table. States that do not fit, the deep and rare ones, follow failure links. */
const MAX_TABLE_ENTRIES = 1 << 20;
const ROOT = 0;

/** Numbers the folded code units of `literals` from 1, in their order. Every other unit is 0. */
function alphabetOf(literals: readonly string[]): { symbols: Uint16Array; width: number } {
  const folding = foldingTable();
  const numbers = new Uint16Array(folding.length);
  for (const literal of literals) for (let at = 0; at < literal.length; at++) numbers[literal.charCodeAt(at)] = 1;
  let width = 1;
  for (let unit = 0; unit < numbers.length; unit++) if (numbers[unit]) numbers[unit] = width++;
  const symbols = folding.map((folded) => numbers[folded]!);
  return { symbols: symbols.slice(0, symbols.findLastIndex((symbol) => symbol !== 0) + 1), width };
}

/**
 * Finds any number of literals in one pass over a text, without regard to case (the Aho-Corasick automaton). Time is
 * linear in the text, and memory in the literals. An empty literal is never found.
 */
export class LiteralSet {
  private readonly symbols: Uint16Array;
  private readonly width: number;
  /** States are numbered breadth first, so the children of one run from its first child to that of the next. */
  private readonly firstChild: number[] = [];
  private readonly symbolInto: number[] = [0];
  /** The indexes of the literals that end in a state. */
  private readonly endings = new Map<number, number[]>();
  private readonly failure: Int32Array;
  /** The nearest state with endings: the state itself or one along its failure links. */
  private readonly nearestEnding: Int32Array;
  private readonly table: Int32Array;
  private readonly tabledStates: number;
  /** The search in which a state was last reported. */
  private readonly reportedIn: Float64Array;
  private searches = 0;

  constructor(literals: Iterable<string>) {
    const folded = Array.from(literals, foldCase);
    ({ symbols: this.symbols, width: this.width } = alphabetOf(folded));
    this.buildTrie(folded);
    const states = this.symbolInto.length;
    this.failure = new Int32Array(states);
    this.nearestEnding = new Int32Array(states);
    this.reportedIn = new Float64Array(states);
    this.tabledStates = Math.min(states, Math.floor(MAX_TABLE_ENTRIES / this.width));
    this.table = new Int32Array(this.tabledStates * this.width);
    this.link();
  }

  /** The indexes of the literals that occur in `text`, each once, in the order in which they first end. */
  search(text: string): number[] {
    const { symbols, width, table, tabledStates, nearestEnding, reportedIn, failure } = this;
    const search = ++this.searches;
    const found: number[] = [];
    let state = ROOT;
    for (let at = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      const symbol = unit < symbols.length ? symbols[unit]! : 0;
      state = state < tabledStates ? table[state * width + symbol]! : this.step(state, symbol);
      let ending = nearestEnding[state]!;
      // What lies behind a reported state was reported with it.
      while (ending !== ROOT && reportedIn[ending] !== search) {
        reportedIn[ending] = search;
        for (const index of this.endings.get(ending)!) found.push(index);
        ending = nearestEnding[failure[ending]!]!;
      }
    }
    return found;
  }

  private buildTrie(literals: readonly string[]): void {
    const order = [...literals.keys()].sort((first, second) => {
      if (literals[first] === literals[second]) return first - second;
      return literals[first]! < literals[second]! ? -1 : 1;
    });
    // A state stands for the run of sorted literals that share its prefix.
    const runs = [{ start: 0, end: order.length, depth: 0 }];
    for (const [state, { start, end, depth }] of runs.entries()) {
      const unitAt = (position: number): number => literals[order[position]!]!.charCodeAt(depth);
      this.firstChild.push(runs.length);
      let next = start;
      while (next < end && literals[order[next]!]!.length === depth) next++;
      if (next > start && state !== ROOT) this.endings.set(state, order.slice(start, next));
      while (next < end) {
        const first = next;
        while (next < end && unitAt(next) === unitAt(first)) next++;
        runs.push({ start: first, end: next, depth: depth + 1 });
        this.symbolInto.push(this.symbols[unitAt(first)]!);
      }
    }
    this.firstChild.push(runs.length);
  }

  private link(): void {
    const { width, table, failure, nearestEnding } = this;
    for (let state = ROOT; state < failure.length; state++) {
      const fallback = failure[state]!;
      const isTabled = state < this.tabledStates;
      nearestEnding[state] = this.endings.has(state) ? state : nearestEnding[fallback]!;
      if (isTabled) table.copyWithin(state * width, fallback * width, (fallback + 1) * width);
      for (let child = this.firstChild[state]!; child < this.firstChild[state + 1]!; child++) {
        const symbol = this.symbolInto[child]!;
        failure[child] = state === ROOT ? ROOT : this.step(fallback, symbol);
        if (isTabled) table[state * width + symbol] = child;
      }
    }
  }

  private step(from: number, symbol: number): number {
    let state = from;
    for (; state >= this.tabledStates; state = this.failure[state]!) {
      let low = this.firstChild[state]!;
      let high = this.firstChild[state + 1]!;
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (this.symbolInto[middle] === symbol) return middle;
        if (this.symbolInto[middle]! < symbol) low = middle + 1;
        else high = middle;
      }
    }
    return this.table[state * this.width + symbol]!;
  }
}
