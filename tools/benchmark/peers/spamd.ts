import { chmodSync, copyFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, start, stop, temporaryFolder, waitForOutput } from '../processes.js';
import { note } from '../report.js';
import { requireIsolation } from '../servers/namespace.js';
import type { Server } from '../servers/server.js';

const INSTALLED = '/etc/spamassassin';
const PORT = 7830;

/** Starts SpamAssassin's spamd with one child, its packaged rules and plug-ins, local tests only and no Bayes. */
export async function startSpamd(): Promise<Server | undefined> {
  requireIsolation('spamd');
  const program = findProgram('spamd');
  if (!program) return void note('Skipped spamd: install the Debian package spamd.');
  const folder = temporaryFolder();
  // Started by root, it goes on as nobody.
  const user = process.getuid?.() === 0 ? ['--username=nobody'] : [];
  chmodSync(folder, 0o755);
  for (const name of readdirSync(INSTALLED))
    if (name.endsWith('.pre')) copyFileSync(join(INSTALLED, name), join(folder, name));
  writeFileSync(join(folder, 'local.cf'), 'use_bayes 0\ndns_available no\ndns_server 127.0.0.1\n');
  const children = [
    '--min-children=1',
    '--max-children=1',
    '--min-spare=1',
    '--max-spare=1',
    '--max-conn-per-child=1000000',
  ];
  const settings = [
    '--local',
    '--nouser-config',
    `--siteconfigpath=${folder}`,
    `--helper-home-dir=${folder}`,
    '--syslog=stderr',
  ];
  const child = start(program, [`--listen=127.0.0.1:${PORT}`, ...settings, ...children, ...user], {
    cwd: folder,
    env: { HOME: folder },
  });
  const [, version] = await waitForOutput(child, /server started on .*running version ([\d.]+)/);
  return { name: `spamd ${version}`, port: PORT, pids: [child.process.pid!], stop: () => stop(child.process) };
}
