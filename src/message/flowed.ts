const SIGNATURE = '-- ';

/** Joins the lines that RFC 3676 `format=flowed` broke. Lines end in `\n`; `deleteSpace` is the DelSp parameter. */
export function unflow(text: string, deleteSpace: boolean): string {
  const pieces: string[] = [];
  // The quote depth of the paragraph that the previous line left open, or -1.
  let openDepth = -1;
  for (let start = 0; start <= text.length;) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    let at = start;
    while (text[at] === '>') at++;
    const depth = at - start;
    if (text[at] === ' ') at++;
    const isSignature = end - at === SIGNATURE.length && text.startsWith(SIGNATURE, at);
    const isOpen = found >= 0 && end > at && text[end - 1] === ' ' && !isSignature;
    const continues = depth === openDepth && !isSignature && start < text.length;
    if (!continues && start > 0) pieces.push('\n');
    pieces.push(text.slice(continues || depth === 0 ? at : start, isOpen && deleteSpace ? end - 1 : end));
    openDepth = isOpen ? depth : -1;
    start = end + 1;
  }
  return pieces.join('');
}
