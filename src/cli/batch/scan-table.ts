import type { ScanResult } from '../../engine/types.js';
import { SCAN_LIMITS } from '../../message/limits.js';
import { parseMessage } from '../../message/parse.js';
import { printable } from '../../support/printable.js';
import { outputWidth, paint, percent, writeLine, writeWarning } from '../output.js';
import { clip, displayWidth, pad } from '../width.js';
import { type FileMessage, type Job, nameOf } from './job.js';

const FIGURES_TITLE = 'Verdict    Spam   Score  ';
const MAX_SUBJECT_LENGTH = 120;
/** Room for the number of a message in an mbox. */
const INDEX_WIDTH = ':9999'.length;

/** A message's decoded subject, cut to a length that fits a report. */
export function subjectOf(bytes: Uint8Array): string {
  const subject = parseMessage(bytes, SCAN_LIMITS, undefined, 'headers').root.headers.get('subject');
  return printable(subject ?? '', MAX_SUBJECT_LENGTH);
}

/** Says on standard error what kept a scan from being complete. */
export function warnIfIncomplete(name: string, { limits, errors }: ScanResult): void {
  if (limits.length > 0) writeWarning(`${name}: scanned only in part, up to the limit on ${limits.join(' and ')}.`);
  for (const { plugin, message } of errors) writeWarning(`${name}: plug-in "${plugin}" failed: ${message}`);
}

/** Prints results as they come, so its columns are sized from the list of files alone. */
export class ScanTable {
  private readonly room = outputWidth() - FIGURES_TITLE.length;
  private nameWidth: number | undefined;

  constructor(private readonly job: Job) {}

  add(message: FileMessage, result: ScanResult): void {
    const width = (this.nameWidth ??= this.start(message));
    const { isSpam, probability, score } = result;
    const verdict = isSpam ? paint('red', 'spam   ') : paint('green', 'ham    ');
    const figures = `${percent(probability).padStart(8)}${score.toFixed(2).padStart(8)}`;
    // Only a terminal cuts a name: elsewhere it may be needed whole.
    const name = clip(nameOf(message), this.room === Infinity ? Infinity : width, 'start');
    const subject = clip(subjectOf(message.bytes), Math.max(1, this.room - width - 2));
    writeLine(`${verdict}${figures}  ${pad(name, width)}  ${subject}`.trimEnd());
    warnIfIncomplete(nameOf(message), result);
  }

  /** Prints the titles, and returns the width of the names. */
  private start(first: FileMessage): number {
    const names = this.job.files.filter(({ error }) => !error).map(({ file }) => displayWidth(printable(file)));
    const wanted = names.reduce((most, width) => Math.max(most, width), 0) + (first.index ? INDEX_WIDTH : 0);
    const width = Math.max('File'.length, Math.min(wanted, Math.floor(this.room / 2)));
    writeLine(paint('bold', `${FIGURES_TITLE}${pad('File', width)}  Subject`));
    return width;
  }
}
