import { once } from 'node:events';
import { createReadStream, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { DEFAULT_LIMITS, SCAN_LIMITS } from '../../src/message/limits.js';
import { Message } from '../../src/message/message.js';
import { openMessage, readMessage } from '../../src/message/read.js';
import { temporaryFile, temporaryFolder } from '../support/temporary.js';
import { chunked, contentOf, latin1, mutatedMail, parse, readerOver, SAMPLE, SEED, wire } from './helpers.js';

const LARGE = wire('Subject: Large', '', 'x'.repeat(200_000));

function webStream(chunks: Buffer[], cancel?: () => void) {
  const waiting = [...chunks];
  const pull = (controller: ReadableStreamDefaultController) =>
    waiting.length > 0 ? controller.enqueue(waiting.shift()) : controller.close();
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

async function* generate<Chunk>(chunks: Chunk[]) {
  yield* chunks;
}

/** A message over a reader callback, with a count of what was read. */
function watched(bytes: Buffer, limit = 1 << 20) {
  const read = readerOver([bytes]);
  const watch = { message: new Message({ bytes: limit }), free: vi.fn(), bytesRead: 0 };
  watch.message.readFromFunc((buffer) => {
    const count = read(buffer);
    watch.bytesRead += count;
    return count;
  }, watch.free);
  return watch;
}

describe('any chunking by any source', () => {
  it('gives the same parse', async () => {
    const file = join(temporaryFolder(), 'message.eml');
    const feeds: ((message: Message, chunks: Buffer[]) => void)[] = [
      (message, chunks) => chunks.forEach((chunk) => message.append(chunk)),
      (message, chunks) => message.readFromFunc(readerOver(chunks)),
      (message, chunks) => message.readFromStream(Readable.from(chunks)),
      (message, chunks) => message.readFromStream(webStream(chunks)),
      (message, chunks) => message.readFromStream(generate(chunks.map((chunk) => new Uint8Array(chunk)))),
      (message, chunks) => (writeFileSync(file, Buffer.concat(chunks)), message.readFromFile(file)),
    ];
    const sizes = fc.array(fc.integer({ min: 1, max: 150 }), { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(mutatedMail, sizes, fc.integer({ min: 1, max: 3000 }), async (bytes, sizes, limit) => {
        const expected = parse(bytes, { bytes: limit });
        const { source, bodyStart, end } = expected.root;
        for (const feed of feeds) {
          const message = new Message({ ...SCAN_LIMITS, bytes: limit });
          feed(message, chunked(bytes, sizes));
          // These two come from a partial read where they can.
          const values = (await message.enumerateHeaders()).map(({ name, value }) => [name, value]);
          expect(values).toEqual(contentOf(expected).parts[0].headers);
          expect(latin1(await message.getBody(0, 9))).toBe(latin1(source.subarray(bodyStart, end)).slice(0, 9));
          expect(contentOf(await readMessage(message, 'body'))).toEqual(contentOf(expected));
          expect(latin1(await message.getMessage())).toBe(latin1(bytes.subarray(0, limit)));
          await message.destroy();
        }
      }),
      { seed: SEED, numRuns: 200 },
    );
  });

  it('gives the same bytes for text that is cut inside a character', async () => {
    const appended = new Message();
    for (const unit of chunked(SAMPLE, [1])) appended.append(unit);
    const streamed = openMessage(generate(chunked(SAMPLE, [1])), DEFAULT_LIMITS);
    for (const message of [appended, streamed]) expect(Buffer.from(await message.getMessage()).toString()).toBe(SAMPLE);
  });

  it('gives the original bytes of a stream that was set to decode them', async () => {
    const file = temporaryFile('a.eml', wire('A: \xe9'));
    expect(latin1(await openMessage(createReadStream(file, 'latin1'), DEFAULT_LIMITS).getMessage())).toBe('A: \xe9');
  });
});

describe('laziness', () => {
  it('reads nothing until asked, and then little more than is asked for', async () => {
    const watch = watched(LARGE);
    await readMessage(watch.message, 'envelope');
    expect(watch.bytesRead).toBe(0);
    await watch.message.enumerateHeaders('subject');
    await watch.message.getHeaderSize();
    await watch.message.getBody(0, 100);
    expect(watch.bytesRead).toBe(4096);
    await watch.message.getMessage(10_000, 10);
    expect(watch.bytesRead).toBe(10_010);
    await watch.message.preload(50_000);
    expect(watch.bytesRead).toBe(50_000);
    expect(await watch.message.getMessageSize()).toBe(LARGE.length);
  });

  it('gives the header of a stream whose body has not been sent', async () => {
    const stream = new PassThrough();
    stream.write('\n\nSubject: Early\r\n\r\n');
    expect(await openMessage(stream, DEFAULT_LIMITS).enumerateHeaders()).toMatchObject([{ value: 'Early' }]);
  });

  it('reads on for the charset of raw bytes in the header of a multipart', async () => {
    const head = wire('Subject: \xb3', 'Content-Type: multipart/mixed; boundary=b', '', '');
    const body = wire('--b', 'Content-Type: text/plain; charset=iso-8859-2', '', '');
    expect((await openMessage(generate([head, body]), DEFAULT_LIMITS).enumerateHeaders())[0].value).toBe('ł');
  });

  it('serves concurrent accessors from one read at a time', async () => {
    const read = readerOver(chunked(Buffer.from(SAMPLE), [7]));
    let [active, mostActive] = [0, 0];
    const message = new Message();
    message.readFromFunc(async (buffer) => {
      mostActive = Math.max(mostActive, ++active);
      await setImmediate();
      active--;
      return read(buffer);
    });
    const [parts, start, headers, whole, again] = await Promise.all([
      message.enumerateParts(),
      message.getMessage(0, 4),
      message.enumerateHeaders(),
      message.getMessage(),
      message.enumerateParts(),
      message.preload(100),
    ]);
    expect([mostActive, parts.length, latin1(start), headers.length]).toEqual([1, 3, 'From', 3]);
    expect(Buffer.from(whole).toString()).toBe(SAMPLE);
    expect(again[0]).toBe(parts[0]);
  });
});

describe('a source is released exactly once', () => {
  it.each([
    ['at the end', 1 << 20, LARGE.length],
    ['at the byte limit', 5000, 5001],
  ])('%s', async (_, limit, bytesRead) => {
    const watch = watched(LARGE, limit);
    await watch.message.getHeader();
    expect(watch.free).toHaveBeenCalledTimes(0);
    await watch.message.preload(limit);
    expect([watch.free.mock.calls.length, watch.bytesRead]).toEqual([1, bytesRead]);
    await watch.message.destroy();
    expect(watch.free).toHaveBeenCalledTimes(1);
  });

  it('by destroy, read or not', async () => {
    const { message, free } = watched(LARGE);
    await Promise.all([message.destroy(), message.destroy()]);
    expect(free).toHaveBeenCalledTimes(1);
  });

  it.each<[string, () => any]>([
    ['disk on fire', () => Promise.reject(new Error('disk on fire'))],
    ['returned -1', () => -1],
    ['returned undefined', () => undefined],
    ['returned 1000000', () => 1e6],
  ])('at a read error, which stays: %s', async (text, result) => {
    const [reader, free, message] = [vi.fn(result), vi.fn(), new Message()];
    message.readFromFunc(reader, free);
    const error = { code: 'PMX_ERR_IO', message: expect.stringContaining(text) };
    await expect(message.getHeader()).rejects.toMatchObject(error);
    await expect(message.getBody()).rejects.toMatchObject(error);
    await expect(message.enumerateHeaders()).rejects.toMatchObject(error);
    expect(free).toHaveBeenCalledTimes(1);
    await message.destroy();
    expect([reader.mock.calls.length, free.mock.calls.length]).toEqual([1, 1]);
  });

  it('when free throws, which only destroy reports', async () => {
    const { message, free } = watched(LARGE);
    free.mockRejectedValue(new Error('stuck'));
    expect(await message.getMessageSize()).toBe(LARGE.length);
    await expect(message.destroy()).rejects.toMatchObject({ code: 'PMX_ERR_IO' });
    await message.destroy();
  });

  const never = () => new Promise<never>(() => {});

  it.each<[string, (message: Message, released: () => void) => void]>([
    ['a reader', (message, released) => message.readFromFunc(never, released)],
    ['a Node stream', (message, released) => message.readFromStream(new PassThrough().on('close', released))],
    [
      'a web stream',
      (message, released) => message.readFromStream(new ReadableStream({ pull: never, cancel: released })),
    ],
    [
      'an iterator',
      (message, released) =>
        message.readFromStream({
          [Symbol.asyncIterator]: () => ({ next: never, return: () => (released(), never()) }),
        }),
    ],
  ])('by destroy while %s stalls, which settles the reads', async (_, feed) => {
    const [message, released] = [new Message(), vi.fn()];
    feed(message, released);
    const reads = Promise.allSettled([message.getHeader(), message.getBody()]);
    await setImmediate();
    await message.destroy();
    expect(await reads).toMatchObject(Array(2).fill({ reason: { code: 'PMX_ERR_DESTROYED' } }));
    await vi.waitFor(() => expect(released).toHaveBeenCalledTimes(1));
  });

  it('for streams at the byte limit', async () => {
    const cancel = vi.fn();
    const [node, generator] = [Readable.from([LARGE, LARGE]), generate([LARGE, LARGE])];
    for (const stream of [node, generator, webStream([LARGE, LARGE], cancel)]) {
      expect(await openMessage(stream, DEFAULT_LIMITS).enumerateLimits()).toEqual(['bytes']);
    }
    expect([node.destroyed, (await generator.next()).done, cancel.mock.calls.length]).toEqual([true, true, 1]);
  });

  it.skipIf(process.platform === 'win32')('for files, at the end, at the limit and by destroy', async () => {
    const file = temporaryFile('large.eml', LARGE);
    const openCount = () => readdirSync('/dev/fd').length;
    const before = openCount();
    const [whole, cut, abandoned] = [SCAN_LIMITS, DEFAULT_LIMITS, SCAN_LIMITS].map((limits) =>
      openMessage({ file: pathToFileURL(file) }, limits),
    );
    rmSync(file);
    expect(openCount()).toBe(before + 3);
    expect([await whole.getMessageSize(), await cut.getMessageSize()]).toEqual([LARGE.length, 65_536]);
    await Promise.allSettled([abandoned.getBody(), abandoned.destroy()]);
    expect(openCount()).toBe(before);
  });
});

describe('sources that fail', () => {
  it('names the file and the cause', () => {
    const folder = temporaryFolder();
    expect(() => new Message().readFromFile(join(folder, 'a.eml'))).toThrow(/a\.eml: no such file/);
    expect(() => new Message().readFromFile(folder)).toThrow(/it is a folder/);
  });

  it('keeps an error that a stream had before the first read', async () => {
    const stream = new PassThrough();
    const message = openMessage(stream, DEFAULT_LIMITS);
    stream.destroy(new Error('reset by peer'));
    await setImmediate();
    await expect(message.getBody()).rejects.toThrow('Cannot read the message: reset by peer');
  });

  it('does not take a stream that closed early for a whole message', async () => {
    const stream = new PassThrough();
    stream.write('Subject: a\n\nhalf');
    const body = openMessage(stream, DEFAULT_LIMITS).getBody();
    stream.destroy();
    await expect(body).rejects.toMatchObject({ code: 'PMX_ERR_IO' });
  });

  it('refuses a stream of objects, and a locked one', async () => {
    await expect(openMessage(Readable.from([{}]), DEFAULT_LIMITS).getBody()).rejects.toThrow(/Uint8Array or a string/);
    const locked = webStream([]);
    locked.getReader();
    expect(() => openMessage(locked, DEFAULT_LIMITS)).toThrow(/locked/);
  });
});

it('lets an HTTP server answer a request that was cut at the byte limit', async () => {
  const server = createServer(async (request, response) => {
    const message = openMessage(request, DEFAULT_LIMITS);
    const limits = await message.enumerateLimits();
    await message.destroy();
    await once(request, 'end');
    response.end(limits.join());
  });
  onTestFinished(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  expect(await (await fetch(url, { method: 'POST', body: Buffer.alloc(4 << 20, 'x') })).text()).toBe('bytes');
});
