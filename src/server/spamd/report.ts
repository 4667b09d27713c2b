import type { ScanResult } from '../../engine/types.js';
import { packageVersion } from '../../support/package.js';
import { printable } from '../../support/printable.js';
import { type Points, symbolsOf } from '../front/points.js';

const MAX_TEXT_LENGTH = 120;
const MAX_STARS = 50;
const LINE_WIDTH = 78;

/**
 * Mail servers copy a report into a header, so it is ASCII. The semicolon goes because some clients look for the
 * verdict, `Spam: True ; ...`, on every line of the reply.
 */
function inert(text: string): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return printable(text, MAX_TEXT_LENGTH)
    .replaceAll(';', ',')
    .replaceAll('…', '...')
    .replace(/[^ -~]/g, escape);
}

/** The names of the features, sorted. */
export function symbolNames(result: ScanResult): string[] {
  return symbolsOf(result)
    .map(({ name }) => name)
    .sort();
}

/** The text for REPORT: a line for each feature, and its evidence below. */
export function reportOf(result: ScanResult, { score, required }: Points): string {
  const verdict = `pmx-engine takes this message for ${result.isSpam ? 'spam' : 'good mail'}`;
  const lines = [
    `${verdict}: the probability of spam is ${(result.probability * 100).toFixed(1)}%.`,
    '',
    `Score: ${score.toFixed(1)} points, ${required.toFixed(1)} required.`,
    '',
  ];
  for (const { name, plugin, weight, description, evidence } of symbolsOf(result)) {
    lines.push(`${weight.toFixed(1).padStart(5)} ${name.padEnd(24)} ${plugin}: ${inert(description) || '-'}`);
    if (evidence !== '') lines.push(`${' '.repeat(31)}[${inert(evidence)}]`);
  }
  return `${lines.join('\n')}\n`;
}

/** The lines of the `X-Spam-` fields for PROCESS and HEADERS. They hold no text from the message. */
export function verdictLines(result: ScanResult, { score, required }: Points): string[] {
  const lines = [`X-Spam-Checker-Version: pmx-engine ${packageVersion()}`];
  if (result.isSpam) lines.push('X-Spam-Flag: YES');
  lines.push(`X-Spam-Level: ${'*'.repeat(Math.max(0, Math.min(MAX_STARS, Math.floor(score))))}`);
  lines.push(
    `X-Spam-Status: ${result.isSpam ? 'Yes' : 'No'}, score=${score.toFixed(1)} required=${required.toFixed(1)}`,
  );
  const names = symbolNames(result);
  let line = '\ttests=';
  for (const [index, name] of names.entries()) {
    if (index > 0 && line.length + name.length >= LINE_WIDTH) line = (lines.push(line), '\t');
    line += index < names.length - 1 ? `${name},` : name;
  }
  return [...lines, names.length > 0 ? line : `${line}none`];
}
