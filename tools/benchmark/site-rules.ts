/** Rules such as a site collects over the years: phrases, subjects, senders and links, and meta rules over them. */
import { readFileSync } from 'node:fs';
import { spread } from './corpora.js';
import { seededNumbers } from './shapes.js';

const SAMPLED_MESSAGES = 300;

/** Each takes three words. Most are about the body, which is the costly part. */
const FORMS: readonly [part: string, test: (first: string, second: string, third: string) => string][] = [
  ['BODY', (first, second) => `/\\b${first} ${second}\\b/i`],
  ['BODY', (first, second) => `/\\b${first}\\b.{0,30}\\b${second}s?\\b/i`],
  ['BODY', (first, second, third) => `/\\b(?:${first}|${second}) (?:your |the )?${third}\\b/i`],
  ['BODY', (first, second) => `/${first}\\s+\\$?\\d{2,6}\\s+${second}/i`],
  ['Subject', (first, second) => `/^(?:re: )?${first}.*${second}/i`],
  ['Subject', (first) => `/\\b${first}\\b/i`],
  ['From', (first, second) => `/@${first}-?${second}\\.(?:com|net)\\b/i`],
  ['URI', (first, second) => `/^https?:\\/\\/[^\\/]*${first}[^\\/]*\\/${second}/i`],
  ['RAWBODY', (first, second) => `/<a [^>]*${first}[^>]*>\\s*${second}/i`],
];

/** Words that recur in the mail. With made-up ones, no rule would get past the search for its literals. */
function vocabularyOf(files: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const file of spread(files, SAMPLED_MESSAGES)) {
    for (const word of new Set(readFileSync(file, 'latin1').match(/(?<= )[a-z]{5,12}(?= )/g))) {
      counts.set(word, (counts.get(word) ?? 0) + 1);
    }
  }
  return [...counts.keys()].filter((word) => counts.get(word)! > 1);
}

/** The text of a file of `count` rules, in the words of some messages. Every tenth is a meta rule. */
export function siteRules(files: readonly string[], count: number): string {
  const vocabulary = vocabularyOf(files);
  const next = seededNumbers();
  const word = (): string => vocabulary[next(vocabulary.length)]!;
  return Array.from({ length: count }, (_, index) => {
    const form = FORMS[index % (FORMS.length + 1)];
    const keys = form
      ? `Part = ${form[0]}\nTest = ${form[1](word(), word(), word())}`
      : `Meta = SITE_${index - 4} && (SITE_${index - 8} || !SITE_${index - 3})`;
    return `<SITE_${index}>\n${keys}\nWeight = 0.1\n</SITE_${index}>\n`;
  }).join('');
}
