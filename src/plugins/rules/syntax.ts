import { PmxError } from '../../support/errors.js';
import { printable } from '../../support/printable.js';
import { didYouMean } from '../../support/suggest.js';

const KEYS = ['Description', 'Part', 'Test', 'Meta', 'Weight', 'Delta'] as const;

/** A key of a rule's section. */
export type Key = (typeof KEYS)[number];

/** A value as written, and where: `re.rules:12`. */
export interface Field {
  readonly text: string;
  readonly place: string;
}

/** A rule as written. */
export interface Section {
  readonly name: string;
  readonly place: string;
  readonly fields: Partial<Record<Key, Field>>;
}

/** The error for a fault at `place`. */
export function ruleError(place: string, message: string): PmxError {
  return new PmxError('PMX_ERR_SYNTAX', `${place}: ${message}`);
}

function addField(section: Section, line: string, place: string): void {
  const [, written, text] = /^([a-z]+)(?:\s*[=:]|\s)(.*)$/is.exec(line) ?? [];
  if (written === undefined) throw ruleError(place, `expected "Key = value", not "${printable(line, 60)}".`);
  const key = KEYS.find((each) => each.toLowerCase() === written.toLowerCase());
  if (key === undefined) {
    const hint = didYouMean(written, KEYS) || ` The keys are ${KEYS.join(', ')}.`;
    throw ruleError(place, `a rule has no key "${written}".${hint}`);
  }
  if (section.fields[key]) throw ruleError(place, `${section.name} has a second ${key}. Use two rules.`);
  section.fields[key] = { text: text!.trim(), place };
}

/** Reads `<NAME>` ... `</NAME>` sections from text whose lines end in `\n`. `source` names it in errors. */
export function parseSections(text: string, source: string): Section[] {
  const sections: Section[] = [];
  let open: Section | undefined;
  for (const [index, written] of text.split('\n').entries()) {
    const line = written.trim();
    if (line === '' || line.startsWith('#')) continue;
    const place = `${source}:${index + 1}`;
    const [, slash, inside] = /^<(\/?)([^<>]*)>\s*(?:#.*)?$/.exec(line) ?? [];
    const name = inside?.trim();
    if (open === undefined) {
      if (name === undefined || slash) {
        throw ruleError(place, `expected the start of a rule, such as <MY_RULE>, not "${printable(line, 60)}".`);
      }
      sections.push((open = { name, place, fields: {} }));
    } else if (name === undefined) {
      addField(open, line, place);
    } else if (slash && name === open.name) {
      open = undefined;
    } else {
      throw ruleError(place, `expected </${open.name}>, not "${printable(line, 60)}".`);
    }
  }
  if (open) throw ruleError(open.place, `${open.name} is not closed. Add </${open.name}>.`);
  return sections;
}

/** Reads an inline value: sections, or one line of `NAME WEIGHT PART /test/` or `NAME WEIGHT Meta expression`. */
export function parseInline(text: string, source: string): Section[] {
  if (/^\s*(?:[<#]|$)/.test(text)) return parseSections(text, source);
  const [, name, weight, part, rest] = /^(\S+)\s+(\S+)\s+([^\s/]+)\s+(.+)$/s.exec(text.trim()) ?? [];
  if (name === undefined) {
    throw ruleError(source, `expected "NAME WEIGHT PART /test/" or sections, not "${printable(text, 60)}".`);
  }
  const field = (value: string | undefined): Field => ({ text: value!, place: source });
  const body = /^meta$/i.test(part!) ? { Meta: field(rest) } : { Part: field(part), Test: field(rest) };
  return [{ name, place: source, fields: { Weight: field(weight), ...body } }];
}
