import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dkimSign } from 'mailauth/lib/dkim/sign.js';
import { describe, expect, it } from 'vitest';
import { doc, docx, exe, gzip, png, tar, xls, zip } from '../support/documents.js';
import { composeMail } from '../support/mail.js';
import {
  ENVELOPE,
  holds,
  type Mail,
  mockClamd,
  problemsOf,
  resolverOf,
  scored,
  scoringEngine,
  type Setup,
  verdictOf,
  VIRUS,
  withFiles,
} from './support.js';

type Input = Mail | (Setup & { mail?: Mail });

const plain = composeMail();
const header = (name: string, value: string) => composeMail({ headers: { [name]: value } });
const text = (body: string) => composeMail({ text: body });
const envelope = (change: object) => ({ envelope: { ...ENVELOPE, ...change } });
const typed = (contentType: string) => composeMail({ attachments: [{ filename: 'a', content: 'x', contentType }] });
const locked = withFiles({ 'a.zip': zip([{ name: 'a.txt', content: 'text', encrypted: true }]) });
const buried = (cell: string) => withFiles({ 'a.zip': zip({ 'b.doc': doc('Cover', { embed: [xls([[cell]])] }) }) });
const CARD = '4111 1111 1111 1111';
const options = {
  lists: { 'blocked-ips': ['192.0.2.0/24'], 'internal-hosts': ['10.0.0.0/8'] },
  groups: { sales: ['sales@example.net'] },
};

