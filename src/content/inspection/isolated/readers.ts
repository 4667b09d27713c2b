import { asBuffer } from '../../../message/bytes.js';
import type { Budget } from '../budget.js';
import { type Entry, entryOf, type Opened } from '../reader.js';
import { Unreadable } from '../unreadable.js';
import type { JobFailure, JobFile, JobResult } from './jobs.js';
import { runIsolated } from './threads.js';

function unreadableOf(failure: JobFailure | undefined): Unreadable | undefined {
  return failure && new Unreadable(failure.cause, failure.detail);
}

function entryFor({ name, size, bytes, failure }: JobFile): Entry {
  if (bytes) return entryOf(name, asBuffer(bytes), unreadableOf(failure));
  return {
    name,
    size,
    read() {
      throw unreadableOf(failure)!;
    },
  };
}

function openedFrom({ files, failure }: JobResult): Opened {
  return { entries: files.map(entryFor), failure: unreadableOf(failure) };
}

/** Opens a 7z, RAR or other archive that libarchive reads. */
export async function openWithLibarchive(bytes: Buffer, budget: Budget): Promise<Opened> {
  return openedFrom(await runIsolated('archive', bytes, budget));
}

/** Opens a PDF file with pdf.js. One that opens without a password is read, even if it forbids copying. */
export async function openPdf(bytes: Buffer, budget: Budget): Promise<Opened> {
  return {
    ...openedFrom(await runIsolated('pdf-files', bytes, budget)),
    async writeText(sink) {
      const { text, links, failure } = await runIsolated('pdf-text', bytes, budget, sink.room);
      for (const link of links) sink.addLink(link);
      sink.write(text);
      if (failure) throw unreadableOf(failure)!;
    },
  };
}
