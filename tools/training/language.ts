const SCRIPTS: readonly (readonly [language: string, pattern: RegExp])[] = [
  ['ja', /[\u3040-\u30ff]/g],
  ['ko', /[\uac00-\ud7af]/g],
  ['zh', /[\u4e00-\u9fff]/g],
  ['ru', /[\u0400-\u04ff]{3}/g],
  ['other', /[\p{sc=Greek}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Devanagari}\p{sc=Thai}]{3}/gu],
];
const MIN_SCRIPT_MATCHES = 8;

const STOP_WORDS: Readonly<Record<string, string>> = {
  en: 'the and you your of to is for this with have that',
  de: 'der die und sie ist nicht mit für ihr ihre das wir',
  es: 'el los que y para por con una su del las es',
  fr: 'le les vous et votre pour est des une nous du sur',
  pt: 'você não sua seu para uma com os do da em é',
  it: 'il di che per non tuo della è una sono con gli',
  nl: 'het een van je uw niet voor met op wij naar deze',
  other: 'się nie na jest że och att för är bir ve için se pro',
};
const STOP_LISTS = Object.entries(STOP_WORDS).map(
  ([language, words]) => [language, new Set(words.split(' '))] as const,
);

/** A rough guess at a text's language, which is all that balancing the training set needs. */
export function guessLanguage(text: string): string {
  const sample = text.slice(0, 2000).toLowerCase();
  const byScript = SCRIPTS.find(([, pattern]) => (sample.match(pattern)?.length ?? 0) >= MIN_SCRIPT_MATCHES);
  if (byScript) return byScript[0];
  const words = sample.match(/\p{L}+/gu) ?? [];
  const counts = STOP_LISTS.map(([, stopWords]) => words.filter((word) => stopWords.has(word)).length);
  return STOP_LISTS[counts.indexOf(Math.max(...counts))]![0];
}
