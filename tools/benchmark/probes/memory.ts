/** Watches one engine's memory over many scans. */
import { readFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { answer, Engine, requireComplete } from './job.js';

/** The job of this probe. */
export interface MemoryJob {
  readonly files: readonly string[];
  readonly intervals: number;
  readonly scansPerInterval: number;
}

/** Bytes in use after a full garbage collection. */
export interface MemorySample extends NodeJS.MemoryUsage {
  readonly scans: number;
}

/** A message with a relay and a link never seen before, so that a cache without a bound would keep growing. */
function novelMessage(file: string, serial: number): Buffer {
  const bytes = readFileSync(file);
  const headerStart = bytes.toString('latin1', 0, 5) === 'From ' ? bytes.indexOf('\n') + 1 : 0;
  const relay = `mx.relay${serial}.example ([2001:db8::${(serial >> 16).toString(16)}:${(serial & 0xffff).toString(16)}])`;
  return Buffer.concat([
    Buffer.from(`Received: from ${relay} by mx.example.com; Mon, 6 Jan 2025 10:00:00 +0000\n`),
    bytes.subarray(headerStart),
    Buffer.from(`\nhttps://www.site${serial}.example/${serial}\n`),
  ]);
}

await answer(async ({ files, intervals, scansPerInterval }: MemoryJob): Promise<MemorySample[]> => {
  const engine = await Engine.create();
  const samples: MemorySample[] = [];
  for (let scans = 0; scans <= intervals * scansPerInterval; scans++) {
    if (scans > 0) requireComplete(await engine.scan(novelMessage(files[scans % files.length]!, scans)));
    if (scans % scansPerInterval !== 0) continue;
    // Buffers are freed in the turn after a collection.
    gc!();
    await nextTurn();
    gc!();
    samples.push({ scans, ...process.memoryUsage() });
  }
  await engine.destroy();
  return samples;
});
