import { statSync } from 'node:fs';
import { type CorpusMessage, modernMessages, spamAssassinMessages } from '../corpus/sources.js';
import { note } from './report.js';

const QUICK_MESSAGES = 100;

/** The mail of one comparison. */
export interface Corpus {
  readonly name: 'SpamAssassin corpus' | 'modern-mail';
  /** The name, with the number and mean size of `files`. */
  readonly title: string;
  /** The messages to time. */
  readonly files: readonly string[];
  /** Every message, also in a quick run. */
  readonly all: readonly CorpusMessage[];
}

/** At most `count` items, at even steps. */
export function spread<Item>(items: readonly Item[], count: number): Item[] {
  const length = Math.min(count, items.length);
  return Array.from({ length }, (_, index) => items[Math.floor((index * items.length) / length)]!);
}

function corpusOf(name: Corpus['name'], all: readonly CorpusMessage[], isQuick: boolean): Corpus {
  const files = spread(all, isQuick ? QUICK_MESSAGES : Infinity).map(({ path }) => path);
  const kilobytes = files.reduce((sum, file) => sum + statSync(file).size, 0) / files.length / 1000;
  return { name, title: `${name}: ${files.length} messages of ${kilobytes.toFixed(1)} KB on average`, files, all };
}

/** The corpus that every checkout has. */
export function spamAssassinCorpus(isQuick: boolean): Corpus {
  return corpusOf('SpamAssassin corpus', spamAssassinMessages(), isQuick);
}

/** Both corpora, or one and a note. */
export function availableCorpora(isQuick: boolean): Corpus[] {
  const corpora = [spamAssassinCorpus(isQuick)];
  try {
    corpora.push(corpusOf('modern-mail', modernMessages(), isQuick));
  } catch (error) {
    note(`Skipped modern-mail: ${(error as Error).message}`);
  }
  return corpora;
}

/** The files of at most `count` messages with a label, from all over the corpora. */
export function trainingFiles(corpora: readonly Corpus[], label: 'ham' | 'spam', count: number): string[] {
  const labelled = corpora.flatMap(({ all }) => all.filter((message) => message.label === label));
  return spread(labelled, count).map(({ path }) => path);
}
