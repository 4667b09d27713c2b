// Queues each file of a mail archive for a rescan, waits for the workers, and prints the spam.
//
//   node examples/bullmq-rescan/enqueue.js redis://127.0.0.1:6379 /srv/archive
//
// A job holds only a path, so the archive must be mounted at the same place on every worker's machine.
import { opendir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Queue, QueueEvents } from 'bullmq';
import { Redis } from 'ioredis';

// The queue holds this many of our jobs at most, however large the archive is.
const IN_FLIGHT = 500;

const [url, archive] = process.argv.slice(2);
if (!archive) {
  console.error('Usage: enqueue.js REDIS_URL FOLDER');
  process.exit(2);
}

async function* filesIn(folder) {
  for await (const entry of await opendir(folder)) {
    if (entry.isDirectory()) yield* filesIn(join(folder, entry.name));
    else if (entry.isFile()) yield join(folder, entry.name);
  }
}

const connection = new Redis(url, { maxRetriesPerRequest: null });
const queue = new Queue('rescan', { connection });
const events = new QueueEvents('rescan', { connection }).setMaxListeners(0);
queue.setMaxListeners(0);
await events.waitUntilReady();

const files = filesIn(resolve(archive));
const totals = { scanned: 0, spam: 0, failed: 0 };

async function rescanFiles() {
  for await (const file of files) {
    const job = await queue.add('scan', { file }, { attempts: 3, backoff: { type: 'exponential', delay: 200 } });
    try {
      const { isSpam, probability } = await job.waitUntilFinished(events);
      totals.scanned++;
      if (isSpam) {
        totals.spam++;
        console.log(JSON.stringify({ file, probability }));
      }
    } catch (error) {
      totals.failed++;
      console.log(JSON.stringify({ file, error: error.message }));
    }
    await job.remove();
  }
}

await Promise.all(Array.from({ length: IN_FLIGHT }, rescanFiles));
console.log(JSON.stringify(totals));
await Promise.all([queue.close(), events.close()]);
await connection.quit();
