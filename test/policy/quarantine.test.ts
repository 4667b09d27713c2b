import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openQuarantine } from '../../src/policy/index.js';
import { pmx } from '../support/command.js';
import { composeMail } from '../support/mail.js';
import { temporaryFile, temporaryFolder } from '../support/temporary.js';
import { ENVELOPE, scoringEngine, type Setup, verdictOf } from './support.js';

const HOLD = 'pmx_quarantine "Looks odd";';
const mail = composeMail({ text: 'One\n.\nTwo\n' });

function setUp() {
  const folder = join(temporaryFolder(), 'spool', 'quarantine');
  const run = (script: string, setup: Setup = {}, message = mail) =>
    verdictOf(script, message, { envelope: ENVELOPE, options: { quarantine: folder }, ...setup });
  return { folder, run, quarantine: openQuarantine(folder) };
}

/** A sendmail that records its arguments and input. */
function recorder(status = 0) {
  const script = temporaryFile(
    'sendmail.cjs',
    `const fs = require('node:fs');
     fs.writeFileSync(__filename + '.json', JSON.stringify([process.argv.slice(2), fs.readFileSync(0, 'utf8')]));
     if (${status}) console.error('queue full');
     process.exit(${status});`,
  );
  return { sendmail: [process.execPath, script], received: () => JSON.parse(readFileSync(`${script}.json`, 'utf8')) };
}

async function spyOnSync() {
  const handle = await open(process.execPath);
  const spy = vi.spyOn(Object.getPrototypeOf(handle), 'sync');
  await handle.close();
  onTestFinished(() => spy.mockRestore());
  return spy;
}

describe('storing', () => {
  it('keeps the exact message in a private Maildir, with its envelope', async () => {
    const { folder, run, quarantine } = setUp();
    const { disposition, quarantineIds } = await run(HOLD, { clock: () => 86_400_000 });
    const path = join(folder, 'new', quarantineIds[0]);
    expect([disposition, readFileSync(path, 'utf8'), readdirSync(join(folder, 'tmp'))]).toEqual([
      'quarantine',
      mail,
      [],
    ]);
    expect([statSync(folder).mode & 0o077, statSync(path).mode & 0o077]).toEqual([0, 0]);
    expect(await quarantine.list()).toEqual([
      {
        id: quarantineIds[0],
        time: '1970-01-02T00:00:00.000Z',
        reason: 'Looks_odd',
        kind: 'held',
        envelope: ENVELOPE,
        subject: 'Notes from the meeting',
        size: mail.length,
      },
    ]);
  });

  it('syncs both files and both folders, and defers, keeping nothing, if any of that fails', async () => {
    const { run, quarantine } = setUp();
    await run(HOLD);
    const sync = await spyOnSync();
    await run(HOLD);
    expect(sync).toHaveBeenCalledTimes(4);
    for (let working = 0; working < 8; working++) {
      let calls = 0;
      sync.mockImplementation(
        async () => calls++ === working && Promise.reject(Object.assign(new Error(), { code: 'ENOSPC' })),
      );
      expect(await run(`${HOLD} pmx_file "Copy";`)).toMatchObject({
        disposition: 'tempfail',
        reply: { code: 451 },
        quarantineIds: [],
        errors: [expect.stringContaining('disk is full')],
      });
    }
    expect(await quarantine.list()).toHaveLength(2);
  });

  it('files the message as it stood at the action', async () => {
    const { run, quarantine } = setUp();
    const verdict = await run('pmx_add_header "X-A" "1"; pmx_file "Copy"; pmx_file "Copy"; pmx_add_banner "Later";');
    expect([verdict.disposition, verdict.quarantineIds.length]).toEqual(['accept', 1]);
    const { entry, message } = await quarantine.read(verdict.quarantineIds[0]);
    expect([entry.kind, Buffer.from(message).toString()]).toEqual([
      'copy',
      mail.replace('\r\n\r\n', '\r\nX-A: 1\r\n\r\n'),
    ]);
  });

  it('holds for the remaining recipients what cannot be rejected for them alone', async () => {
    const { run, quarantine } = setUp();
    await run('pmx_deliver_for "a@example.net"; reject "No";', {
      envelope: { recipients: ['a@example.net', 'b@example.net'] },
    });
    expect(await quarantine.list()).toMatchObject([
      { reason: 'Rejected', envelope: { recipients: ['b@example.net'] } },
    ]);
  });

  it('stores nothing in a dry run or for a tempfail', async () => {
    const { folder, run } = setUp();
    expect(await run(HOLD, { dryRun: true })).toMatchObject({ disposition: 'quarantine', quarantineIds: [] });
    await run(`${HOLD} pmx_tempfail;`);
    expect(existsSync(folder)).toBe(false);
  });

  it('loses no mail without a folder, or when the message was cut short', async () => {
    const { run } = setUp();
    const { engine } = await scoringEngine({ 'core.limit.bytes': 100 });
    for (const setup of [{ options: {} }, { engine }]) {
      const verdicts = await Promise.all(
        [HOLD, 'pmx_file "a"; discard;', 'pmx_file "a";'].map((script) => run(script, setup)),
      );
      expect(verdicts.map(({ disposition, errors }) => [disposition, errors.length])).toEqual([
        ['tempfail', 1],
        ['tempfail', 1],
        ['accept', 1],
      ]);
    }
    expect((await run(HOLD, { options: { quarantine: temporaryFile('a-file', '') } })).disposition).toBe('tempfail');
  });

  it('gives concurrent runs ids of their own', async () => {
    const { run, quarantine } = setUp();
    await Promise.all(Array.from({ length: 12 }, () => run(HOLD)));
    expect(await quarantine.list()).toHaveLength(12);
  });
});

