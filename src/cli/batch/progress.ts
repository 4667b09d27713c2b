import { counted, isOutputClosed } from '../output.js';
import { clip } from '../width.js';

const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 24;
const ERASE_LINE = '\r\x1b[K';

/** A progress bar on standard error, if that is a terminal. A job that ends at once never shows it. */
export class Progress {
  /** Whether a bar would be seen, and so whether the size of the job is worth finding out. */
  static readonly isWanted: boolean = process.stderr.isTTY && process.env.TERM !== 'dumb';

  private readonly started = performance.now();
  private drawn = this.started;
  private line = '';
  private messages = 0;
  private bytes = 0;

  /** `totalBytes` is undefined when the end is not known, as with a pipe. */
  constructor(private readonly totalBytes: number | undefined) {}

  /** Counts a message that is done. `print` may write lines, which then stand above the bar. */
  advance(bytes: number, print: () => void): void {
    this.messages++;
    this.bytes += bytes;
    if (!Progress.isWanted) return print();
    const now = performance.now();
    const isDue = now - this.drawn >= REDRAW_MILLISECONDS;
    // Lines for a pipe may reach this terminal too, but at a time that cannot be known.
    const sharesScreen = this.line !== '' && process.stdout.isTTY;
    if (sharesScreen) process.stderr.write(ERASE_LINE);
    print();
    if (isDue) [this.line, this.drawn] = [this.describe((now - this.started) / 1000), now];
    if ((isDue || sharesScreen) && !isOutputClosed()) process.stderr.write(ERASE_LINE + this.line);
  }

  /** Takes the bar off the screen. */
  end(): void {
    if (this.line !== '') process.stderr.write(ERASE_LINE);
    this.line = '';
  }

  private describe(seconds: number): string {
    let line = `${counted(this.messages, 'message')}, ${Math.round(this.messages / seconds)}/s`;
    if (this.totalBytes) {
      const done = Math.min(1, this.bytes / this.totalBytes);
      const bar = '█'.repeat(Math.round(done * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
      const left = done > 0 ? `, ${Math.ceil(seconds / done - seconds)} s left` : '';
      line = `${bar} ${String(Math.floor(done * 100)).padStart(3)}%  ${line}${left}`;
    }
    // A line that wraps could not be erased.
    return clip(line, (process.stderr.columns || 80) - 1);
  }
}
