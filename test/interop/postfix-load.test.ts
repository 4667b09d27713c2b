// Needs root and the Debian package postfix.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { startService } from '../milter/service.js';
import { composeMail, GTUBE } from '../support/mail.js';
import { waitFor } from '../support/servers.js';
import { openFolder, startPostfix } from './milter/postfix.js';
import { openSmtp } from './milter/smtp.js';

const MESSAGES = 2000;
const CONNECTIONS = 50;

const policyOf = (generation: number) => `require "PureMessage";
if pmx_spam_prob :over 90 { pmx_quarantine "Spam"; } else { pmx_add_header "X-Scanned" "${generation} %%PROB%%"; }`;
const isSpam = (number: number) => number % 10 === 0;
const numberOf = (mail: string) => Number(/^End of message (\d+)\r?$/m.exec(mail)?.[1]);
const ascending = (first: number, second: number) => first - second;

it('loses no message and passes none unscanned, through a reload and a kill -9', { timeout: 400_000 }, async () => {
  const folder = openFolder();
  const [socket, policy, quarantine] = ['pmx.sock', 'policy.siv', 'quarantine'].map((name) => join(folder, name));
  const postfix = await startPostfix(folder, `unix:${socket}`);
  onTestFinished(() => postfix.stop());
  writeFileSync(policy, policyOf(1));
  const flags = [
    `--listen=unix:${socket}`,
    '--socket-group=postfix',
    '--policy',
    policy,
    '--quarantine',
    quarantine,
    '--workers=2',
  ];
  let service = await startService(flags);
  onTestFinished(() => service.stop());

  const numbers = Array.from({ length: MESSAGES }, (_, number) => number);
  const waiting = [...numbers];
  const refusals: string[] = [];
  let accepted = 0;
  // The senders slow to a trickle when they are ahead of the plan, so that each event falls among them on any machine.
  let allowance = MESSAGES * 0.4;

  /** Like a mail server, it tries a deferred message again on a new connection. */
  async function sender() {
    let smtp = await openSmtp(postfix.port);
    for (let number; (number = waiting.shift()) !== undefined;) {
      for (let pause = 0; accepted > allowance && pause < 100; pause++) await sleep(25);
      const text = `${isSpam(number) ? GTUBE : 'The notes are in the usual folder.'}\nEnd of message ${number}\n`;
      const reply = await smtp.send(composeMail({ text, headers: { 'X-Scanned': 'forged' } }));
      if (reply.startsWith('250 ')) {
        accepted++;
        continue;
      }
      refusals.push(reply);
      smtp.close();
      if (!reply.startsWith('4')) return;
      waiting.push(number);
      await sleep(500);
      smtp = await openSmtp(postfix.port);
    }
    smtp.close();
  }
  const senders = Promise.all(Array.from({ length: CONNECTIONS }, sender));
  onTestFinished(() => void (waiting.length = 0));

  await waitFor('the first fifth', () => accepted >= MESSAGES * 0.2, 120_000);
  writeFileSync(policy, policyOf(2));
  service.child.kill('SIGHUP');
  await service.logged('reloaded');
  allowance = MESSAGES;
  const killPoint = Math.max(MESSAGES / 2, accepted + 150);
  await waitFor('the middle', () => accepted >= killPoint, 120_000);
  expect(refusals).toEqual([]);
  await service.stop('SIGKILL');
  writeFileSync(policy, policyOf(3));
  service = await startService(flags);
  await senders;
  await waitFor('delivery', () => postfix.delivered().length >= MESSAGES * 0.9, 120_000);
  await postfix.settle();

  expect([accepted, refusals.filter((reply) => !reply.startsWith('4'))]).toEqual([MESSAGES, []]);
  expect(refusals.length).toBeGreaterThan(0);
  const delivered = postfix.delivered();
  expect(delivered.map(numberOf).sort(ascending)).toEqual(numbers.filter((number) => !isSpam(number)));
  const stamps = delivered.map((mail) =>
    mail
      .match(/^X-Scanned: .*/gm)
      ?.join()
      .replace(/ \d+%$/, ''),
  );
  expect([...new Set(stamps)].sort()).toEqual(['X-Scanned: 1', 'X-Scanned: 2', 'X-Scanned: 3']);
  // A message that was stored just before the kill is stored again on its second try.
  const held = readdirSync(join(quarantine, 'new')).map((name) =>
    numberOf(readFileSync(join(quarantine, 'new', name), 'utf8')),
  );
  expect([...new Set(held)].sort(ascending)).toEqual(numbers.filter(isSpam));
});