describe('releasing', () => {
  it('hands over the exact message, with addresses that cannot be options', async () => {
    const { run, quarantine } = setUp();
    const [id] = (
      await run(HOLD, { envelope: { sender: '<>', recipients: ['-oQ/tmp@example.net', '$(a)@example.net'] } })
    ).quarantineIds;
    const { sendmail, received } = recorder();
    await quarantine.release(id, { sendmail });
    expect(received()).toEqual([['-i', '-f', '<>', '--', '-oQ/tmp@example.net', '$(a)@example.net'], mail]);
    expect(await quarantine.list()).toEqual([]);
  });

  it('keeps the message, and still holds its like, when sendmail fails', async () => {
    const { run, quarantine } = setUp();
    const [id] = (await run(HOLD)).quarantineIds;
    await expect(quarantine.release(id, { sendmail: recorder(75).sendmail })).rejects.toThrow(
      /status 75 \(queue full\).*stays/,
    );
    await expect(quarantine.release(id, { sendmail: [join(temporaryFolder(), 'none')] })).rejects.toThrow(
      /cannot be run/,
    );
    expect(await quarantine.list()).toHaveLength(1);
    expect((await run(HOLD)).disposition).toBe('quarantine');
  });

  it('lets that message, to those recipients, pass the policy again', async () => {
    const { run, quarantine } = setUp();
    await quarantine.release((await run(HOLD)).quarantineIds[0], { sendmail: recorder().sendmail });
    const again = `Received: by mx.example.net\n${mail.replaceAll('\r', '')}`;
    expect(await run(`${HOLD} discard;`, {}, again)).toMatchObject({
      disposition: 'accept',
      marks: [{ key: 'released' }],
    });
    expect((await run(HOLD, {}, `${mail}More`)).disposition).toBe('quarantine');
    expect((await run(HOLD, { envelope: { ...ENVELOPE, recipients: ['other@example.net'] } })).disposition).toBe(
      'quarantine',
    );
  });

  it('finds a message that a mail client has read, and none outside the folder', async () => {
    const { folder, run, quarantine } = setUp();
    const [id] = (await run(HOLD)).quarantineIds;
    renameSync(join(folder, 'new', id), join(folder, 'cur', `${id}:2,S`));
    expect((await quarantine.read(id)).entry.id).toBe(id);
    await expect(quarantine.read(`../envelopes/${id}.json`)).rejects.toMatchObject({ code: 'PMX_ERR_ARGUMENT' });
  });
});

