import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { compilePolicy } from '../../src/policy/index.js';
import { spamAssassinMessages } from '../../tools/corpus/sources.js';
import {
  INVALID_SIEVE,
  outcomeOfVerdict,
  SIEVE_ENVELOPE,
  SIEVE_MAIL,
  SIEVE_REQUIRE,
  SIEVE_SCRIPTS,
  SIEVE_TESTS,
} from '../policy/sieve-cases.js';
import { run } from '../support/command.js';
import { temporaryFolder } from '../support/temporary.js';

const IS_ROOT = process.getuid?.() === 0;

/** What Dovecot's sieve-test would do, in the terms of `outcomeOfVerdict`; `invalid` if the script does not compile. */
async function dovecot(script: string, mail: string | Uint8Array) {
  const folder = temporaryFolder();
  // Dovecot does not handle mail as root.
  chmodSync(folder, 0o777);
  const [config, scriptFile, mailFile] = ['dovecot.conf', 'test.sieve', 'test.eml'].map((name) => join(folder, name));
  const version = (await run('/usr/sbin/dovecot', ['--version'])).stdout.split(' ')[0];
  const settings = version.startsWith('2.3')
    ? [
        `mail_location = maildir:${folder}/mail`,
        'plugin {',
        'sieve_max_redirects = 200',
        'sieve_max_actions = 200',
        '}',
      ]
    : [
        `dovecot_config_version = ${version}`,
        `dovecot_storage_version = ${version}`,
        'mail_driver = maildir',
        `mail_path = ${folder}/mail`,
        'sieve_max_redirects = 200',
        'sieve_max_actions = 200',
      ];
  const user = IS_ROOT ? ['mail_uid = 65534', 'mail_gid = 65534'] : [];
  writeFileSync(config, [...settings, ...user, `base_dir = ${folder}/run`, 'ssl = no', ''].join('\n'));
  writeFileSync(scriptFile, script);
  writeFileSync(mailFile, mail);
  const envelope = ['-f', SIEVE_ENVELOPE.sender, '-a', SIEVE_ENVELOPE.recipients[0]];
  const { status, stdout, stderr } = await run('sieve-test', ['-c', config, ...envelope, scriptFile, mailFile], {
    env: { HOME: folder },
  });
  if (/failed to compile sieve script/.test(stderr)) return 'invalid';
  if (status !== 0) throw new Error(`sieve-test failed: ${stderr}`);
  if (stdout.includes('reject message')) return 'reject';
  const redirects = [...stdout.matchAll(/redirect message to: <(.*)>/g)].map(([, address]) => address);
  return [...redirects, ...(stdout.includes('store message in folder') ? ['keep'] : [])].join(' ') || 'discard';
}

async function ours(script: string, mail: string | Uint8Array) {
  const policy = await compilePolicy(script).catch(() => undefined);
  return policy ? outcomeOfVerdict(await policy.run(mail, { envelope: SIEVE_ENVELOPE })) : 'invalid';
}

/** One script whose redirects tell which of the tests are true. */
function scriptOf(tests: string[]) {
  return SIEVE_REQUIRE + tests.map((test, index) => `if ${test} { redirect "t${index}@example.com"; }\n`).join('');
}

function trueAmong(tests: string[], outcome: string) {
  expect(outcome).not.toBe('invalid');
  return tests.filter((_, index) => outcome.split(' ').includes(`t${index}@example.com`));
}

describe("Dovecot's sieve-test agrees", () => {
  it('on every test', async () => {
    const tests = SIEVE_TESTS.map(([test]) => test);
    const theirs = trueAmong(tests, await dovecot(scriptOf(tests), SIEVE_MAIL));
    expect(trueAmong(tests, await ours(scriptOf(tests), SIEVE_MAIL))).toEqual(theirs);
  });

  it.each(SIEVE_SCRIPTS)('on %j', async (script) => {
    expect(await ours(SIEVE_REQUIRE + script, SIEVE_MAIL)).toBe(await dovecot(SIEVE_REQUIRE + script, SIEVE_MAIL));
  });

  it.each(INVALID_SIEVE)('that %j is invalid', async (script) => {
    expect([await ours(script, SIEVE_MAIL), await dovecot(script, SIEVE_MAIL)]).toEqual(['invalid', 'invalid']);
  });

  it('on a sample of real mail', async () => {
    const tests = [
      'header :matches "subject" "re:*"',
      'header :contains "subject" ["free", "linux", "the "]',
      'header :comparator "i;octet" :matches "subject" "*[*]*"',
      'header :matches "received" "*(Postfix)*for <*@*>*"',
      'header :contains "content-type" "text/plain"',
      'exists ["list-id", "references"]',
      'address :domain :matches "from" ["*.com", "*.??"]',
      'address :localpart :matches ["to", "cc"] ["*-*", "????"]',
      'address :all :contains "reply-to" ".net"',
      'allof(not exists "cc", anyof(exists "x-mailer", exists "user-agent"))',
    ];
    const seen = new Set<string>();
    for (const { path } of spamAssassinMessages().filter((_, index) => index % 60 === 0)) {
      const mail = Buffer.from(readFileSync(path, 'latin1').replace(/^From .*\n/, ''), 'latin1');
      const theirs = trueAmong(tests, await dovecot(scriptOf(tests), mail));
      expect.soft(trueAmong(tests, await ours(scriptOf(tests), mail)), path).toEqual(theirs);
      for (const test of theirs) seen.add(test);
    }
    expect(seen.size).toBe(tests.length);
  });
});
