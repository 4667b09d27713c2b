/** A piece of a glob: literal text with its escapes undone, or a wildcard. */
export type GlobPiece = { readonly literal: string } | { readonly wildcard: '?' | '*' | '**' };

/** Splits a glob, in which a backslash makes the next character literal. */
export function globPieces(glob: string): GlobPiece[] {
  const pieces: GlobPiece[] = [];
  let literal = '';
  for (const [piece] of glob.matchAll(/\*+|\?|\\.?|[^*?\\]+/gs)) {
    if (piece === '?' || piece.startsWith('*')) {
      if (literal !== '') pieces.push({ literal });
      literal = '';
      pieces.push({ wildcard: piece.slice(0, 2) as '?' | '*' | '**' });
    } else {
      literal += piece.length === 2 && piece.startsWith('\\') ? piece[1]! : piece;
    }
  }
  return literal === '' ? pieces : [...pieces, { literal }];
}

/** The texts that every match of a glob contains, each as a clause of its own. */
export function literalsOf(pieces: readonly GlobPiece[]): string[][] {
  return pieces.flatMap((piece) => ('literal' in piece ? [[piece.literal]] : []));
}

/** Text as a regular expression that matches just that. */
export function escapeLiteral(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** A test for a glob whose `*` matches any text. It never backtracks: each stretch between stars is found once. */
export function compileGlob(pieces: readonly GlobPiece[]): (text: string) => boolean {
  const stretches = [''];
  for (const piece of pieces) {
    if ('literal' in piece) stretches[stretches.length - 1] += escapeLiteral(piece.literal);
    else if (piece.wildcard === '?') stretches[stretches.length - 1] += '.';
    else stretches.push('');
  }
  const last = stretches.length - 1;
  const searches = stretches.flatMap((source, index) =>
    source === '' && last > 0 ? [] : [new RegExp(index === last ? `${source}$` : source, index === 0 ? 'suy' : 'sug')],
  );
  return (text) => {
    let offset = 0;
    for (const search of searches) {
      search.lastIndex = offset;
      if (!search.test(text)) return false;
      offset = search.lastIndex;
    }
    return true;
  };
}
