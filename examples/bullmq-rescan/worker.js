// Scans the files that enqueue.js queues. Start one on each machine; all share the lessons in Redis.
//
//   npm install bullmq ioredis
//   node examples/bullmq-rescan/worker.js redis://127.0.0.1:6379 [THREADS]
import { Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { ScanPool } from 'pmx-engine/server';

const [url, threads] = process.argv.slice(2);
if (!url) {
  console.error('Usage: worker.js REDIS_URL [THREADS]');
  process.exit(2);
}

// Scanning on other threads leaves this one free to renew BullMQ's locks.
const pool = await ScanPool.create({
  attributes: { 'core.statedir': url },
  workers: threads === undefined ? undefined : Number(threads),
  log: (level, message) => level !== 'DEBUG' && console.error(level, message),
});

async function scan(job) {
  const { isSpam, probability } = await pool.scan({ file: job.data.file });
  return { isSpam, probability };
}

const connection = new Redis(url, { maxRetriesPerRequest: null });
const worker = new Worker('rescan', scan, { connection, concurrency: 32 });
worker.on('error', (error) => console.error(error.message));

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, async () => {
    await worker.close();
    await Promise.all([pool.destroy(), connection.quit()]);
  });
}
await worker.waitUntilReady();
console.log('Waiting for jobs.');
