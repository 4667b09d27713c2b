import { refreshStates } from '../../store/state.js';
import type { LogCallback } from '../../support/log.js';
import { Host } from './host.js';
import type { Runner } from './job.js';
import type { LessonKeeper } from './lessons.js';
import type { HostSettings } from './options.js';

/** Does jobs in the calling thread. */
export async function startInline(
  settings: HostSettings,
  keeper: LessonKeeper | undefined,
  log: LogCallback,
): Promise<Runner> {
  const host = await Host.create(settings, keeper?.lessons, log);
  const running = new Set<Promise<void>>();
  return {
    info: host.info,
    readyWorkers: 0,
    submit(job) {
      const work = host.run(job.kind, job.input, job.options, job.signal).then(job.resolve, job.reject);
      running.add(work);
      void work.then(() => running.delete(work));
    },
    refresh: refreshStates,
    async close() {
      await Promise.all(running);
      await host.destroy();
    },
  };
}
