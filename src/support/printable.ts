const UNSAFE = /[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]+/g;

/**
 * Makes untrusted text safe on one line of a terminal, log or reply: runs of control characters, line breaks and
 * direction overrides become one space. Text longer than `maxLength` is cut and ends in an ellipsis.
 */
export function printable(text: string, maxLength: number = Infinity): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength - 1).replace(/[\ud800-\udbff]$/, '')}…` : text;
  return cut.replace(UNSAFE, ' ');
}
