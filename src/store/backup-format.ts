import { createHash } from 'node:crypto';
import { PmxError } from '../support/errors.js';
import { checkLessonId, decodeLesson, encodeLesson } from './lesson-format.js';
import { checkTableName } from './state.js';
import type { Lesson } from './types.js';

/*
 * A backup is JSON lines in ASCII:
 *
 *   {"format":"pmx-state","version":1}
 *   ["weight", NAME, NUMBER]   ["delta", NAME, NUMBER]   ["row", TABLE, KEY, VALUE]   ["lesson", ID, BASE64]
 *   {"sha256": HEX}            of all lines above, each ended by one line feed
 */
const FORMAT = 'pmx-state';
const VERSION = 1;

/** One thing that a state holds. */
export type Item =
  | { readonly kind: 'weight' | 'delta'; readonly name: string; readonly value: number }
  | { readonly kind: 'row'; readonly table: string; readonly key: string; readonly value: string }
  | { readonly kind: 'lesson'; readonly lesson: Lesson };

function fieldsOf(item: Item): unknown[] {
  if (item.kind === 'lesson') return [item.kind, item.lesson.id, encodeLesson(item.lesson).toString('base64')];
  return item.kind === 'row' ? [item.kind, item.table, item.key, item.value] : [item.kind, item.name, item.value];
}

/** The lines of a backup, each with its line feed. */
export function* backupLines(items: Iterable<Item>): Generator<string> {
  const digest = createHash('sha256');
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const lineOf = (value: unknown): string => {
    const line = `${JSON.stringify(value).replace(/[^ -~]/g, escape)}\n`;
    digest.update(line);
    return line;
  };
  yield lineOf({ format: FORMAT, version: VERSION });
  for (const item of items) yield lineOf(fieldsOf(item));
  yield `${JSON.stringify({ sha256: digest.digest('hex') })}\n`;
}

function parseItem(fields: unknown[]): Item {
  const [kind, name, first, second] = fields;
  if (typeof name !== 'string') throw new Error('no name');
  if (kind === 'row' && typeof first === 'string' && typeof second === 'string') {
    checkTableName(name);
    return { kind, table: name, key: first, value: second };
  }
  if (kind === 'lesson' && typeof first === 'string') {
    checkLessonId(name);
    return { kind, lesson: decodeLesson(name, Buffer.from(first, 'base64')) };
  }
  const isNumber = typeof first === 'number' && Number.isFinite(first);
  if (isNumber && (kind === 'weight' || (kind === 'delta' && Math.abs(first) <= 1)))
    return { kind, name, value: first };
  throw new Error('unknown item');
}

function parsed(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

function checkHeader(header: unknown, name: string): void {
  const { format, version } = (header ?? {}) as { format?: unknown; version?: unknown };
  if (format !== FORMAT || typeof version !== 'number') {
    throw new PmxError('PMX_ERR_DATA', `${name} is not a backup. Give a file that "pmx state export" wrote.`);
  }
  if (version > VERSION) {
    const message = `${name} has format version ${version}, and this release reads up to ${VERSION}.`;
    throw new PmxError('PMX_ERR_VERSION', `${message} Upgrade pmx-engine.`);
  }
}

/** The items of the backup `name`. Only reading to the end proves that they are whole and unchanged. */
export async function* backupItems(lines: AsyncIterable<string>, name: string): AsyncGenerator<Item> {
  const damaged = (fault: string): PmxError => new PmxError('PMX_ERR_DATA', `${name} ${fault}. Use another copy.`);
  const digest = createHash('sha256');
  let number = 0;
  let place: 'header' | 'items' | 'end' = 'header';
  for await (const text of lines) {
    number++;
    // Editors and transfers add byte-order marks, carriage returns, blank lines and Ctrl-Z.
    const line = text.replaceAll('\x1a', '').trim();
    if (line === '') continue;
    const value = parsed(line);
    if (place === 'end') throw damaged(`goes on after its end, at line ${number}`);
    if (place === 'header') {
      checkHeader(value, name);
      place = 'items';
    } else if (typeof value === 'object' && value !== null && 'sha256' in value) {
      if (value.sha256 !== digest.digest('hex')) throw damaged('is damaged: its checksum does not match');
      place = 'end';
      continue;
    } else {
      let item: Item;
      try {
        item = parseItem(value as unknown[]);
      } catch {
        throw damaged(`is damaged or truncated at line ${number}`);
      }
      yield item;
    }
    digest.update(`${line}\n`);
  }
  if (place === 'header') throw damaged('is empty');
  if (place === 'items') throw damaged('is truncated: its last line, the checksum, is missing');
}
