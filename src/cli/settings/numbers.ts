const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** The finite number that plain decimal text stands for. */
export function parseDecimal(text: string): number | undefined {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : undefined;
}

/** A number from -1 to 1, written as `0.1` or as `10%`. */
export function parseFraction(text: string): number | undefined {
  const value = parseDecimal(text.endsWith('%') ? `${text.slice(0, -1)}e-2` : text);
  return value !== undefined && Math.abs(value) <= 1 ? value : undefined;
}
