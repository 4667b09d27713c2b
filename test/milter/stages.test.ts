import { describe, expect, it } from 'vitest';
import { waitFor } from '../support/servers.js';
import { MESSAGE, rawMta, recorder, sendTo, startClient, startFilter } from './support.js';

const STAGES = ['connect', 'helo', 'envfrom', 'envrcpt', 'data', 'header', 'eoh', 'body', 'eom'];

describe('callbacks', () => {
  it('run in order, with what the MTA sent', async () => {
    const { filter, calls, values } = recorder();
    const client = await startClient((await startFilter(filter)).spec, {
      client: { hostname: 'out.example.org', address: '198.51.100.7', port: 4711 },
      helo: 'helo.example.org',
    });
    await client.send({
      message: MESSAGE,
      sender: '<>',
      recipients: ['<a@example.net>', 'b@example.net'],
      unknown: 'XYZ 1',
    });
    await client.close();
    await waitFor('close', () => calls.includes('close'));
    expect(calls.join(' ')).toBe('connect helo envfrom envrcpt envrcpt unknown data header header eoh body eom close');
    expect(values).toMatchObject({
      connect: [{ hostname: 'out.example.org', family: 'inet', address: '198.51.100.7', port: 4711 }],
      helo: ['helo.example.org'],
      envfrom: [''],
      envrcpt: ['a@example.net', 'b@example.net'],
      unknown: ['XYZ 1'],
      header: [{ name: 'From' }, { name: 'Subject', value: 'Hello' }],
      body: [Buffer.from('Text\r\n')],
    });
  });

  it('get ESMTP parameters, and a last piece of body that comes with the end of the message', async () => {
    const seen: unknown[] = [];
    const { spec } = await startFilter({
      envfrom: (_, ...rest) => void seen.push(rest),
      envrcpt: (_, ...rest) => void seen.push(rest),
      body: (_, chunk) => void seen.push(String(chunk)),
    });
    const mta = await rawMta(spec);
    await mta.ask('M', '<a@example.org>', 'SIZE=10', 'BODY=8BITMIME');
    await mta.ask('R', '<b@example.net>', 'NOTIFY=NEVER');
    expect(await mta.ask('E', Buffer.from('tail'))).toBe('c');
    expect(seen).toEqual([
      ['a@example.org', ['SIZE=10', 'BODY=8BITMIME']],
      ['b@example.net', ['NOTIFY=NEVER']],
      'tail',
    ]);
  });

  it('may be methods of a class', async () => {
    class Refuser {
      verdict = 'reject' as const;
      eom() {
        return this.verdict;
      }
    }
    expect((await sendTo(new Refuser())).verdict).toBe('reject');
  });

  it('keep private data for each connection, across its messages', async () => {
    const { spec } = await startFilter({
      actions: ['addHeader'],
      createPrivateData: () => ({ count: 0 }),
      eom: async (context) => context.addHeader('X-Count', String(++context.privateData.count)),
    });
    const [first, second] = [await startClient(spec), await startClient(spec)];
    const outcomes = await Promise.all([first.send(), second.send(), first.send(), first.send()]);
    expect(outcomes.map(({ modifications }: any) => modifications[0].value)).toEqual(['1', '1', '2', '3']);
  });

  it('start afresh when the MTA reuses the socket for another connection', async () => {
    const seen: unknown[] = [];
    const { filter, calls } = recorder({
      createPrivateData: () => [],
      helo: (context) => void seen.push([context.privateData.push(0), context.getsymval('j')]),
    });
    const mta = await rawMta((await startFilter(filter)).spec);
    mta.macros('C', 'j', 'mx.example.net');
    await mta.ask('H', 'one');
    mta.send('K');
    await mta.ask('H', 'two');
    expect(calls).toEqual(['helo', 'close', 'helo']);
    expect(seen).toEqual([
      [1, 'mx.example.net'],
      [1, undefined],
    ]);
  });
});

