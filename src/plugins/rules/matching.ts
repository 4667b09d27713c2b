import { Prefilter } from '../../content/patterns/prefilter.js';
import type { ScanContext } from '../../engine/plugin.js';
import { printable } from '../../support/printable.js';
import type { PatternRule } from './rule.js';

/** Short enough that the engine's own cut leaves the closing quote. */
const MAX_QUOTATION_LENGTH = 160;

/** The function that matches pattern rules: one pass over each part, and then only the rules that can match. */
export function compilePatternRules(all: readonly PatternRule[]): (context: ScanContext) => void {
  const byPart = new Map<string, PatternRule[]>();
  for (const rule of all) {
    if (!byPart.has(rule.part.name)) byPart.set(rule.part.name, []);
    byPart.get(rule.part.name)!.push(rule);
  }
  const groups = [...byPart.values()].map((rules) => ({
    rules,
    texts: rules[0]!.part.texts,
    prefilter: new Prefilter(rules.map(({ pattern }) => pattern.literals)),
  }));
  return ({ mail, has, hit }) => {
    for (const { rules, texts, prefilter } of groups) {
      for (const text of texts(mail)) {
        for (const candidate of prefilter.candidates(text)) {
          const { name, pattern, strength } = rules[candidate]!;
          const match = has(name) ? undefined : pattern.confirm(text);
          if (match === undefined) continue;
          hit(name, { strength, evidence: match && `"${printable(match, MAX_QUOTATION_LENGTH)}"` });
        }
      }
    }
  };
}
