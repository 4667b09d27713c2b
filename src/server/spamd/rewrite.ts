const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const VERDICT_FIELD = /^x-spam[-:\s]/i;
/** Some mail programs take a lone carriage return for a line end, and would find a field behind it. */
const HIDDEN_VERDICT_FIELD = /\r(?=x-spam[-:\s])/gi;
/** What must stay on top: a byte-order mark, or the separator of an mbox. */
const PREAMBLE = /^(?:\xef\xbb\xbf)?(?:>?From (?![ \t]*:)[^\n]*\n)?/;

/** A message with its verdict. */
export interface Rewritten {
  /** Through the empty line. */
  readonly header: Buffer;
  readonly body: Buffer;
}

/** The header as a delivery rule sees it: all up to the first empty line, however malformed. */
function headerLines(message: Buffer): { lines: string[]; end: number } {
  const lines: string[] = [];
  let end = 0;
  while (end < message.length) {
    const line = message.toString('latin1', end, message.indexOf(LINE_FEED, end) + 1 || message.length);
    lines.push(line);
    end += line.length;
    if (line === '\n' || line === '\r\n') break;
  }
  return { lines, end };
}

/** Puts `verdict` on top of the header, in place of any `X-Spam-` fields that it came with. All else keeps its bytes. */
export function withVerdict(message: Buffer, verdict: readonly string[]): Rewritten {
  const preamble = PREAMBLE.exec(message.toString('latin1', 0, 1024))![0];
  const rest = message.subarray(preamble.length);
  const { lines, end } = headerLines(rest);
  const lineEnd = rest[rest.indexOf(LINE_FEED) - 1] === CARRIAGE_RETURN ? '\r\n' : '\n';
  const isContinuation = (line: string): boolean => line[0] === ' ' || line[0] === '\t';
  let isForged = false;
  const kept = lines.filter((line) => !(isForged = isContinuation(line) ? isForged : VERDICT_FIELD.test(line)));
  // Indented lines at the very top would continue our last field, so ours go below them.
  const position = kept.findIndex((line) => !isContinuation(line) || !line.endsWith('\n'));
  const at = position < 0 ? kept.length : position;
  const ours = verdict.map((line) => line + lineEnd).join('') + (isContinuation(kept[at] ?? '') ? lineEnd : '');
  const header = [preamble, ...kept.slice(0, at), ours, ...kept.slice(at)].join('').replace(HIDDEN_VERDICT_FIELD, ' ');
  return { header: Buffer.from(header, 'latin1'), body: rest.subarray(end) };
}
