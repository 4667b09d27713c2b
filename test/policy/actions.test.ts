import fc from 'fast-check';
import PostalMime from 'postal-mime';
import { describe, expect, it } from 'vitest';
import { applyVerdict, compilePolicy } from '../../src/policy/index.js';
import { packageVersion } from '../../src/support/package.js';
import { shippedEngine } from '../support/engines.js';
import { composeMail, GTUBE } from '../support/mail.js';
import { delivered, ENVELOPE, scored, scoringEngine, type Setup, verdictOf, viewOf, withFiles } from './support.js';

const encodedSubject = (text: string) =>
  composeMail({ headers: { Subject: `=?utf-8?b?${Buffer.from(text).toString('base64')}?=` } });
const hostile = fc.string({
  unit: fc.constantFrom(
    '\r',
    '\n',
    '\0',
    '\x1b',
    ' ',
    'é',
    '😀',
    '=?',
    '?=',
    '%%QID%%',
    'Bcc: a',
    'x'.repeat(500),
    '\u2028',
  ),
  minLength: 1,
  maxLength: 12,
});

describe('dispositions', () => {
  it.each([
    ['keep; reject "a";', 'reject'],
    ['reject "a"; pmx_tempfail;', 'tempfail'],
    ['pmx_quarantine "a"; keep;', 'quarantine'],
    ['pmx_quarantine "a"; discard;', 'quarantine'],
    ['pmx_quarantine "a"; reject "a";', 'reject'],
    ['pmx_file "a";', 'accept'],
  ])('%s is %s', async (script, expected) => {
    const verdict = await verdictOf(`pmx_add_header "A" "b"; ${script}`, undefined, { dryRun: true });
    expect([verdict.disposition, verdict.headerChanges.length]).toEqual([expected, expected === 'accept' ? 1 : 0]);
  });

  it('gives replies their codes', async () => {
    expect((await verdictOf('reject "Désolé\n\n100%";')).reply).toEqual({
      code: 550,
      enhancedCode: '5.7.1',
      lines: ['Desole', '100%'],
    });
    expect((await verdictOf('pmx_tempfail;')).reply).toEqual({
      code: 451,
      enhancedCode: '4.7.1',
      lines: ['Please try again later.'],
    });
    expect((await verdictOf('reject :code 552 :enhanced_code "5.3.4" "";')).reply).toMatchObject({
      code: 552,
      enhancedCode: '5.3.4',
      lines: [expect.stringContaining('refused')],
    });
    expect((await verdictOf(`reject "${'word '.repeat(5000)}";`)).reply?.lines).toHaveLength(32);
  });
});

describe('recipients', () => {
  const envelope = { ...ENVELOPE, recipients: ['<One@example.net>', 'two@example.net'] };
  const run = (script: string) => verdictOf(script, undefined, { envelope, dryRun: true });

  it('are added once, replaced by redirect, and removed as the envelope spells them', async () => {
    expect(
      await run('pmx_add_recipient "a@example.com"; pmx_forward "A@example.com"; pmx_add_recipient "one@example.net";'),
    ).toMatchObject({ addedRecipients: ['a@example.com'], removedRecipients: [] });
    expect(await run('redirect "two@example.net"; pmx_set_sender "<>";')).toMatchObject({
      addedRecipients: [],
      removedRecipients: ['<One@example.net>'],
      sender: '',
    });
  });

  it('that pmx_deliver_for served keep the message, as it then stood, whatever befalls the rest', async () => {
    const start = 'pmx_add_header "A" "1"; pmx_deliver_for :is "one@example.net"; pmx_add_header "B" "2";';
    for (const end of ['discard;', 'pmx_quarantine "a";', 'reject "a";']) {
      expect(await run(start + end)).toMatchObject({
        disposition: 'accept',
        removedRecipients: ['two@example.net'],
        headerChanges: [{ name: 'A' }],
      });
    }
    expect(await run(`${start} redirect "a@example.com";`)).toMatchObject({
      addedRecipients: ['a@example.com'],
      removedRecipients: ['two@example.net'],
    });
    expect(await run(`${start} if envelope "to" "one@example.net" { discard; }`)).toMatchObject({
      removedRecipients: [],
    });
  });

  it('end the script when none remains, and cannot undo a refusal', async () => {
    expect((await run('pmx_deliver_for :matches "*"; discard;')).trace).toHaveLength(1);
    expect((await run('reject "a"; pmx_deliver_for :matches "*";')).disposition).toBe('reject');
  });
});

