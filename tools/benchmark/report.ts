/** A bound that a figure is meant to keep. */
export type Target = { readonly atLeast: number } | { readonly atMost: number } | { readonly above: number };

/** A figure to three significant digits, or a dash where there is none. */
export function figure(value: number): string {
  return Number.isFinite(value) ? value.toLocaleString('en', { maximumSignificantDigits: 3 }) : '-';
}

/** Prints an indented line. */
export function note(text: string): void {
  console.log(`  ${text}`);
}

/** Prints rows under a header, with the first column to the left and the others to the right. */
export function table(header: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  const lines = [header, ...rows].map((row) => row.map((cell) => (typeof cell === 'number' ? figure(cell) : cell)));
  const widths = header.map((_, column) => Math.max(...lines.map((line) => line[column]?.length ?? 0)));
  console.log();
  for (const line of lines) {
    note(
      line.map((cell, column) => (column === 0 ? cell.padEnd(widths[0]!) : cell.padStart(widths[column]!))).join('  '),
    );
  }
}

function compare(value: number, target: Target): [bound: string, isMet: boolean] {
  if ('atLeast' in target) return [`at least ${target.atLeast}`, value >= target.atLeast];
  if ('atMost' in target) return [`at most ${target.atMost}`, value <= target.atMost];
  return [`above ${target.above}`, value > target.above];
}

/** Prints a figure, its target, and whether that is met. */
export function judge(what: string, value: number, target: Target): void {
  const [bound, isMet] = compare(value, target);
  note(`${what}: ${figure(value)} (target: ${bound}) ${isMet ? 'met' : 'MISSED'}`);
}

/** A share as a whole percentage. */
export function percent(share: number): string {
  return `${Math.round(100 * share)}%`;
}
