import { createHash } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { fileError } from '../../support/errors.js';
import { packageVersion } from '../../support/package.js';
import { printable } from '../../support/printable.js';
import { STYLE } from './style.js';

/** Markup that is safe to put in a page. Only {@link markup} makes it. */
class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };

/** What can stand in markup. Text is escaped, and `false` leaves nothing. */
export type Content = Markup | string | number | false | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (typeof content === 'object') return content.map(sourceOf).join('');
  if (content === false) return '';
  const lines = String(content).split('\n');
  const text = lines.map((line) => printable(line)).join('\n');
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** The tag of HTML and SVG templates. Whatever is put in them is text, unless it comes from this tag too. */
export function markup(template: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(template.reduce((source, piece, index) => source + sourceOf(contents[index - 1]!) + piece));
}

/** A table with a row of titles. A title that starts with `>` is aligned to the right, like the numbers under it. */
export function table(titles: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const kinds = titles.map((title) => (title.startsWith('>') ? 'number' : 'text'));
  const head = titles.map((title, at) => markup`<th class="${kinds[at]!}">${title.replace(/^>/, '')}</th>`);
  const body = rows.map(
    (row) => markup`<tr>${row.map((cell, at) => markup`<td class="${kinds[at]!}">${cell}</td>`)}</tr>\n`,
  );
  return markup`<table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>`;
}

/** Writes a whole page. Its policy allows its own style sheet and nothing else, should escaping ever fail. */
export async function writePage(path: string, title: string, body: Content): Promise<void> {
  const styleHash = createHash('sha256').update(STYLE).digest('base64');
  const page = markup`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-${styleHash}'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="format-detection" content="telephone=no, email=no, address=no">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<main>${body}</main>
<footer>pmx-engine ${packageVersion()}</footer>
</body>
</html>
`;
  try {
    await writeFile(path, page.source);
  } catch (error) {
    throw fileError('write', path, error);
  }
}
