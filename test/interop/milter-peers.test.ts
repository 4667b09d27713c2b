// Needs the Debian packages miltertest and python3-milter.
import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startFilter } from '../milter/support.js';
import { pmx, run } from '../support/command.js';
import { freePort, stopProcess, waitFor, waitForListener } from '../support/servers.js';
import { temporaryFile, temporaryFolder } from '../support/temporary.js';

const FILES = join(import.meta.dirname, 'milter');

describe("OpenDKIM's miltertest", () => {
  it.each([
    [6, 'inet'],
    [2, 'unix'],
  ])('drives our filter in version %i over %s', async (version, kind) => {
    const seen: string[] = [];
    const { spec, log } = await startFilter(
      {
        actions: [
          'addHeader',
          'insertHeader',
          'changeHeader',
          'deleteHeader',
          'addRecipient',
          'deleteRecipient',
          'replaceBody',
          'quarantine',
        ],
        connect: (_, { hostname, address }) => void seen.push(`${hostname} ${address}`),
        helo: (_, name) => void seen.push(name),
        envfrom: (context, sender, parameters) =>
          void seen.push([(context.privateData = sender), ...parameters].join(' ')),
        envrcpt: (_, recipient) => ({ gone: 'reject', full: 'tempfail' })[recipient.split('@')[0]] as any,
        header: (_, { name, value }) => void seen.push(`${name}=${value}`),
        body: (_, chunk) => void seen.push(String(chunk).trim()),
        eom(context) {
          if (context.privateData.startsWith('spammer')) return (context.setReply(550, '5.7.1', 'Go away'), 'reject');
          context.addHeader('X-Seen', context.getsymval('j')!);
          context.insertHeader(0, 'X-Top', 'first');
          context.changeHeader('Subject', 1, 'Changed');
          context.deleteHeader('X-Old', 1);
          context.addRecipient('copy@example.net');
          context.deleteRecipient('here@example.net');
          context.replaceBody('New text\r\n');
          context.quarantine('Suspect');
          return 'accept';
        },
        abort: () => void seen.push('abort'),
        close: () => void seen.push('close'),
      },
      {},
      kind === 'inet' ? 'inet:0' : join(temporaryFolder(), 'milter.sock'),
    );
    const result = await run('miltertest', [
      '-D',
      `spec=${spec}`,
      '-D',
      `version=${version}`,
      '-s',
      join(FILES, 'drive-filter.lua'),
    ]);
    expect({ ...result, log }).toEqual({ status: 0, stdout: 'all steps passed\n', stderr: '', log: [] });
    await waitFor('close', () => seen.includes('close'));
    expect(seen.join(', ')).toBe(
      'out.example.org 192.0.2.9, helo.example.org, abandoned@example.org, abort, sender@example.org SIZE=100, ' +
        'Subject=Hello, X-Old=1, Text, spammer@example.org, Subject=Offer, Text, close',
    );
  });
});

describe('pmx milter-test-server', () => {
  let filter: ChildProcess;
  let spec: string;
  const testServer = (...flags: string[]) => pmx(['milter-test-server', '-s', spec, ...flags]);

  beforeAll(async () => {
    const port = await freePort();
    spec = `inet:${port}@127.0.0.1`;
    // Debian's own interpreter is the one that has the module.
    filter = spawn('/usr/bin/python3', ['-B', join(FILES, 'libmilter_filter.py'), spec], { stdio: 'inherit' });
    await waitForListener(port);
  });
  // libmilter takes five seconds to notice SIGTERM.
  afterAll(() => stopProcess(filter, 'SIGKILL'));

  it('takes a filter on libmilter through every stage, and applies every change', async () => {
    const file = temporaryFile('large.eml', `Subject: Hello\nX-Old: 1\n\n${`${'a'.repeat(98)}\n`.repeat(2000)}`);
    const flags =
      '--connect-host=out.example.org --connect-address=inet6:2525@[2001:db8::1] --helo-fqdn=helo.example.org -fa@example.org -rhere@example.net -rfull@example.net --unknown=XYZ --authenticated-name=login --output-message';
    const { status, stdout, stderr } = await testServer(...flags.split(' '), '--mail-file', file);
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout).toMatch(/^status: quarantine\nstage: eom\nrefused: <full@example.net> 452 4.2.2 Mailbox full\n/);
    expect(stdout).toContain('change: addRecipient <copy@example.net> NOTIFY=NEVER\n');
    expect(stdout.slice(stdout.indexOf('MAIL FROM'))).toBe(
      'MAIL FROM: <bounces@example.net>\nRCPT TO: <copy@example.net>\n\nX-Size: 200000\nSubject: Changed\n' +
        'X-Seen: out.example.org 2001:db8::1 2525 milter-test-server helo.example.org <a@example.org> login ' +
        '<here@example.net> XYZ DATA Subject=Hello X-Old=1\n\nNew text\n',
    );
  });

  it("shows libmilter's multi-line reject and its discard", async () => {
    expect((await testServer('-fspammer@example.org')).stdout).toContain(
      'status: reject\nstage: eom\nreply: 550-5.7.1 100% spam\nreply: 550 5.7.1 Go away\n',
    );
    expect((await testServer('-fnoise@example.org')).stdout).toContain('status: discard\nstage: envfrom\n');
  });

  it('runs sessions with libmilter side by side', async () => {
    expect((await testServer('--threads=8')).stdout.match(/status: quarantine/g)).toHaveLength(8);
  });
});
