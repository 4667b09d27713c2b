import { Input } from '../../message/input.js';
import { abortError, PmxError } from '../../support/errors.js';
import { sizeOf } from './input.js';
import type { Job, Runner } from './job.js';
import type { PoolSettings } from './options.js';
import type { JobInput, JobKind, JobOptions } from './protocol.js';

const STREAM_STEP = 1 << 20;

/** The settings in force and what runs under them. */
export interface Generation {
  readonly settings: PoolSettings;
  readonly runner: Runner;
}

/** Keeps the jobs within the pool's limits, from the call until each one settles. */
export class Admission {
  /** The jobs that are waiting or running. */
  pending = 0;
  private bytes = 0;
  private readonly reading = new Set<Job>();

  constructor(private readonly current: () => Generation) {}

  /** Accepts a job, or rejects with `PMX_ERR_BUSY`. A stream is released in either case. */
  run(
    kind: JobKind,
    input: JobInput | Input,
    options: JobOptions | undefined,
    signal: AbortSignal | undefined,
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const cancel = (): void => {
        job.reject(abortError(signal!));
        job.cancel?.();
      };
      const settle = (): void => {
        if (job.isSettled) return;
        job.isSettled = true;
        this.pending--;
        this.bytes -= job.size;
        signal?.removeEventListener('abort', cancel);
      };
      const job: Job = {
        kind,
        options,
        signal,
        input: '',
        size: 0,
        isSettled: false,
        isSuspect: false,
        age: 0,
        cancel: undefined,
        resolve: (result) => resolve((settle(), result)),
        reject: (error) => reject((settle(), error as Error)),
      };
      const { maxQueue } = this.current().settings;
      if (++this.pending > maxQueue) job.reject(busy(`${maxQueue} jobs, its maxQueue`));
      else if (signal?.aborted) job.reject(abortError(signal));
      else signal?.addEventListener('abort', cancel);
      if (input instanceof Input) void this.read(job, input);
      else if (this.hold(job, sizeOf(input))) this.submit(job, input);
    });
  }

  /** Fails the jobs that still wait for their streams. */
  interruptReading(): void {
    for (const job of this.reading) {
      job.reject(new PmxError('PMX_ERR_DESTROYED', 'The pool was destroyed while this job waited for its input.'));
      job.cancel?.();
    }
  }

  /** Counts the job as holding `size` bytes, and tells whether it may go on. */
  private hold(job: Job, size: number): boolean {
    if (job.isSettled) return false;
    this.bytes += size - job.size;
    job.size = size;
    const { maxQueueBytes } = this.current().settings;
    if (this.bytes > maxQueueBytes && this.bytes > size) job.reject(busy(`${maxQueueBytes} bytes, its maxQueueBytes`));
    return !job.isSettled;
  }

  private submit(job: Job, input: JobInput): void {
    job.input = input;
    job.cancel = undefined;
    this.current().runner.submit(job);
  }

  private async read(job: Job, input: Input): Promise<void> {
    const { store } = input;
    job.cancel = () => void input.close().catch(() => {});
    this.reading.add(job);
    try {
      for (let wanted = 0; this.hold(job, store.length) && store.length >= wanted;) {
        await input.fillTo((wanted = store.length + STREAM_STEP));
      }
      await input.close();
      if (!job.isSettled) this.submit(job, store.view());
    } catch (error) {
      job.reject(error);
    } finally {
      this.reading.delete(job);
    }
  }
}

function busy(limit: string): PmxError {
  return new PmxError('PMX_ERR_BUSY', `The scanner is busy: it has reached ${limit}. Try again shortly.`);
}
