import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { connectToMilter, createMilter } from '../../src/milter/index.js';
import { encodePacket } from '../../src/milter/wire/packets.js';
import { waitFor } from '../support/servers.js';
import { dial, gate, MESSAGE, rawFilter, rawMta, recorder, sendTo, startClient, startFilter } from './support.js';

const fail = () => {
  throw new Error('Out of\norder');
};

describe('a failing callback', () => {
  it.each([undefined, 'tempfail', 'accept', 'reject'] as const)(
    'ends its session under the policy %s',
    async (onFailure) => {
      const { filter, calls } = recorder({
        actions: ['addHeader'],
        async eom(context) {
          context.addHeader('X-Half', 'done');
          context.setReply(550, null, 'Not for this');
          if (context.getsymval('mail_addr') === '') fail();
        },
      });
      const { spec, log } = await startFilter({ ...filter, name: 'demo' }, { onFailure });
      const [failing, other] = [await startClient(spec), await startClient(spec)];
      const verdict = onFailure ?? 'tempfail';
      expect(await failing.send({ sender: '' })).toMatchObject({ verdict, reply: undefined, modifications: [] });
      await expect(failing.send()).rejects.toThrow(/closed the connection/);
      expect(calls.slice(-3)).toEqual(['eom', 'abort', 'close']);
      expect(log).toEqual([`demo: the callback eom failed, so the verdict is ${verdict}: Out of order`]);
      expect((await other.send()).verdict).toBe('continue');
    },
  );

  it.each([
    [{ eom: () => 'rejected' }, /eom returned "rejected"/],
    [{ eom: () => null }, /eom returned a value of type object/],
    [{ eoh: () => 'skip' }, /eoh returned "skip"/],
    [{ connect: () => 'discard' }, /connect returned "discard"/],
    [{ helo: async () => 'discard' }, /helo returned "discard"/],
    [{ createPrivateData: fail }, /Out of order/],
    [{ noReply: ['header'], header: fail }, /callback header failed/],
    [{ eom: () => Promise.reject(Object.create(null)) }, /callback eom failed/],
  ])('includes case %#', async (filter: any, fault) => {
    const { verdict, log } = await sendTo(filter);
    expect([verdict, log]).toEqual(['tempfail', [expect.stringMatching(fault)]]);
  });

  it('includes one that runs late, whose signal aborts', async () => {
    let signal!: AbortSignal;
    const eom = (context) => ((signal = context.signal), new Promise<void>(() => {}));
    const { spec, log } = await startFilter({ eom }, { callbackTimeout: 20 });
    expect((await (await startClient(spec)).send()).verdict).toBe('tempfail');
    expect([signal.aborted, log[0]]).toEqual([true, expect.stringContaining('eom took over 0.02 s')]);
  });

  it('is only logged when it is close, and a failing log harms nothing', async () => {
    const { spec, log } = await startFilter({ close: fail });
    const client = await startClient(spec);
    await client.send();
    await client.close();
    expect(await waitFor('the log', () => log[0])).toMatch(/close failed/);
    const noisy = await startFilter({ eom: fail }, { log: fail });
    expect((await (await startClient(noisy.spec)).send()).verdict).toBe('tempfail');
  });
});