describe('header edits', () => {
  const mail = 'X-A: 1\r\nodd :  spacing \r\n\tfolded\r\nx-a: 2\r\nX-A: 3\r\n\r\nBody\r\n';

  it.each([
    ['pmx_add_header "X-A" "4";', mail.replace('\r\n\r\n', '\r\nX-A: 4\r\n\r\n')],
    ['pmx_replace_header :index 1 "X-A" "new";', mail.replace('x-a: 2', 'x-a: new')],
    ['pmx_replace_header :index 9 "X-A" "4";', mail.replace('\r\n\r\n', '\r\nX-A: 4\r\n\r\n')],
    ['pmx_replace_header "X-A" "new";', 'X-A: new\r\nodd :  spacing \r\n\tfolded\r\n\r\nBody\r\n'],
    ['pmx_delete_header "odd";', 'X-A: 1\r\nx-a: 2\r\nX-A: 3\r\n\r\nBody\r\n'],
    ['pmx_delete_header :re "X-A" "[13]";', mail.replace(/X-A: .\r\n/g, '')],
    [
      'pmx_delete_header :index 0 "X-A"; pmx_replace_header :index 0 "X-A" "new";',
      mail.slice(8).replace('x-a: 2', 'x-a: new'),
    ],
    ['pmx_add_header "B" "1"; if exists "b" { pmx_delete_header "B"; }', mail],
    ['pmx_add_banner :header "X-A" :prepend "[x]";', mail.replace('X-A: 1', 'X-A: [x] 1')],
  ])('%s leaves all other bytes alone', async (script, expected) => {
    expect(await delivered(script, mail)).toBe(expected);
    expect(await delivered(script, `From a\n${mail.replaceAll('\r', '')}`)).toBe(
      `From a\n${expected.replaceAll('\r', '')}`,
    );
  });

  it('copes with a message that ends in its header, or has none', async () => {
    expect(await delivered('pmx_add_header "B" "2";', 'A: 1')).toBe('A: 1\r\nB: 2\r\n\r\n');
    expect(await delivered('pmx_add_header "B" "2";', ' just text\n')).toBe('B: 2\n\n just text\n');
  });

  it('removes forged copies of its own fields, with indexes that hold in any MTA', async () => {
    const policy = await compilePolicy(`require "PureMessage";
      if exists "X-A" { discard; } pmx_replace_header "X-A" "ours"; pmx_replace_header "Odd" ""; if false { pmx_add_header "X-B" "1"; }`);
    expect(policy.headerNames).toEqual(['x-a', 'x-b']);
    expect((await policy.run(`X-B: 0\r\n${mail}`, { removeForgedHeaders: true })).headerChanges).toEqual([
      { action: 'change', name: 'Odd', index: 1, value: ' ' },
      ...[3, 2, 1].map((index) => ({ action: 'delete', name: 'X-A', index })),
      { action: 'delete', name: 'x-b', index: 1 },
      { action: 'add', name: 'X-A', value: 'ours' },
    ]);
  });

  it('stacks subject tags, and encodes only what must be', async () => {
    const script =
      'pmx_replace_header "Subject" "[A] %%SUBJECT%%"; pmx_replace_header "Subject" "[B] %%SUBJECT:h_utf8%%";';
    expect((await verdictOf(script, encodedSubject('é now'))).headerChanges).toEqual([
      { action: 'change', name: 'Subject', index: 1, value: '[B] [A] =?UTF-8?B?w6k=?= now' },
    ]);
  });

  it('refuses a verdict that was given for another message', () => {
    expect(() => applyVerdict(mail, { headerChanges: [{ action: 'delete', name: 'X-A', index: 4 }] })).toThrow(
      /no field "X-A" number 4/,
    );
  });
});

it("keeps a sender's text inside its header, reply, mark and trace", async () => {
  const edit = await compilePolicy(
    'require "PureMessage"; pmx_add_header "X-Copy" "<%%SUBJECT%%>"; pmx_mark "S" "%%SUBJECT%%";',
  );
  const refuse = await compilePolicy('require "reject"; reject "a %%SUBJECT%%";');
  await fc.assert(
    fc.asyncProperty(hostile, async (text) => {
      const mail = encodedSubject(text);
      const verdict = await edit.run(mail, { envelope: { queueId: 'EXPANDED' } });
      const output = Buffer.from(applyVerdict(mail, verdict)).toString('latin1');
      for (const line of output
        .split('\r\n\r\n')[0]
        .split(/\r\n(?=X-Copy)/)[1]
        .split('\r\n'))
        expect(line).toMatch(/^(?=.*\S)[ -~]{1,998}$/);
      const [before, after] = [viewOf(mail), viewOf(output)];
      expect(after.headers.names).toEqual([...before.headers.names, 'x-copy']);
      expect(after.headers.get('x-copy')).toBe(`<${before.subject.replace(/[\0-\x1f\u2028]+/g, ' ').trim()}>`);
      expect(verdict.marks[0].value! + verdict.trace[1].detail).not.toMatch(/[\0-\x1f\u2028]/);
      for (const line of (await refuse.run(mail)).reply!.lines) expect(line).toMatch(/^[ -~]{1,400}$/);
    }),
    { seed: 2047, numRuns: 300 },
  );
});

