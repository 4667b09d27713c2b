import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { delivered, holds, outcomeOf, verdictOf, viewOf, withFiles } from '../policy/support.js';
import { gzip, nestedZip, tar, zip } from '../support/documents.js';
import { composeMail } from '../support/mail.js';
import { freePort, stopProcess, waitForListener } from '../support/servers.js';
import { temporaryFolder } from '../support/temporary.js';

const FIRST = 'first harmless marker of the policy test';
const SECOND = 'second harmless marker of the policy test';
const locked = withFiles({ 'a.zip': zip([{ name: 'a.txt', content: 'some text here', encrypted: true }]) });

/** A real clamd that knows two signatures of our own. */
async function startClamd(...settings: string[]) {
  const folder = temporaryFolder();
  const [database, socket, config] = ['database', 'clamd.sock', 'clamd.conf'].map((name) => join(folder, name));
  mkdirSync(database);
  const signature = (name: string, text: string) => `${name}:0:*:${Buffer.from(text).toString('hex')}\n`;
  writeFileSync(join(database, 'test.ndb'), signature('Test.First', FIRST) + signature('Test.Second', SECOND));
  const port = await freePort();
  const places = [`DatabaseDirectory ${database}`, `TemporaryDirectory ${folder}`, `LocalSocket ${socket}`];
  writeFileSync(
    config,
    [...places, 'TCPAddr 127.0.0.1', `TCPSocket ${port}`, 'Foreground yes', ...settings, ''].join('\n'),
  );
  const child = spawn('/usr/sbin/clamd', ['--config-file', config], { stdio: 'ignore' });
  const stop = () => stopProcess(child, 'SIGKILL');
  onTestFinished(stop);
  await waitForListener(socket);
  return { socket, tcp: `127.0.0.1:${port}`, stop };
}

describe('a real clamd', () => {
  it('finds a virus over either kind of socket, wherever it is', async () => {
    const { socket, tcp } = await startClamd();
    for (const clamd of [socket, tcp]) {
      const setup = { options: { clamd } };
      expect(await outcomeOf('pmx_virus', withFiles({ a: randomBytes(300_000), empty: '' }), setup)).toBe('clean');
      expect(await outcomeOf('pmx_virus', composeMail({ text: FIRST }), setup)).toBe('found');
      expect(
        await outcomeOf(
          'pmx_virus',
          withFiles({ a: Buffer.concat([randomBytes(300_000), Buffer.from(FIRST)]) }),
          setup,
        ),
      ).toBe('found');
      expect(
        await outcomeOf('pmx_virus', withFiles({ 'a.tgz': gzip(tar({ 'b.zip': zip({ c: FIRST }) })) }), setup),
      ).toBe('found');
    }
  });

  it('names each virus, and only the infected parts are removed', async () => {
    const setup = { options: { clamd: (await startClamd()).socket } };
    const mail = withFiles({ 'a.txt': FIRST, 'b.txt': 'nothing wrong', 'c.zip': zip({ d: SECOND }) });
    expect(await holds('pmx_virus_id :is "Test.Second"', mail, setup)).toBe(true);
    expect(await holds('pmx_virus_id :contains "Third"', mail, setup)).toBe(false);
    const output = await delivered(
      'if pmx_virus { pmx_virus_clean; pmx_add_header "X-Virus" "%%VIRUS_IDS%%"; }',
      mail,
      setup,
    );
    expect(viewOf(output).headers.get('x-virus')).toBe('Test.First.UNOFFICIAL, Test.Second.UNOFFICIAL');
    expect(viewOf(output).attachments.map(({ filename }) => filename)).toEqual(['b.txt']);
    expect(await outcomeOf('pmx_virus', output, setup)).toBe('clean');
  });

  it.each([[[]], [['AlertEncrypted yes', 'AlertExceedsMax yes']]])(
    'leaves nothing unscanned for clean, with the settings %j',
    async (settings) => {
      const clamd = (await startClamd('StreamMaxLength 1M', ...settings)).socket;
      const causesOf = async (mail: string) => {
        const { disposition, scanFailures } = await verdictOf(
          'if allof(pmx_virus, pmx_virus_cantscan) { discard; }',
          mail,
          { options: { clamd } },
        );
        return [disposition, ...new Set(scanFailures.map(({ cause }) => cause))];
      };
      expect(await causesOf(locked)).toEqual(['discard', 'encrypted']);
      expect(await causesOf(withFiles({ 'a.zip': nestedZip(100, FIRST) }))).toEqual(['discard', 'too-deep']);
      for (let round = 0; round < 5; round++)
        expect(await causesOf(withFiles({ a: randomBytes(4 << 20) }))).toEqual(['discard', 'too-large']);
      expect(await outcomeOf('pmx_virus', locked, { options: { clamd, scanFailures: { encrypted: 'allow' } } })).toBe(
        'clean',
      );
    },
  );

  it('is a failure to scan once it is gone', async () => {
    const { socket, stop } = await startClamd();
    await stop();
    const { scanFailures, errors } = await verdictOf('if pmx_virus {}', composeMail(), { options: { clamd: socket } });
    expect([scanFailures, errors]).toMatchObject([
      [{ cause: 'scanner-down' }],
      [expect.stringContaining('cannot be reached')],
    ]);
  });
});
