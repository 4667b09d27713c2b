import { parentPort } from 'node:worker_threads';
import { type Job, type JobResult, TOO_LARGE } from './jobs.js';
import { MemoryGuard } from './memory-guard.js';

const guard = new MemoryGuard();

// The libraries get neither the terminal nor the network.
for (const method of ['debug', 'error', 'info', 'log', 'warn'] as const) console[method] = () => {};
Reflect.deleteProperty(globalThis, 'fetch');
// pdf.js leaves promises behind when a document is damaged; the job's own result says what went wrong.
process.on('unhandledRejection', () => {});

async function run(job: Job): Promise<JobResult> {
  const result: JobResult = { files: [], links: [], text: '', spent: 0 };
  guard.allow(job.bytes.length + job.bytesLeft);
  try {
    if (job.kind === 'archive') await (await import('./libarchive.js')).readArchive(job, result);
    else await (await import('./pdf.js')).readPdf(job, result);
  } catch {
    result.failure = { cause: 'corrupt', detail: 'its structure is damaged' };
  }
  const failed = result.failure !== undefined || result.files.some(({ failure }) => failure !== undefined);
  // WebAssembly asks for more than it needs and then settles for less, so a refusal alone means nothing there.
  if (guard.tripped && (failed || job.kind !== 'archive')) result.failure = TOO_LARGE;
  return result;
}

parentPort?.on('message', (job: Job) => {
  void run(job).then((result) => {
    const buffers = new Set(result.files.flatMap(({ bytes }) => (bytes ? [bytes.buffer as ArrayBuffer] : [])));
    parentPort!.postMessage(result, [...buffers]);
  });
});