describe('verdicts', () => {
  const cases = STAGES.flatMap((stage) =>
    ['accept', 'reject', 'tempfail', 'discard'].map((verdict) => [verdict, stage]),
  );

  it.each(cases.filter(([, stage]) => !['connect', 'helo'].includes(stage)))(
    '%s at %s ends that message alone',
    async (verdict, stage) => {
      let answer: any = verdict;
      const { filter, calls } = recorder({ [stage]: async () => answer });
      const client = await startClient((await startFilter(filter)).spec);
      expect(await client.send({ message: MESSAGE })).toMatchObject({ verdict, stage });
      expect([...new Set(calls)]).toEqual(STAGES.slice(0, STAGES.indexOf(stage) + 1));
      answer = 'continue';
      expect(await client.send({ message: MESSAGE })).toMatchObject({ verdict: 'continue', stage: 'eom' });
      // A refused recipient does not end a message; the MTA does, for want of others.
      expect(calls.includes('abort')).toBe(stage === 'envrcpt' && ['reject', 'tempfail'].includes(verdict));
    },
  );

  it.each(cases.slice(0, 8).filter(([verdict]) => verdict !== 'discard'))(
    '%s at %s settles the connection and calls close',
    async (verdict, stage) => {
      const { filter, calls } = recorder({ [stage]: () => verdict });
      const mta = await rawMta((await startFilter(filter)).spec);
      const answers = [
        await mta.ask('C', 'host', Buffer.from('U')),
        await mta.ask('H', 'host'),
        await mta.ask('M', '<>'),
      ];
      expect(answers).toEqual([stage === 'connect' ? verdict[0] : 'c', verdict[0], verdict[0]]);
      mta.send('Q');
      await mta.rest();
      expect(calls).toEqual([...STAGES.slice(0, STAGES.indexOf(stage) + 1), 'close']);
    },
  );

  it('refuse single recipients while the message goes on', async () => {
    const outcome = await sendTo(
      { envrcpt: (_, address) => ({ gone: 'reject', full: 'tempfail' })[address.split('@')[0]] as any },
      { recipients: ['gone@example.net', 'here@example.net', 'full@example.net'] },
    );
    expect(outcome).toMatchObject({ verdict: 'continue', stage: 'eom', recipients: ['here@example.net'] });
    expect(outcome.refusals.map(({ verdict }) => verdict)).toEqual(['reject', 'tempfail']);
  });

  it('refuse an unknown command while the message goes on', async () => {
    const { filter, calls } = recorder({ unknown: () => 'reject' });
    expect((await sendTo(filter, { unknown: 'XYZ' })).verdict).toBe('continue');
    expect(calls.at(-1)).toBe('eom');
  });

  it.each([6, 2])('skip the rest of the body in version %i', async (version) => {
    const { filter, values, calls } = recorder({ body: () => 'skip' });
    await sendTo(filter, { message: '', body: ['one', 'two'] }, { version });
    expect(values.body.map(String)).toEqual(['one']);
    expect(calls.at(-1)).toBe('eom');
  });

  it('from a stage without a reply are held until the MTA waits', async () => {
    const { filter, calls } = recorder({ noReply: ['header', 'eoh', 'body'], header: () => 'reject' });
    expect(await sendTo(filter)).toMatchObject({ verdict: 'reject', stage: 'eom' });
    expect(calls.slice(calls.indexOf('header'))).toEqual(['header']);
  });
});

describe('abort', () => {
  it('runs when the MTA abandons a message, and not after a finished one', async () => {
    const { filter, calls } = recorder();
    const client = await startClient((await startFilter(filter)).spec);
    await client.send({ message: MESSAGE, abortAfter: 'envrcpt' });
    await client.send({ abortAfter: 'envfrom' });
    await client.send();
    await client.close();
    await waitFor('close', () => calls.includes('close'));
    expect(calls.slice(2).join(' ')).toBe('envfrom envrcpt abort envfrom abort envfrom envrcpt data eoh eom close');
  });

  it('runs before close when the socket dies, and before a new message that comes unannounced', async () => {
    const { filter, calls } = recorder();
    const mta = await rawMta((await startFilter(filter)).spec);
    await mta.ask('M', '<>');
    await mta.ask('M', '<>');
    mta.socket.destroy();
    await waitFor('close', () => calls.includes('close'));
    expect(calls).toEqual(['envfrom', 'abort', 'envfrom', 'abort', 'close']);
  });
});

describe('negotiation', () => {
  it.each([
    [2, 2],
    [3, 3],
    [4, 4],
    [5, 5],
    [6, 6],
    [8, 6],
  ])('answers version %i with %i', async (offered, agreed) => {
    const { filter, calls } = recorder({
      actions: ['addHeader'],
      eom: (context) => context.addHeader('X-Version', `${context.version}`),
    });
    const { message } = await sendTo(filter, { unknown: 'XYZ' }, { version: offered });
    expect(String(message)).toBe(MESSAGE.replace('\r\n\r\n', `\r\nX-Version: ${agreed}\r\n\r\n`));
    expect([calls.includes('unknown'), calls.includes('data')]).toEqual([agreed >= 3, agreed >= 4]);
  });

  it('asks the MTA to leave out stages without a callback, and for the declared actions only', async () => {
    const { spec } = await startFilter({ actions: ['deleteHeader', 'quarantine'], helo() {}, body() {} });
    expect((await rawMta(spec)).terms).toEqual({ version: 6, actions: 0x30, steps: 0x10076d });
  });

  it('never asks for more than was offered, and answers stages that it could not turn off', async () => {
    const { spec } = await startFilter({ actions: ['changeSender', 'addHeader'], macros: { eom: ['i'] } });
    const mta = await rawMta(spec, { version: 2, actions: 0x3f, steps: 0x1 });
    expect([mta.terms, mta.requests.length]).toEqual([{ version: 2, actions: 0x1, steps: 0x1 }, 0]);
    expect(await mta.ask('H', 'host')).toBe('c');
  });
});
