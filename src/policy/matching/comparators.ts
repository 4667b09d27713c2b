/** How two strings are compared. */
export interface Comparator {
  /** Its name in a script. */
  readonly name: string;
  /** Whether case counts. */
  readonly isCaseSensitive: boolean;
  /** Whether `?` stands for one byte of UTF-8, as RFC 5228 has it, and not for one character. */
  readonly countsBytes: boolean;
  /** The form in which equal strings are identical. */
  readonly fold: (text: string) => string;
}

const NOT_ASCII = /[^\0-\x7f]/;

/** Exact. */
export const OCTET: Comparator = { name: 'i;octet', isCaseSensitive: true, countsBytes: true, fold: (text) => text };

/** Ignores the case of A to Z: the default of the standard tests. */
export const ASCII_CASEMAP: Comparator = {
  name: 'i;ascii-casemap',
  isCaseSensitive: false,
  countsBytes: true,
  fold: (text) => (NOT_ASCII.test(text) ? text.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : text.toLowerCase()),
};

/** Ignores case in any script, and how characters are composed: the default of lists and of the `pmx_` tests. */
export const UNICODE_CASEMAP: Comparator = {
  name: 'i;unicode-casemap',
  isCaseSensitive: false,
  countsBytes: false,
  // By way of upper case, so that ß meets ss. A final sigma would depend on where a key was cut from a text.
  fold: (text) =>
    NOT_ASCII.test(text) ? text.normalize('NFKC').toUpperCase().toLowerCase().replaceAll('ς', 'σ') : text.toLowerCase(),
};

/** Compares the leading digits as a number. All strings that start otherwise are equal (RFC 4790 section 9.1). */
export const ASCII_NUMERIC: Comparator = {
  name: 'i;ascii-numeric',
  isCaseSensitive: true,
  countsBytes: true,
  fold: (text) => /^\d+/.exec(text)?.[0].replace(/^0+/, '') ?? 'infinity',
};

/** All comparators. */
export const COMPARATORS: readonly Comparator[] = [OCTET, ASCII_CASEMAP, UNICODE_CASEMAP, ASCII_NUMERIC];