describe('a bad MTA', () => {
  it.each([
    ['an unknown command', encodePacket('?'), /unknown command "\?"/],
    ['a string without its end', encodePacket('H', Buffer.from('host')), /ends before its fields/],
    ['a packet over the limit', Buffer.from('0010000242', 'hex'), /claims a length of 1048578/],
    ['another protocol', Buffer.from('GET / HTTP/1.1\r\n\r\n'), /speaks the milter protocol/],
    ['a header after the body', Buffer.concat([encodePacket('B'), encodePacket('L', 'A', 'b')]), /header after body/],
  ])('gets the failure verdict for %s', async (_, bytes, fault) => {
    const { spec, log } = await startFilter({}, { onFailure: 'reject' });
    const mta = await rawMta(spec);
    mta.socket.write(bytes);
    expect([await mta.rest(), log]).toEqual([expect.stringMatching(/^c?r$/), [expect.stringMatching(fault)]]);
  });

  it.each([
    [encodePacket('H', 'host'), /before negotiating/],
    [encodePacket('O', 1, 0xf, 0x3f), /protocol version 1/],
  ])('is cut off when it does not negotiate, case %#', async (bytes, fault) => {
    const { spec, log } = await startFilter({});
    const peer = dial(spec);
    peer.socket.write(bytes);
    expect([await peer.rest(), log]).toEqual(['', [expect.stringMatching(fault)]]);
  });

  it('is cut off when it stays silent', async () => {
    const { spec, log } = await startFilter({}, { timeout: 20 });
    await dial(spec).rest();
    expect(log[0]).toMatch(/the MTA sent nothing for 0.02 s/);
  });

  it('is cut off when it does not read', async () => {
    const eom = (context) => context.replaceBody(Buffer.alloc(48 << 20));
    const { spec, log } = await startFilter({ actions: ['replaceBody'], eom }, { timeout: 500 });
    const peer = dial(spec);
    peer.socket.write(Buffer.concat([encodePacket('O', 6, 0x1ff, 0), encodePacket('E')]));
    expect(await waitFor('the log', () => log[0])).toMatch(/the MTA read nothing/);
  });

  it('is held back while a callback is busy', async () => {
    const busy = gate();
    let received = 0;
    const body = async (_, chunk) => void (await busy.opened, (received += chunk.length));
    const mta = await rawMta((await startFilter({ noReply: ['body'], body })).spec);
    const packet = encodePacket('B', Buffer.alloc(65_535));
    let written = 0;
    const writing = (async () => {
      for (; written < 1000; written++) await mta.channel.write([packet], 60_000);
    })();
    for (let before = -1; before !== written; await sleep(100)) before = written;
    expect(written).toBeLessThan(500);
    busy.open();
    await writing;
    expect([await mta.ask('E'), received]).toEqual(['c', 1000 * 65_535]);
  });

  it('aborts the signal when it hangs up during a callback', async () => {
    let signal: AbortSignal | undefined;
    const { filter, calls } = recorder({
      eom: (context) => sleep(60_000, undefined, { signal: (signal = context.signal) }),
    });
    const { spec, log } = await startFilter(filter);
    const mta = await rawMta(spec);
    mta.send('E');
    await waitFor('eom', () => signal);
    mta.socket.destroy();
    await waitFor('close', () => calls.includes('close'));
    expect([calls, log]).toEqual([['eom', 'abort', 'close'], []]);
  });
});

describe('a bad filter, as the client sees it', () => {
  it.each([
    ['a change before the end', 0x1ff, 'H', ['h', 'X-A', 'b'], /answered helo with "h"/],
    ['a change without its flag', 0, 'E', ['h', 'X-A', 'b'], /addHeader without negotiating/],
    ['an unknown answer', 0, 'E', ['?'], /unknown answer "\?"/],
    ['a reply that is no error', 0, 'M', ['y', '250 Fine'], /not 4xx or 5xx/],
  ])('fails with %s', async (_, actions, command, answer: any, fault) => {
    const spec = await rawFilter(({ code }, peer) => {
      if (code === 'O') peer.send('O', 6, actions, 0);
      else if (code === command) peer.send(...(answer as [string]));
      else if (code !== 'D') peer.send('c');
    });
    await expect((await startClient(spec)).send({ message: MESSAGE })).rejects.toThrow(fault);
  });

  it('fails when it wants more than was offered', async () => {
    const spec = await rawFilter((_, peer) => peer.send('O', 6, 0x1ff, 0));
    await expect(connectToMilter(spec, { version: 2 })).rejects.toThrow(/more than version 2 offers/);
  });
});

describe('mistakes in arguments', () => {
  it.each([
    [{ envFrom() {} }, {}, /Did you mean "envfrom"/],
    [{ eom: 'accept' }, {}, /eom must be a function/],
    [{ actions: ['addHeaders'] }, {}, /Did you mean "addHeader"/],
    [{ noReply: ['eom'] }, {}, /noReply cannot be "eom"/],
    [{ macros: { eom: ['two words'] } }, {}, /not the name of a macro/],
    [undefined, {}, /Pass an object/],
    [{}, { timeout: NaN }, /timeout must be a whole number/],
    [{}, { maxPacketSize: 10 }, /from 65535/],
    [{}, { onFailure: 'discard' }, /onFailure cannot be/],
    [{}, { timout: 1 }, /Did you mean "timeout"/],
  ])('of createMilter are named, case %#', (filter: any, options: any, fault) => {
    expect(() => createMilter(filter, options)).toThrow(fault);
  });

  it('of send are named, and leave the connection usable', async () => {
    const client = await startClient((await startFilter({})).spec);
    for (const [submission, fault] of [
      [{ recipient: 'a' }, /Did you mean "recipients"/],
      [{ recipients: [] }, /at least one recipient/],
      [{ message: 'A: \0\n\n' }, /holds a NUL/],
      [{ macros: { connect: {} } }, /cannot be "connect"/],
    ] as any) {
      await expect(client.send(submission)).rejects.toThrow(fault);
    }
    expect((await client.send()).verdict).toBe('continue');
  });
});