it('writes encoded words that another parser reads back', async () => {
  const subject = `Grüße  aus ${'東京😀 '.repeat(30)}und so`;
  const output = await delivered('pmx_replace_header "Subject" "[x] %%SUBJECT%%";', encodedSubject(subject));
  expect((await PostalMime.parse(output)).subject).toBe(`[x] ${subject}`);
  expect(Math.max(...output.split('\r\n').map(({ length }) => length))).toBeLessThanOrEqual(78);
});

it('keeps marks in order, and the last custom one with :overwrite', async () => {
  const script = `pmx_test_mark; pmx_mark1 "i"; pmx_mark "k" "1"; pmx_custom_mark "k" "2"; pmx_custom_mark "j" "3";
    pmx_custom_mark :overwrite "k" "4"; pmx_log_attachments;`;
  expect((await verdictOf(script, `X-PMX-Test: sample\r\n${withFiles({ 'a b.txt': 'abc' })}`)).marks).toEqual([
    { key: 'test', value: 'sample' },
    { key: 'i' },
    { key: 'k', value: '1' },
    { key: 'j', value: '3', custom: true },
    { key: 'k', value: '4', custom: true },
    { key: 'attachment', value: '3 application/octet-stream a b.txt' },
    { key: 'attachments', value: '1' },
  ]);
});

describe('template variables', () => {
  const expand = async (text: string, mail?: string, setup?: Setup, before = '') =>
    (await verdictOf(`${before} pmx_mark "v" "${text}";`, mail, setup)).marks[0].value;

  it.each([
    ['%%PMX_VERSION%%', packageVersion()],
    ['%%HOSTNAME%% %%ADMIN_ADDRESS%%', 'mx.example.net postmaster@mx.example.net'],
    ['%%QUEUE_ID%% %%QID%% %%SENDER_IP%%', 'Q1 Q1 192.0.2.7'],
    ['%%ENVELOPE_FROM%%; %%ENVELOPE_TO%%', 'planning@example.org; a@example.net, b@example.net'],
    ['%%SUBJECT%%', 'last'],
    ['%%HEADER_FROM%%; %%HEADER_TO%%; %%HEADER_CC%%; %%HEADER_DATE%%', 'f; t1, t2; c; d'],
    ['%%MESSAGE_SIZE%% %%HEADER_SIZE%% %%BODY_SIZE%%', '69 66 3'],
    ['%%DATETIME_GMT%%', 'Thu Apr  3 12:49:28 2003'],
    ['%%VIRUS_IDS%%%%BLOCKLIST_REASON%%%%ATTACHMENT_NAMES%%%%DESC%%', ''],
    ['100%% sure, 5%', '100%% sure, 5%'],
    ['%%MINE%%', 'Q1!'],
  ])('%s', async (text, expected) => {
    const mail = 'Subject: first\nSubject: last\nFrom: f\nTo: t1\nTo: t2\nCc: c\nDate: d\n\nBod';
    const envelope = { ...ENVELOPE, recipients: ['a@example.net', 'b@example.net'], queueId: 'Q1' };
    const setup = { envelope, options: { hostname: 'mx.example.net' }, clock: () => Date.UTC(2003, 3, 3, 12, 49, 28) };
    expect(await expand(text, mail, setup, 'pmx_set_variable "MINE" "%%QID%%!";')).toBe(expected);
  });

  it('gives DATETIME in local time', async () => {
    const clock = () => new Date(2003, 3, 24, 12, 49, 28).getTime();
    expect(await expand('%%DATETIME%%', undefined, { clock })).toBe('Thu Apr 24 12:49:28 2003');
  });

  it('marks a feature that the site has reweighted', async () => {
    const engine = await shippedEngine();
    const weights = await engine.createWeights();
    await weights.set('GTUBE', 77);
    engine.addAttribute('core.weights', weights, { replace: true });
    await engine.compile();
    expect(await expand('%%HITS%%', composeMail({ text: GTUBE }), { engine })).toMatch(/^GTUBE! 77\b/);
  });

  it('gives the gauges and reports of the scan', async () => {
    const { engine } = await scoringEngine();
    const at = (percent: number, text: string, limit = 50) =>
      expand(text, scored(percent), { engine }, `if pmx_spam_prob :over ${limit} {}`);
    expect(await at(28, '%%PROB%% %%XGAUGE%%%%IGAUGE%% %%SGAUGE%%')).toBe('28% XXIIIIIIII **');
    expect(await at(49.9, '%%PROB%%')).toBe('49%');
    expect([await at(50, '%%GAUGE%%'), await at(60, '%%GAUGE%%'), await at(95, '%%GAUGE%%', 70)]).toEqual([
      '#',
      '##',
      '###',
    ]);
    expect(await at(50, '%%HITS%%; %%SPAM_REPORT%%')).toBe('STATED+ 5; STATED+ 5.000 The header states a probability');
  });
});