/** For each test's name in the specification: its syntax, what it matches, and what it does not. */
const CASES: [name: string, test: string, matching: Input | undefined, other: Input | undefined][] = [
  [
    "'To' Address",
    'address :is "to" "team@example.net"',
    plain,
    composeMail({ headers: { To: 'a@example.net', Cc: 'team@example.net' } }),
  ],
  ['Always Match', 'true', plain, undefined],
  ['Never match', 'false', undefined, plain],
  [
    'Attachment name',
    'pmx_attachment_name :matches "*.exe"',
    withFiles({ 'A.EXE': 'x' }),
    withFiles({ 'a.jpg': exe() }),
  ],
  [
    'Attachment name',
    'pmx_attachment_name :tft :matches "*.exe"',
    withFiles({ 'a.jpg': exe() }),
    withFiles({ 'a.jpg': png() }),
  ],
  [
    'Attachment name',
    'pmx_attachment_name :tft :is "run.bat"',
    withFiles({ 'a.tgz': gzip(tar({ 'x/run.bat': 'dir' })) }),
    withFiles({ 'a.tgz': gzip(tar({ 'x/a.txt': 'dir' })) }),
  ],
  [
    'Attachment size',
    'pmx_attachment_size :over 1K',
    withFiles({ a: 'x'.repeat(1025) }),
    withFiles({ a: 'x'.repeat(1024) }),
  ],
  ['Attachment size', 'pmx_attachment_size :over 100', text('x'.repeat(101)), text('x'.repeat(100))],
  ['Attachment size', 'pmx_attachment_size :under 2', withFiles({ a: 'x' }), withFiles({ a: 'xx' })],
  [
    'Attachment true filetype',
    'pmx_attachment_true_filetype :contains "Document/Microsoft Word"',
    withFiles({ 'a.jpg': docx('Hello') }),
    withFiles({ 'a.doc': png() }),
  ],
  [
    'Attachment true filetype',
    'pmx_attachment_true_filetype :contains "Image/"',
    withFiles({ 'a.zip': zip({ 'a.doc': png() }) }),
    withFiles({ 'a.zip': zip({ 'a.png': 'text' }) }),
  ],
  ['Attachment type', 'pmx_attachment_type :is "image/png"', typed('Image/PNG'), withFiles({ 'a.png': png() })],
  [
    'Attachment type',
    'pmx_attachment_type :tft :is "image/png"',
    withFiles({ 'a.zip': zip({ a: png() }) }),
    withFiles({ 'a.png': exe() }),
  ],
  ['Body size', 'pmx_body_size :over 10', text('x'.repeat(11)), text('x'.repeat(10))],
  ['Body size', 'pmx_body_size :under 10', text('x'.repeat(9)), text('x'.repeat(10))],
  ['Content-Type', 'header :contains "content-type" "text/html"', composeMail({ html: '<p>Hello' }), plain],
  ['Envelope from', 'envelope :domain :is "from" "example.org"', envelope({}), envelope({ sender: 'a@example.com' })],
  [
    'Envelope group',
    'pmx_envelope_group :is "sales"',
    envelope({ recipients: ['a@example.net', 'Sales@example.net'] }),
    envelope({ sender: 'sales@example.net' }),
  ],
  [
    'Envelope group',
    'pmx_envelope_group :matches "s*"',
    envelope({ relay: '10.1.1.1', sender: 'sales@example.net' }),
    envelope({ authenticatedUser: 'a', recipients: ['sales@example.net'] }),
  ],
  [
    'Envelope to',
    'envelope :localpart :is "to" "team"',
    envelope({ recipients: ['a@example.net', '<team@example.net>'] }),
    envelope({ recipients: ['a@example.net'] }),
  ],
  [
    'Header contains word or phrase',
    'header :contains ["x-a", "x-b"] ["one", "two"]',
    header('X-B', 'It is TWO'),
    header('X-C', 'two'),
  ],
  [
    'Header contains word or phrase',
    'header :comparator "i;octet" :contains "x-a" "One"',
    header('X-A', 'One'),
    header('X-A', 'one'),
  ],
  ['Header exists', 'exists "list-id"', header('List-Id', '<a.example.org>'), plain],
  ['Header size', 'pmx_header_size :over 10', 'Abcd: x\r\n\r\nBody', 'Abc: x\r\n\r\nBody'],
  ['Message contains a virus', 'pmx_virus', withFiles({ a: VIRUS }), withFiles({ a: 'other' })],
  ['Message contains credit card number', 'pmx_credit_card', text(CARD), withFiles({ 'a.txt': CARD })],
  [
    'Message contains credit card number',
    'pmx_credit_card :search_attachments',
    buried(CARD),
    buried('4111 1111 1111 1112'),
  ],
  [
    'Message contains credit card number',
    'pmx_credit_card :search_attachments :search_all',
    buried(CARD),
    buried('none'),
  ],
  [
    'Message contains suspicious attachments',
    'pmx_suspect_attachment',
    withFiles({ 'a.pdf.scr': 'x' }),
    withFiles({ 'a.zip': zip({ 'a.exe': exe() }) }),
  ],
  [
    'Message contains suspicious attachments',
    'pmx_suspect_attachment',
    typed('application/x-msdownload'),
    typed('application/pdf'),
  ],
  [
    'Message contains suspicious attachments',
    'pmx_suspect_attachment :tft',
    withFiles({ 'a.zip': zip({ 'b.zip': zip({ 'a.txt': exe() }) }) }),
    withFiles({ 'a.zip': zip({ 'a.docx': docx('Hello') }) }),
  ],
  [
    'Message contains suspicious attachments',
    'pmx_suspect_attachment :inspect_archives',
    withFiles({ 'a.zip': zip({ 'a.exe': 'x' }) }),
    withFiles({ 'a.zip': zip({ 'b.zip': zip({ 'a.exe': 'x' }) }) }),
  ],
  [
    'Message contains suspicious attachments',
    'pmx_suspect_attachment :inspect_archives',
    withFiles({ 'a.zip': zip([{ name: 'a.exe', content: 'x', encrypted: true }]) }),
    locked,
  ],
  ['Message contains the specified virus', 'pmx_virus_id :is "Test.Marker"', withFiles({ a: VIRUS }), locked],
  ['Message contains unscannable data', 'allof(pmx_virus, pmx_virus_cantscan)', locked, withFiles({ a: VIRUS })],
  [
    'Message contains word or phrase',
    'pmx_phrase :contains "top secret"',
    text('This is TOP SECRET.'),
    withFiles({ 'a.txt': 'top secret' }),
  ],
  [
    'Message contains word or phrase',
    'pmx_phrase :re "project [a-z]+-\\\\d+"',
    text('Project\nBlue-7'),
    text('project blue'),
  ],
  ['Message contains word or phrase', 'pmx_phrase :is "yes"', text('Yes\n'), text('Yes, please\n')],
  [
    'Message contains word or phrase',
    'pmx_phrase :matches "dear * regards"',
    text('Dear all,\n\nregards\n'),
    text('Dear all, regards to you'),
  ],
  [
    'Message contains word or phrase',
    'pmx_phrase :search_attachments :contains "top secret"',
    buried('top secret'),
    buried('public'),
  ],
  [
    'Message contains word or phrase',
    'pmx_phrase :search_attachments :search_all :contains "top secret"',
    buried('top secret'),
    buried('public'),
  ],
  [
    'Message failed to scan',
    'allof(pmx_phrase :search_attachments :contains "text", pmx_cantscan)',
    locked,
    withFiles({ 'a.txt': 'text' }),
  ],
  [
    'Message has offensive content',
    'pmx_offensive',
    composeMail({ html: '<p>What bull<b>shit</b>!' }),
    composeMail({ html: '<p title="shit">Scunthorpe<i style="display:none"> shit</i>' }),
  ],
  ['Message is from blocked IP', 'pmx_blocklist', envelope({}), envelope({ relay: '198.51.100.7' })],
  ['Message size', 'size :over 14', 'A: b\r\n\r\n1234567', 'A: b\r\n\r\n123456'],
  ['Number of attachments', 'pmx_attachment_count :over 1', withFiles({ a: 'x', b: 'x' }), withFiles({ a: 'x' })],
  [
    'Number of attachments',
    'pmx_attachment_count :under 1',
    composeMail({ text: 'a', html: 'a' }),
    withFiles({ a: 'x' }),
  ],
  [
    'Number of recipients',
    'pmx_recipient_count :over 1',
    envelope({ recipients: ['a@example.net', 'b@example.net'] }),
    envelope({}),
  ],
  ['Percentage of 8-bit characters', 'pmx_8bit_percent :over 0', text('é'), header('Subject', 'é')],
  ['Percentage of 8-bit characters', 'pmx_8bit_percent :under 50', text('éabc'), text('éab')],
  [
    'Received header',
    'header :contains "received" "mx.example.org"',
    header('Received', 'from mx.example.org by b'),
    plain,
  ],
  [
    "Recipient's address",
    'address :is ["to", "cc", "bcc"] "audit@example.net"',
    header('Bcc', 'Audit <audit@example.net>'),
    header('Cc', '"audit@example.net" <a@example.net>'),
  ],
  ['Relay', 'pmx_relay :is "192.0.2.7"', envelope({}), plain],
  [
    'Relay',
    'pmx_relay :matches "*.example.org"',
    envelope({ relayHostname: 'mx.example.org' }),
    envelope({ helo: 'mx.example.org' }),
  ],
  ['Reply-to header', 'header :contains "reply-to" "example.com"', header('Reply-To', 'a@example.com'), plain],
  [
    "Sender's address",
    'address :domain :is "from" "example.org"',
    plain,
    header('From', 'example.org <a@example.com>'),
  ],
  ['Spam probability', 'pmx_spam_prob :over 50', scored(51), scored(50)],
  ['Spam probability', 'not pmx_spam_prob :under 50', scored(50), scored(49.9)],
  ['Spam rule hit', 'pmx_spam_hit :is "stated"', scored(60), plain],
  ['Spam rule hit', 'pmx_spam_hit :comparator "i;octet" :matches ["ST*", "x"]', scored(60), plain],
  ['Subject', 'header :is "subject" "Grüße"', header('Subject', '=?iso-8859-1?q?Gr=FC=DFe?='), plain],
  ['Verify Message DKIM Header', 'pmx_dkim_verify :is "none"', plain, header('DKIM-Signature', 'v=1')],
];

