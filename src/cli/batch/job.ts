import { statSync } from 'node:fs';
import { findMessages, type ListedFile, listFiles } from '../../message/files.js';
import { messageOf, PmxError, type PmxErrorCode } from '../../support/errors.js';
import { outputDrained, reportFailure, writeJson } from '../output.js';
import { Progress } from './progress.js';

/** Where a message is. `index` counts from 1 within an mbox. */
export interface Place {
  readonly file: string;
  readonly index?: number;
}

/** A message that was read from a file. */
export interface FileMessage extends Place {
  readonly bytes: Uint8Array;
}

/** What to do with each message of a job. */
export interface Task<Result> {
  /** The byte limit of a message. */
  readonly maxBytes: number;
  /** How many messages may be in work at once. */
  readonly concurrency: number;
  readonly work: (message: FileMessage) => Promise<Result>;
  /** Gets the results in the order of the input. */
  readonly report: (message: FileMessage, result: Result) => void;
  /** Whether the results are JSON lines, among which a failure then gets a line too. */
  readonly json?: boolean | undefined;
  /** Ends the job early. */
  readonly shouldStop?: () => boolean;
}

interface Pending<Result> {
  readonly message: FileMessage;
  readonly outcome: Promise<{ result: Result } | { error: unknown }>;
}

const MAX_BYTES_IN_WORK = 64 * 1024 * 1024;
/** Failures that every other message would meet too. */
const FATAL_CODES: readonly PmxErrorCode[] = [
  'PMX_ERR_DESTROYED',
  'PMX_ERR_READONLY',
  'PMX_ERR_STATE',
  'PMX_ERR_STORE',
];

/** How a message is named to people: its file, and its number if that is an mbox. */
export function nameOf({ file, index }: Place): string {
  return index === undefined ? file : `${file}:${index}`;
}

function failureOf(place: Place, cause: unknown): PmxError {
  const code = cause instanceof PmxError ? cause.code : 'PMX_ERR_SYS';
  return new PmxError(code, `${nameOf(place)}: ${messageOf(cause)}`, { cause });
}

/** The messages under some paths. A file that fails is reported, makes the exit status 2, and stops nothing. */
export class Job {
  /** The number of files and messages that failed. */
  failures = 0;
  private knownSize: { bytes: number | undefined } | undefined;

  private constructor(readonly files: readonly ListedFile[]) {}

  /** Lists the files, and reads none yet. Finding none is reported, as the path is most likely wrong. */
  static async over(paths: readonly string[]): Promise<Job> {
    const job = new Job(await listFiles(paths));
    if (job.files.length === 0) reportFailure(`There is no mail in ${paths.join(', ')}.`);
    return job;
  }

  /** The size of all files; undefined if one is a pipe. */
  get totalBytes(): number | undefined {
    return (this.knownSize ??= { bytes: this.measure() }).bytes;
  }

  /** Works through the messages, reading no further ahead than the task takes them. */
  async run<Result>(task: Task<Result>): Promise<void> {
    const progress = new Progress(Progress.isWanted ? this.totalBytes : undefined);
    const pending: Pending<Result>[] = [];
    let bytesInWork = 0;
    const finishOldest = async (): Promise<void> => {
      const { message, outcome } = pending.shift()!;
      const settled = await outcome;
      bytesInWork -= message.bytes.length;
      progress.advance(message.bytes.length, () => {
        if ('result' in settled) task.report(message, settled.result);
        else if (settled.error instanceof PmxError && FATAL_CODES.includes(settled.error.code)) throw settled.error;
        else this.fail(message, failureOf(message, settled.error), task.json);
      });
      await outputDrained();
    };
    try {
      for await (const message of findMessages(this.files, { maxBytes: task.maxBytes })) {
        if (task.shouldStop?.()) return;
        if ('error' in message) {
          while (pending.length > 0) await finishOldest();
          this.fail(message, message.error, task.json);
          continue;
        }
        const outcome = task.work(message).then(
          (result) => ({ result }),
          (error: unknown) => ({ error }),
        );
        pending.push({ message, outcome });
        bytesInWork += message.bytes.length;
        while (pending.length >= task.concurrency || bytesInWork > MAX_BYTES_IN_WORK) await finishOldest();
      }
      while (pending.length > 0) await finishOldest();
    } finally {
      progress.end();
    }
  }

  private fail({ file, index }: Place, error: PmxError, json: boolean | undefined): void {
    this.failures++;
    reportFailure(error);
    if (json) writeJson({ file, index, error: { code: error.code, message: error.message } });
  }

  private measure(): number | undefined {
    let total = 0;
    for (const { file, error } of this.files) {
      if (error) continue;
      if (file === '-') return undefined;
      try {
        const status = statSync(file);
        if (!status.isFile()) return undefined;
        total += status.size;
      } catch {
        // Reading the file will say what is wrong with it.
      }
    }
    return total;
  }
}