it('refuses a newer or damaged envelope, and never expires its message', async () => {
  const { folder, run, quarantine } = setUp();
  const [newer, damaged] = (await run(`${HOLD} pmx_file "a"; pmx_file "b";`)).quarantineIds;
  writeFileSync(join(folder, 'envelopes', `${newer}.json`), '{"version":2}');
  writeFileSync(join(folder, 'envelopes', `${damaged}.json`), '{"vers');
  await expect(quarantine.read(newer)).rejects.toMatchObject({ code: 'PMX_ERR_VERSION' });
  const codes: string[] = [];
  expect(
    await quarantine.expire(new Date(Date.now() + 1000), { onError: (error: any) => codes.push(error.code) }),
  ).toHaveLength(1);
  expect([codes.sort(), readdirSync(join(folder, 'new')).length]).toEqual([['PMX_ERR_DATA', 'PMX_ERR_VERSION'], 2]);
});

it('sweeps old leftovers of its own, and nothing else', async () => {
  const { folder, quarantine } = setUp();
  mkdirSync(join(folder, 'tmp'), { recursive: true });
  for (const name of ['1.0123456789abcdef', '2.0123456789abcdef', 'notes'])
    writeFileSync(join(folder, 'tmp', name), '');
  for (const name of ['1.0123456789abcdef', 'notes']) utimesSync(join(folder, 'tmp', name), 0, 0);
  await quarantine.expire(new Date());
  expect(readdirSync(join(folder, 'tmp')).sort()).toEqual(['2.0123456789abcdef', 'notes']);
});

it('is looked after with pmx quarantine', async () => {
  const { folder, run } = setUp();
  const command = (...args: string[]) => pmx(['quarantine', ...args, '--quarantine', folder]);
  expect(await command('list')).toMatchObject({ status: 2, stderr: expect.stringContaining('no such file or folder') });
  const hostile = composeMail({ headers: { Subject: '=?utf-8?q?a=1B[2J=0Ab?=' }, text: 'Bell \x07' });
  const [id] = (await run(HOLD, {}, hostile)).quarantineIds;
  await run('pmx_file "Old";', { clock: () => Date.now() - 31 * 86_400_000 });

  const [table, filtered, shown, raw] = await Promise.all([
    command('list'),
    command('list', '--reason', 'old', '--json'),
    command('show', id),
    command('show', id, '--raw'),
  ]);
  expect(table.stdout).toMatch(
    /^ID .*\n.* copy +Old .*\n.* held +Looks_odd +planning@example.org +team@example.net +a \[2J b\n$/,
  );
  expect(JSON.parse(filtered.stdout).reason).toBe('Old');
  expect(shown.stdout).toMatch(/^[^\x07]*Recipients: team@example.net[^\x07]*Bell[^\x07]*$/);
  expect(raw.stdout).toBe(hostile);

  expect((await command('expire', '--dry-run')).stdout).toMatch(/^Would delete 1 message /);
  expect((await command('expire', '--older-than', '4w')).stdout).toMatch(/^Deleted 1 message /);
  const { sendmail, received } = recorder();
  const released = await command('release', 'unknown', id, '--sendmail', sendmail.join(' '), '--to', 'a@example.net');
  expect(released).toMatchObject({ status: 2, stdout: `${id}: released to a@example.net\n` });
  expect([received()[0].at(-1), readdirSync(join(folder, 'new'))]).toEqual(['a@example.net', []]);
});