describe('the tests of the specification', () => {
  it.each(CASES)('%s: %s', async (_, test, matching, other) => {
    const [{ engine }, clamd] = [await scoringEngine(), await mockClamd()];
    for (const [input, expected] of [
      [matching, true],
      [other, false],
    ] as const) {
      if (input === undefined) continue;
      const { mail, ...setup } = typeof input === 'string' || input instanceof Uint8Array ? { mail: input } : input;
      expect(await holds(test, mail, { engine, options: { ...options, clamd }, ...setup })).toBe(expected);
    }
  });

  it('are all in the table of the manual, with an example that compiles', async () => {
    const manual = readFileSync(new URL('../../docs/policy-tests.md', import.meta.url), 'utf8');
    const table = manual.split('\n## ')[1];
    const rows = [...table.matchAll(/^\| ([^|]+?) +\| `([^`]+)`/gm)];
    expect(rows.map(([, name]) => name).sort()).toEqual([...new Set(CASES.map(([name]) => name))].sort());
    for (const [, , test] of rows) {
      expect(await problemsOf(`require "PureMessage"; if allof(pmx_virus, pmx_offensive, ${test}) {}`)).toEqual([]);
    }
  });
});

describe('the spam tests', () => {
  it('scan once for a message, and not at all unless asked', async () => {
    const { engine, counter } = await scoringEngine();
    expect((await verdictOf('if exists "from" { keep; }', scored(70), { engine })).scan).toBeUndefined();
    const script = 'if pmx_spam_prob :over 90 {} if pmx_spam_hit "STATED" {} if pmx_spam { pmx_mark "p" "%%PROB%%"; }';
    const { scan, marks } = await verdictOf(script, scored(70), { engine });
    expect([counter.scans, scan?.isSpam, marks]).toEqual([1, true, [{ key: 'p', value: '70%' }]]);
  });

  it("go by the engine's threshold in pmx_spam", async () => {
    const { engine } = await scoringEngine({ 'core.threshold': 0.8 });
    expect(await holds('pmx_spam', scored(70), { engine })).toBe(false);
    expect(await holds('pmx_spam', scored(81), { engine })).toBe(true);
  });
});

describe('pmx_blocklist', () => {
  const relay = { envelope: { relay: '203.0.114.9', relayHostname: 'mx.example.org' } };
  const blockLists = ['bl.example.org'];
  const listed = (code: string | Error) =>
    resolverOf({ '9.114.0.203.bl.example.org': code instanceof Error ? code : [code] });

  it('asks DNS lists and tells why', async () => {
    const script = 'if pmx_blocklist { reject "%%BLOCKLIST_REASON%%"; }';
    const { reply } = await verdictOf(script, plain, {
      ...relay,
      resolver: listed('127.0.0.2'),
      options: { blockLists },
    });
    expect(reply?.lines).toEqual(['203.0.114.9 is listed in bl.example.org (127.0.0.2)']);
  });

  it.each(['ip-blocking-exceptions', 'trusted-relays', 'internal-hosts'])('exempts %s without a query', async (id) => {
    for (const entry of ['203.0.114.0/24', 'example.org']) {
      const resolver = listed('127.0.0.2');
      const lists = { [id]: [entry], 'blocked-ips': ['203.0.114.9'] };
      expect(await holds('pmx_blocklist', plain, { ...relay, resolver, options: { blockLists, lists } })).toBe(false);
      expect(resolver.asked).toEqual([]);
    }
  });

  it.each([
    ['a refusal', listed('127.255.255.254'), /no usable answer/],
    ['a time-out', listed(new Error('timed out')), /no usable answer/],
    ['no DNS', undefined, /core.local-tests-only/],
  ])('blocks nothing on %s, and says so', async (_, resolver, error) => {
    const verdict = await verdictOf('if pmx_blocklist { discard; }', plain, {
      ...relay,
      resolver,
      options: { blockLists },
    });
    expect(verdict).toMatchObject({ disposition: 'accept', errors: [expect.stringMatching(error)] });
  });
});

it('tells the four DKIM results apart, even after the script has changed a signed header', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const signatureData = [
    { signingDomain: 'example.org', selector: 's', privateKey: privateKey.export({ type: 'pkcs8', format: 'pem' }) },
  ];
  const signed = (await dkimSign(plain, { signatureData } as any)).signatures + plain;
  const key = publicKey.export({ type: 'spki', format: 'der' }).subarray(-32).toString('base64');
  const working = resolverOf({ 's._domainkey.example.org': [`v=DKIM1; k=ed25519; p=${key}`] });
  const tests = ['pass', 'none', 'fail', 'invalid'].map(
    (one) => `if pmx_dkim_verify :is "${one}" { pmx_mark1 "${one}"; }`,
  );
  const resultOf = async (mail: string, resolver?: typeof working) =>
    (await verdictOf(`pmx_replace_header "Subject" "x"; ${tests.join('')}`, mail, { resolver })).marks.map(
      (mark) => mark.key,
    );
  expect(await resultOf(signed, working)).toEqual(['pass']);
  expect(await resultOf(plain, working)).toEqual(['none']);
  expect(await resultOf(`${signed}More\r\n`, working)).toEqual(['fail']);
  expect(await resultOf(signed, resolverOf({ 's._domainkey.example.org': new Error('timed out') }))).toEqual([
    'invalid',
  ]);
  expect(await resultOf(signed)).toEqual(['invalid']);
});
