import { spawn } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from '../../support/command.js';
import { freePort, stopProcess, waitFor, waitForListener } from '../../support/servers.js';

const NOBODY = 65534;

/** No smtp or relay service is defined, so nothing can leave. */
const services = (port: number) => `
127.0.0.1:${port} inet n - n - 100 smtpd
pickup unix n - n 60 1 pickup
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
showq unix n - n - - showq
error unix - - n - - error
retry unix - - n - - error
proxymap unix - - n - - proxymap
virtual unix - n n - - virtual
anvil unix - - n - 1 anvil
postlog unix-dgram n - n - 1 postlogd
`;

function settings(folder: string, milter: string) {
  return {
    compatibility_level: '3.6',
    queue_directory: `${folder}/queue`,
    data_directory: `${folder}/data`,
    maillog_file: `${folder}/log`,
    maillog_file_prefixes: folder,
    myhostname: 'mx.example.net',
    mydestination: '',
    mynetworks: '127.0.0.0/8',
    inet_interfaces: '127.0.0.1',
    inet_protocols: 'ipv4',
    alias_maps: '',
    default_transport: 'error:outbound delivery is off',
    relay_transport: 'error:outbound delivery is off',
    smtpd_peername_lookup: 'no',
    smtp_dns_support_level: 'disabled',
    smtpd_authorized_xclient_hosts: '127.0.0.1',
    smtpd_client_connection_count_limit: 0,
    smtpd_error_sleep_time: 0,
    smtpd_hard_error_limit: 10_000,
    in_flow_delay: 0,
    local_header_rewrite_clients: '',
    virtual_mailbox_domains: 'example.net',
    virtual_mailbox_base: `${folder}/mail`,
    virtual_mailbox_maps: 'static:all/',
    virtual_uid_maps: `static:${NOBODY}`,
    virtual_gid_maps: `static:${NOBODY}`,
    smtpd_milters: milter,
    non_smtpd_milters: milter,
    milter_default_action: 'tempfail',
  };
}

async function command(program: string, args: string[]) {
  const { status, stdout, stderr } = await run(program, args);
  if (status !== 0) throw new Error(`${program} failed. It needs root and the package postfix. ${stderr}`);
  return stdout.trim();
}

/** A folder that Postfix's own user can enter. */
export function openFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'pmx-postfix-'));
  chmodSync(folder, 0o755);
  return folder;
}

/** A Postfix on loopback that keeps everything in `folder`, and delivers all mail for example.net to one Maildir. */
export async function startPostfix(folder: string, milter: string, extra: Record<string, string> = {}) {
  const port = await freePort();
  const config = join(folder, 'config');
  const inbox = join(folder, 'mail/all/new');
  for (const name of ['config', 'queue', 'mail']) mkdirSync(join(folder, name), { mode: 0o755 });
  chownSync(join(folder, 'mail'), NOBODY, NOBODY);
  const lines = Object.entries({ ...settings(folder, milter), ...extra }).map(
    ([name, value]) => `${name} = ${value}\n`,
  );
  writeFileSync(join(config, 'main.cf'), lines.join(''));
  writeFileSync(join(config, 'master.cf'), services(port));
  // Postfix waits for files that have only just been written.
  await command('touch', ['-d', '1 minute ago', join(config, 'main.cf'), join(config, 'master.cf')]);
  const daemons = await command('/usr/sbin/postconf', ['-c', config, '-h', 'daemon_directory']);
  await command('/usr/sbin/postfix', ['-c', config, 'post-install', 'create-missing']);
  // In a process group of its own, because the master ends its whole group when it stops.
  const master = spawn(join(daemons, 'master'), ['-c', config, '-d'], { detached: true, stdio: 'ignore' });
  await waitForListener(port);

  const read = new Map<string, string>();
  const delivered = () => {
    for (const name of existsSync(inbox) ? readdirSync(inbox) : []) {
      if (!read.has(name)) read.set(name, readFileSync(join(inbox, name), 'latin1'));
    }
    return [...read.values()];
  };
  const queued = (...queues: string[]) => queues.flatMap((queue) => readdirSync(join(folder, 'queue', queue)));
  return {
    port,
    config,
    /** All delivered mail, with LF line ends. */
    delivered,
    /** The names of the messages in the hold queue. */
    held: () => queued('hold'),
    log: () => readFileSync(join(folder, 'log'), 'utf8'),
    /** Waits until every message that Postfix has taken is delivered. */
    // A message moves through the queues in this order, so it cannot slip between two looks.
    settle: () => waitFor('an empty queue', () => queued('maildrop', 'incoming', 'active').length === 0),
    async stop() {
      await stopProcess(master);
      rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}
