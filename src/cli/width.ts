import { printable } from '../support/printable.js';

const NARROW = /^[\x20-\x7e]*$/;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff]/u;
/** Unicode's East Asian Wide and Fullwidth blocks, and emoji. A flag is two narrow letters. */
const DOUBLE_WIDTH =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]|(?!\p{Regional_Indicator})\p{Emoji_Presentation}/u;

function widthOfCharacter(character: string): number {
  if (ZERO_WIDTH.test(character)) return 0;
  return DOUBLE_WIDTH.test(character) ? 2 : 1;
}

/** The number of terminal columns that printable text takes. */
export function displayWidth(text: string): number {
  if (NARROW.test(text)) return text.length;
  let width = 0;
  for (const character of text) width += widthOfCharacter(character);
  return width;
}

/** Makes any text printable and at most `width` columns wide, by cutting off its `side`. */
export function clip(text: string, width: number, side: 'start' | 'end' = 'end'): string {
  const safe = printable(text);
  if (displayWidth(safe) <= width) return safe;
  const characters = side === 'end' ? [...safe] : [...safe].reverse();
  let count = 0;
  for (let used = 1; (used += widthOfCharacter(characters[count]!)) <= width;) count++;
  const kept = characters.slice(0, count);
  return side === 'end' ? `${kept.join('')}…` : `…${kept.reverse().join('')}`;
}

/** Pads printable text with spaces to `width` columns. */
export function pad(text: string, width: number, align: 'left' | 'right' = 'left'): string {
  const spaces = ' '.repeat(Math.max(0, width - displayWidth(text)));
  return align === 'left' ? text + spaces : spaces + text;
}

/** Breaks any text into printable lines of at most `width` columns, at spaces where it can. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let line = '';
  let used = 0;
  for (const word of printable(text).split(' ')) {
    if (line !== '' && used + 1 + displayWidth(word) > width) {
      lines.push(line);
      [line, used] = ['', 0];
    }
    for (const character of line === '' ? word : ` ${word}`) {
      const step = widthOfCharacter(character);
      if (used + step > width) {
        lines.push(line);
        [line, used] = ['', 0];
      }
      line += character;
      used += step;
    }
  }
  return [...lines, line];
}
