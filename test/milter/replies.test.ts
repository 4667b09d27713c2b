import { describe, expect, it } from 'vitest';
import { rawMta, sendTo, startClient, startFilter } from './support.js';

/** The answer on the wire when envfrom runs `set` and returns `verdict`. */
async function answerTo(set: (context: any) => void, verdict: any = 'reject') {
  const { spec, log } = await startFilter({ envfrom: (context) => (set(context), verdict) });
  const mta = await rawMta(spec);
  mta.send('M', '<>');
  const { code, data } = (await mta.read())!;
  return log[0] ?? `${code}${data}`;
}

describe('setReply', () => {
  it.each([
    [['550', '5.7.1', 'Go away'], 'reject', 'y550 5.7.1 Go away\0'],
    [[451, '4.7.1', 'Later'], 'tempfail', 'y451 4.7.1 Later\0'],
    [[554, null, 'No'], 'reject', 'y554 5.0.0 No\0'],
    [[450], 'tempfail', 'y450 4.0.0\0'],
    [[550, '5.7.1', null], 'reject', 'y550 5.7.1\0'],
    [[550, '5.7.1', '100% spam, %s'], 'reject', 'y550 5.7.1 100%% spam, %%s\0'],
    [[550, '5.7.1', 'a'.repeat(980)], 'reject', `y550 5.7.1 ${'a'.repeat(980)}\0`],
    [[451, '4.7.1', 'Later'], 'reject', 'r'],
    [[550, '5.7.1', 'No'], 'tempfail', 't'],
    [[550, '5.7.1', 'No'], 'accept', 'a'],
    [[550, '5.7.1', 'No'], 'discard', 'd'],
  ])('case %# gives its %2$s on the wire', async (values, verdict, wire) => {
    expect(await answerTo((context) => context.setReply(...values), verdict)).toBe(wire);
  });

  it.each([
    ...[250, '55', '5500', 'abc', null, 550.5].map((code) => [/4xx or 5xx/, [code]]),
    ...['2.0.0', '4.7.1', '5.7', '5.x.1', '5-7-1', '5.7.1 ', '5.7.1000', ''].map((code) => [
      /enhanced code/,
      [550, code],
    ]),
    ...['a\rb', 'a\nb', 'a\0b'].map((text) => [/CR, LF or NUL/, [550, null, text]]),
    [/at most 980 bytes, not 981/, [550, null, 'a'.repeat(981)]],
    [/must be a string/, [550, null, 7]],
  ] as [RegExp, unknown[]][])('refuses case %# with %s', async (fault, values) => {
    expect(await answerTo((context) => context.setReply(...values))).toMatch(fault);
  });

  it('replaces an earlier reply, unless it fails', async () => {
    const answer = await answerTo((context) => {
      context.setMultilineReply(550, null, ['First', 'try']);
      context.setReply(551, null, 'Second');
      expect(() => context.setReply(250)).toThrow(expect.objectContaining({ code: 'PMX_ERR_ARGUMENT' }));
    });
    expect(answer).toBe('y551 5.0.0 Second\0');
  });

  it.each(['setReply', 'setMultilineReply'])('%s cannot be called from connect', async (method) => {
    const { verdict, log } = await sendTo({ connect: (context) => context[method](550, null, []) });
    expect([verdict, log[0]]).toEqual(['tempfail', expect.stringContaining('cannot be set from connect')]);
  });

  it('serves later refusals: of the message, or from helo of the connection', async () => {
    const { spec } = await startFilter({
      helo: (context) => context.setReply(550, null, 'For the connection'),
      envfrom: (context, sender) => (sender === '' ? context.setReply(550, null, 'For the message') : undefined),
      envrcpt: () => 'reject',
    });
    const client = await startClient(spec);
    const recipients = ['a@example.net', 'b@example.net'];
    const texts = async (sender) =>
      (await client.send({ sender, recipients })).refusals.map(({ reply }) => reply?.lines[0]);
    expect(await texts('')).toEqual(['For the message', 'For the message']);
    expect(await texts('a@example.org')).toEqual(['For the connection', 'For the connection']);
  });

  it('with 421 makes the MTA hang up', async () => {
    const { spec } = await startFilter({
      envrcpt: (context) => (context.setReply(421, '4.7.0', '50% done'), 'tempfail'),
    });
    const client = await startClient(spec);
    const { reply, refusals } = await client.send({ recipients: ['a@example.net', 'b@example.net'] });
    expect([reply, refusals.length]).toEqual([{ code: 421, enhancedCode: '4.7.0', lines: ['50% done'] }, 1]);
    await expect(client.send()).rejects.toMatchObject({ code: 'PMX_ERR_STATE' });
  });
});

describe('setMultilineReply', () => {
  it('repeats both codes on each line', async () => {
    const answer = await answerTo((context) => context.setMultilineReply('550', '5.7.0', ['One', '2%', 'Three']));
    expect(answer).toBe('y550-5.7.0 One\r\n550-5.7.0 2%%\r\n550 5.7.0 Three\0');
  });

  it('takes 32 lines of 980 characters, and a default enhanced code', async () => {
    const lines = Array(32).fill('%'.repeat(980));
    const { reply } = await sendTo({ eom: (context) => (context.setMultilineReply(451, null, lines), 'tempfail') });
    expect(reply).toEqual({ code: 451, enhancedCode: '4.0.0', lines });
  });

  it.each([
    [/at most 32 lines/, Array(33).fill('a')],
    [/at most 980/, ['a', 'a'.repeat(981)]],
    [/CR, LF/, ['a', 'b\r\n250 Fine']],
    [/must be an array/, 'a'],
  ])('refuses with %s', async (fault, lines) => {
    expect(await answerTo((context) => context.setMultilineReply(550, null, lines))).toMatch(fault);
  });
});
