import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseConnectionSpec } from '../../src/milter/wire/connection-spec.js';
import { encodePacket, type Packet, PacketDecoder } from '../../src/milter/wire/packets.js';
import { MESSAGE, rawMta, recorder, startClient, startFilter } from './support.js';

const LIMIT = 300;
const seeded = { seed: 20260303, numRuns: 300 };
const packet = fc.record({
  code: fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code)),
  data: fc.uint8Array({ maxLength: LIMIT, size: 'max' }).map((bytes) => Buffer.from(bytes)),
});
const cuts = fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1 });

/** Feeds `stream` in pieces of those sizes, reading after every `readEvery` of them. */
function decode(stream: Buffer, sizes: number[], readEvery = 1) {
  const decoder = new PacketDecoder(LIMIT);
  const packets: Packet[] = [];
  try {
    for (let at = 0, turn = 0; at < stream.length; turn++) {
      decoder.push(Buffer.from(stream.subarray(at, (at += sizes[turn % sizes.length]))));
      if (turn % readEvery === 0 || at >= stream.length) for (let next; (next = decoder.next());) packets.push(next);
    }
    return { packets, left: decoder.buffered };
  } catch (error: any) {
    return { packets, error: error.code };
  }
}

const encodeAll = (packets: Packet[]) => Buffer.concat(packets.map(({ code, data }) => encodePacket(code, data)));

describe('the packet decoder', () => {
  it('reads what libmilter documents: length, letter, data', () => {
    expect(encodePacket('m', 2, 'To', 'é').toString('hex')).toBe('0000000b6d00000002546f00c3a900');
  });

  it('gives the same packets however the stream is split', () => {
    fc.assert(
      fc.property(fc.array(packet), cuts, fc.integer({ min: 1, max: 5 }), (packets, sizes, readEvery) => {
        expect(decode(encodeAll(packets), sizes, readEvery)).toEqual({ packets, left: 0 });
      }),
      seeded,
    );
  });

  it('keeps the packets before garbage, and then waits or reports a protocol error', () => {
    const garbage = fc.array(fc.oneof(fc.constant(0), fc.constant(0), fc.integer({ min: 0, max: 255 })), {
      size: 'large',
    });
    fc.assert(
      fc.property(fc.array(packet), garbage, cuts, (packets, junk, sizes) => {
        const stream = Buffer.concat([encodeAll(packets), Buffer.from(junk)]);
        const result = decode(stream, sizes);
        expect(result).toEqual(decode(stream, [stream.length]));
        expect(result.packets.slice(0, packets.length)).toEqual(packets);
        if (result.error) expect(result.error).toBe('PMX_ERR_PROTOCOL');
        else expect(encodeAll(result.packets).length + result.left!).toBe(stream.length);
      }),
      seeded,
    );
  });

  it.each([0, LIMIT + 2, 0xffffffff])('refuses the length %i as soon as it arrives', (length) => {
    const head = Buffer.alloc(4);
    head.writeUInt32BE(length);
    expect(decode(head, [4]).error).toBe('PMX_ERR_PROTOCOL');
  });

  it('lets a filter outlive any sequence of malformed packets, closing each connection once', async () => {
    let open = 0;
    const { filter } = recorder({ createPrivateData: () => open++, close: () => void open-- });
    const { spec, milter, log } = await startFilter(filter);
    const command = fc.tuple(
      fc.constantFrom(...'ABCDEHKLMNORTUx'),
      fc.string({ unit: fc.constantFrom(...'\0\0a46LM<é') }),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(command), async (commands) => {
        const mta = await rawMta(spec);
        for (const [code, data] of commands) mta.send(code, Buffer.from(data));
        mta.send('Q');
        expect(await mta.rest()).toMatch(/^[cO]*t?$/);
      }),
      { ...seeded, numRuns: 150 },
    );
    expect((await (await startClient(spec)).send({ message: MESSAGE })).verdict).toBe('continue');
    await milter.stop();
    expect(open).toBe(0);
    expect(log.length).toBeGreaterThan(50);
    expect(log.filter((line) => !/The (MTA|packet) /.test(line))).toEqual([]);
  });
});

describe('connection specs', () => {
  it.each([
    ['unix:/run/a.sock', { path: '/run/a.sock' }],
    ['local:/run/a.sock', { path: '/run/a.sock' }],
    ['/run/a.sock', { path: '/run/a.sock' }],
    ['unix:25', { path: './25' }],
    ['inet:10025', { host: '127.0.0.1', port: 10025, family: 4 }],
    ['inet:10025@localhost', { host: 'localhost', port: 10025, family: 4 }],
    ['inet:10025@[127.0.0.1]', { host: '127.0.0.1', port: 10025, family: 4 }],
    ['inet:localhost:10025', { host: 'localhost', port: 10025, family: 4 }],
    ['inet:[::1]:10025', { host: '::1', port: 10025, family: 6 }],
    ['inet6:10025', { host: '::1', port: 10025, family: 6 }],
    ['inet6:10025@localhost', { host: 'localhost', port: 10025, family: 6 }],
    ['inet6:10025@[::1]', { host: '::1', port: 10025, family: 6 }],
  ])('reads %s', (spec, endpoint) => {
    expect(parseConnectionSpec(spec)).toEqual(endpoint);
  });

  it.each([
    '',
    '10025',
    'tcp:1',
    'unix:',
    'inet:',
    'inet:x',
    'inet:70000',
    'inet:1@',
    'inet:1@[x]',
    'inet6:1@[127.0.0.1]',
    `unix:/${'a'.repeat(120)}`,
  ])('refuses "%s"', (spec) => {
    expect(() => parseConnectionSpec(spec)).toThrow(/Write unix:PATH/);
  });
});
