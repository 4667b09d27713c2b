import { readFileSync } from 'node:fs';
import { definePlugin, Engine } from '../../src/index.js';
import { wordingTokens } from '../../src/plugins/classifier/tokens.js';
import { type Standing, standingOf } from '../../src/plugins/classifier/wording.js';
import { wordsOf } from '../../src/plugins/shared/words.js';
import { modernMessages, spamAssassinMessages } from '../corpus/sources.js';
import { guessLanguage } from './language.js';
import { writtenMessages } from './written/messages.js';

/** The plug-ins whose weights are fitted, besides the classifier. */
const FITTED_PLUGINS = ['identity', 'links', 'heuristics'];

/** One message, as training sees it. */
export interface Sample {
  /** Its file, or the id of a written one. */
  readonly name: string;
  readonly corpus: 'modern' | 'spamassassin' | 'written';
  readonly source: string;
  /** The sources that are left out together, since they share an archive or templates. */
  readonly group: string;
  readonly label: 'ham' | 'spam' | 'grey';
  readonly language: string;
  /** Whether the corpus made up its From, Date and Message-ID. */
  readonly hasMadeUpEnvelope: boolean;
  readonly standing: Standing;
  readonly tokens: Int32Array;
  /** The strength of each feature that hit. */
  readonly features: ReadonlyMap<string, number>;
}

/** A feature as its plug-in declares it. */
export interface Declared {
  readonly plugin: string;
  readonly weight: number;
}

function groupOf(source: string): string {
  if (source.startsWith('list-owasp')) return 'list-owasp';
  return source.startsWith('template-') ? 'templates' : source;
}

/** Scans all corpora with the declared weights and no model, and keeps each message's features and tokens. */
export async function loadSamples(): Promise<{ samples: Sample[]; declared: Map<string, Declared> }> {
  let seen = { tokens: new Int32Array(), language: '' };
  const engine = new Engine();
  for (const name of [...FITTED_PLUGINS, 'attachments', 'classifier']) await engine.loadPlugin(name);
  await engine.loadPlugin(
    definePlugin({
      name: 'observer',
      compile:
        () =>
        ({ mail }) => {
          seen = {
            tokens: wordingTokens(wordsOf(mail)).slice(),
            language: guessLanguage(`${mail.subject} ${mail.text}`),
          };
        },
    }),
  );
  await engine.compile();
  const declared = new Map(engine.enumerateFeatures().map(({ name, plugin, weight }) => [name, { plugin, weight }]));

  const samples: Sample[] = [];
  const add = async (bytes: Uint8Array, about: Pick<Sample, 'name' | 'corpus' | 'source' | 'label'>): Promise<void> => {
    const result = await engine.scan(bytes);
    if (result.errors.length > 0) throw new Error(`${about.name}: ${JSON.stringify(result.errors)}`);
    samples.push({
      ...about,
      ...seen,
      standing: standingOf((feature) => result.features.some(({ name }) => name === feature)),
      group: about.corpus === 'modern' ? groupOf(about.source) : about.corpus,
      hasMadeUpEnvelope: /^(?:list-owasp|list-r-help|template-)/.test(about.source),
      features: new Map(result.features.map(({ name, weight }) => [name, weight / declared.get(name)!.weight])),
    });
  };
  for (const [corpus, messages] of [
    ['modern', modernMessages()],
    ['spamassassin', spamAssassinMessages()],
  ] as const) {
    for (const { path, source, label } of messages)
      await add(readFileSync(path), { name: path, corpus, source, label });
  }
  for (const { id, label, bytes } of writtenMessages())
    await add(bytes, { name: id, corpus: 'written', source: 'written', label });
  await engine.destroy();
  return { samples, declared };
}
