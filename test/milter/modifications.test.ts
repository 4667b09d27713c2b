import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import type { ModificationName } from '../../src/milter/index.js';
import { MESSAGE, rawMta, sendTo, startClient, startFilter } from './support.js';

const CALLS: Record<ModificationName, unknown[]> = {
  addHeader: ['X-A', 'b'],
  insertHeader: [0, 'X-A', 'b'],
  changeHeader: ['X-A', 1, 'b'],
  deleteHeader: ['X-A', 1],
  addRecipient: ['a@example.net'],
  deleteRecipient: ['a@example.net'],
  changeSender: ['a@example.net'],
  replaceBody: ['b'],
  quarantine: ['reason'],
};
const actions = Object.keys(CALLS) as ModificationName[];

describe('modifications', () => {
  it.each([6, 2])('edit the header in version %i', async (version) => {
    const { message } = await sendTo(
      {
        actions,
        eom(context) {
          context.changeHeader('x-a', 2, 'folded\r\n\tvalue');
          context.deleteHeader('X-A', 1);
          context.changeHeader('Subject', 1, '');
          context.changeHeader('X-New', 1, 'é');
          context.insertHeader(0, 'X-Top', Buffer.from('bytes'));
          context.addHeader('X-End', 'last');
        },
      },
      { message: 'X-A: 1\nSubject: Hello\nX-A: 2\n\nText\n' },
      { version },
    );
    expect(String(message).replace(/Subject: +/, 'Subject:')).toBe(
      'X-Top: bytes\r\nSubject:\r\nx-a: folded\r\n\tvalue\r\nX-New: é\r\nX-End: last\r\n\r\nText\r\n',
    );
  });

  it('edit the envelope, and quarantine', async () => {
    const outcome = await sendTo({
      actions,
      eom(context) {
        context.addRecipient('<one@example.net>');
        context.addRecipient('two@example.net', ['NOTIFY=NEVER', 'ORCPT=rfc822;a']);
        context.deleteRecipient('recipient@example.net');
        context.changeSender('');
        context.quarantine('Suspect');
        return 'accept';
      },
    });
    expect(outcome).toMatchObject({
      verdict: 'accept',
      sender: '',
      recipients: ['one@example.net', 'two@example.net'],
    });
    expect(outcome.modifications[1]).toMatchObject({ parameters: ['NOTIFY=NEVER', 'ORCPT=rfc822;a'] });
    expect(outcome.modifications[4]).toEqual({ action: 'quarantine', reason: 'Suspect' });
  });

  it('delete a recipient by the very bytes that the MTA sent', async () => {
    const { spec } = await startFilter({
      actions,
      envrcpt: (context, address) => void (context.privateData = address),
      eom: (context) => context.deleteRecipient(context.privateData),
    });
    const mta = await rawMta(spec);
    const spelling = Buffer.from('<büro@example.net>\0', 'latin1');
    await mta.ask('R', spelling);
    mta.send('E');
    expect(await mta.read()).toEqual({ code: '-', data: spelling });
  });

  it('replace the body in packets that every MTA takes, kept together', async () => {
    const { spec } = await startFilter({
      actions,
      eom(context) {
        context.replaceBody(Buffer.alloc(70_000));
        context.addHeader('X-A', 'b');
        context.replaceBody('end');
      },
    });
    const mta = await rawMta(spec);
    mta.send('E');
    const sizes = [];
    for (let packet; (packet = await mta.read())!.code !== 'c';) sizes.push(`${packet.code}${packet.data.length}`);
    expect(sizes).toEqual(['h7', 'b65535', 'b4465', 'b3']);
  });

  it.each([0, 8 << 20])('carry a body of %i bytes both ways', async (size) => {
    const body = randomBytes(size);
    const { message } = await sendTo(
      {
        actions,
        noReply: ['body'],
        createPrivateData: () => [],
        body: async (context, chunk) => void context.privateData.push(chunk),
        eom: (context) => context.replaceBody(Buffer.concat(context.privateData).subarray(3)),
      },
      { message: '', body: ['old', body] },
    );
    expect(message.subarray(2).equals(body)).toBe(true);
  });

  it('are dropped with a refusal, and do not reach the next message', async () => {
    const { spec } = await startFilter({
      actions,
      eom: (context) => (context.getsymval('mail_addr') ? undefined : (context.addHeader('X-A', 'b'), 'reject')),
    });
    const client = await startClient(spec);
    expect(await client.send({ sender: '' })).toMatchObject({ verdict: 'reject', modifications: [] });
    expect(await client.send()).toMatchObject({ verdict: 'continue', modifications: [] });
  });

  it.each(actions)('%s needs its action and the end of the message', async (action) => {
    const call = (context) => context[action](...CALLS[action]);
    expect((await sendTo({ actions: [action], eom: call })).modifications).toMatchObject([{ action }]);
    const undeclared = await sendTo({ actions: actions.filter((other) => other !== action), eom: call });
    expect([undeclared.verdict, undeclared.log[0]]).toEqual(['tempfail', expect.stringContaining(`Add "${action}"`)]);
    const early = await sendTo({ actions, eoh: call });
    expect([early.verdict, early.log[0]]).toEqual(['tempfail', expect.stringContaining('only while the eom callback')]);
  });

  it('cannot be made once eom has answered', async () => {
    let kept: any;
    await sendTo({ actions, eom: (context) => void (kept = context) });
    for (const late of [() => kept.addHeader('X-A', 'b'), () => kept.progress(), () => kept.setReply(550)]) {
      expect(late).toThrow(expect.objectContaining({ code: 'PMX_ERR_STATE' }));
    }
  });

  it('need the consent of the MTA', async () => {
    let allowed;
    const eom = (context) => {
      allowed = [context.can('addHeader'), context.can('changeSender')];
      expect(() => context.addRecipient('a@example.net', ['NOTIFY=NEVER'])).toThrow(/takes no parameters/);
      context.changeSender('a@example.org');
    };
    const { log } = await sendTo({ actions, eom }, {}, { version: 2 });
    expect([allowed, log[0]]).toEqual([[true, false], expect.stringContaining('The MTA does not allow changeSender')]);
  });

  it.each([
    ['addHeader', ['X A', 'b']],
    ['addHeader', ['X:', 'b']],
    ['addHeader', ['', 'b']],
    ['addHeader', ['X-A', 'b\r\nBcc: other@example.net']],
    ['addHeader', ['X-A', 'b\n']],
    ['addHeader', ['X-A', 'b\rc']],
    ['addHeader', ['X-A', 'b\0']],
    ['addHeader', ['X-A', 5]],
    ['addHeader', ['X-A', 'b'.repeat(1 << 20)]],
    ['insertHeader', [-1, 'X-A', 'b']],
    ['changeHeader', ['X-A', 0, 'b']],
    ['deleteHeader', ['X-A', NaN]],
    ['addRecipient', ['<>']],
    ['addRecipient', ['a@example.net\r\n']],
    ['changeSender', ['a@example.org', 'SIZE=1']],
    ['replaceBody', [undefined]],
    ['quarantine', ['']],
  ])('%s refuses bad arguments, case %#', async (action, values) => {
    const eom = (context) =>
      expect(() => context[action](...values)).toThrow(expect.objectContaining({ code: 'PMX_ERR_ARGUMENT' }));
    const outcome = await sendTo({ actions, eom: (context) => void eom(context) });
    expect([outcome.log, String(outcome.message), outcome.modifications]).toEqual([[], MESSAGE, []]);
  });
});

describe('progress', () => {
  it('is sent on request', async () => {
    expect((await sendTo({ eom: (context) => (context.progress(), context.progress()) })).progress).toBe(2);
  });

  it('is sent at an interval while eom runs', async () => {
    const { spec } = await startFilter({ eom: () => new Promise(() => {}) }, { progressInterval: 5 });
    const mta = await rawMta(spec);
    expect([await mta.ask('E'), (await mta.read())?.code]).toEqual(['p', 'p']);
  });
});
