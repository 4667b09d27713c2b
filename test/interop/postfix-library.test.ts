// Needs root and the Debian package postfix.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createMilter, type Milter } from '../../src/milter/index.js';
import type { TestFilter } from '../milter/support.js';
import { waitFor } from '../support/servers.js';
import { openFolder, startPostfix } from './milter/postfix.js';
import { openSmtp, sendMail } from './milter/smtp.js';

const HEADER = 'Message-ID:\r\n <a@example.org>\r\nSubject: caf\xe9\r\nX-Old: 1\r\nX-Old: 2\r\n\tfolded\r\n';
const MESSAGE = `${HEADER}\r\nText\r\n`;

describe.each(['6', '2'])('a filter behind Postfix with protocol version %s', (version) => {
  let postfix: Awaited<ReturnType<typeof startPostfix>>;
  let milter: Milter;
  let current: TestFilter;

  beforeAll(async () => {
    const stages = ['connect', 'helo', 'envfrom', 'envrcpt', 'header', 'eom'];
    const callbacks = stages.map((stage) => [stage, (...values) => current?.[stage]?.(...values)]);
    const actions = 'addHeader insertHeader changeHeader deleteHeader changeSender replaceBody quarantine'.split(' ');
    milter = createMilter({ actions, ...Object.fromEntries(callbacks) }, { log() {}, progressInterval: 200 });
    const port = /\d+/.exec(await milter.listen('inet:0'))![0];
    const extra = { milter_protocol: version, milter_content_timeout: '2s', milter_default_action: 'accept' };
    postfix = await startPostfix(openFolder(), `inet:127.0.0.1:${port}`, extra);
  });
  afterAll(async () => {
    await postfix?.stop();
    await milter?.stop();
  });

  it('gets the exact header and the macros, and changes the message', async () => {
    let header = '';
    current = {
      header: (_, { raw }) => void (header += Buffer.from(raw).toString('latin1')),
      eom(context) {
        context.insertHeader(0, 'X-Top', `${context.version} ${context.getsymval('j')} ${context.getsymval('i')}`);
        context.changeHeader('X-Old', 2, 'new\n\tfold');
        context.deleteHeader('X-Old', 1);
        context.changeSender('bounces@example.net');
        context.replaceBody('line\r\n'.repeat(20_000));
        context.addHeader('X-End', 'last');
      },
    };
    const queueId = /queued as (\w+)/.exec(await sendMail(postfix.port, MESSAGE))![1];
    const mail = await waitFor('the message', () => postfix.delivered()[0]);
    expect(header).toBe(HEADER);
    expect(mail).toContain('Return-Path: <bounces@example.net>');
    expect(mail).toContain(`\nX-Top: ${version} mx.example.net ${queueId}\nReceived: `);
    expect(mail.slice(mail.indexOf('Subject'))).toBe(
      `Subject: caf\xe9\nX-Old: new\n\tfold\nX-End: last\n\n${'line\n'.repeat(20_000)}`,
    );
  });

  it('puts a message on hold', async () => {
    current = { eom: (context) => context.quarantine('Suspect') };
    const queueId = /queued as (\w+)/.exec(await sendMail(postfix.port, MESSAGE))![1];
    expect(postfix.held()).toEqual([queueId]);
  });

  it('refuses one recipient, with a percent sign, and hangs up with 421', async () => {
    current = {
      envrcpt(context, recipient) {
        if (recipient.startsWith('here')) return 'continue';
        context.setReply(recipient.startsWith('full') ? 452 : 421, null, '100% full');
        return 'tempfail';
      },
    };
    const smtp = await openSmtp(postfix.port);
    await smtp.say('MAIL FROM:<>');
    const replies = [];
    for (const name of ['full', 'here', 'last', 'here']) replies.push(await smtp.say(`RCPT TO:<${name}@example.net>`));
    expect(replies).toEqual(['452 4.0.0 100% full', '250 2.1.5 Ok', '421 4.0.0 100% full', '']);
  });

  it('defers the message when a callback throws, although Postfix would accept without a filter', async () => {
    current = { header: () => Promise.reject(new Error('Out of order')) };
    expect(await sendMail(postfix.port, MESSAGE)).toMatch(/^451 4\.7\.1/);
  });

  it("outlasts Postfix's time-out by sending progress", async () => {
    current = { eom: () => new Promise((resolve) => setTimeout(resolve, 3000, 'reject')) };
    expect(await sendMail(postfix.port, MESSAGE)).toMatch(/^550 5\.7\.1/);
  });
});
