import { argumentError, checkLine, checkList } from '../checks.js';

const MAX_LINE_BYTES = 980;
const MAX_LINES = 32;

/** The text of an SMTP reply as an MTA expects it from a filter. Throws `PMX_ERR_ARGUMENT`. */
export function formatReply(
  code: number | string,
  enhancedCode: string | null | undefined,
  lines: readonly string[],
): string {
  const digits = String(code);
  if (!/^[45]\d\d$/.test(digits)) throw argumentError(`The reply code must be 4xx or 5xx, not ${digits}.`);
  const kind = digits[0]!;
  const status = enhancedCode ?? `${kind}.0.0`;
  // RFC 2034 wants the classes to agree, and Postfix takes anything else for a broken filter.
  if (!/^[45]\.\d{1,3}\.\d{1,3}$/.test(status) || status[0] !== kind) {
    throw argumentError(`The enhanced code for ${digits} must have the form ${kind}.7.1, not "${status}".`);
  }
  if (checkList('The lines of a reply', lines).length > MAX_LINES) {
    throw argumentError(`A reply has at most ${MAX_LINES} lines, not ${lines.length}.`);
  }
  if (lines.length === 0) return `${digits} ${status}`;
  const formatted = lines.map((line, index) => {
    const size = Buffer.byteLength(checkLine('A line of a reply', line));
    if (size > MAX_LINE_BYTES)
      throw argumentError(`A line of a reply has at most ${MAX_LINE_BYTES} bytes, not ${size}.`);
    // Sendmail uses the reply as a format string.
    return `${digits}${index === lines.length - 1 ? ' ' : '-'}${status} ${line.replaceAll('%', '%%')}`;
  });
  return formatted.join('\r\n');
}
