import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';

const INSTALLED = '/etc/rspamd';
/** What the machine's administrator has added. */
const SITE_FILES = /^(local\.d|override\.d|plugins\.d|rspamd\.conf\..*|rspamd\.local\.lua)$/;
/** The modules that judge a message without the network. Every other one is turned off. */
const LOCAL_MODULES = 'chartable forged_recipients hfilter maillist mid mime_types phishing regexp trie'.split(' ');

/** The namespace is new, so every port is free. */
export const PORTS = { scan: 11333, controller: 11334, redis: 6379, dns: 5353 } as const;

/** Drops the maps that are downloaded, and promotes the copies that the package has of them. */
function withoutRemoteMaps(configuration: string): string {
  return configuration.replace(/^.*"(\w+;)?https?:\/\/.*$/gm, '').replaceAll('fallback+file://', 'file://');
}

function mainFile(hyperscanCache: string): string {
  return `
.include "$CONFDIR/common.conf"
options {
  .include "$CONFDIR/options.inc"
  .include(priority=10) "$CONFDIR/benchmark-options.inc"
}
logging { type = "console"; level = "$LOG_LEVEL"; }
worker "normal" { bind_socket = "127.0.0.1:${PORTS.scan}"; count = 1; mime = true; }
worker "controller" { bind_socket = "127.0.0.1:${PORTS.controller}"; count = 1; secure_ip = "127.0.0.1"; }
worker "hs_helper" { cache_dir = "${hyperscanCache}"; }
`;
}

/** Fills `folder` with the installed rules and scores, less all that needs the network. Returns the main file. */
export function writeConfiguration(folder: string, hyperscanCache: string): string {
  cpSync(INSTALLED, folder, { recursive: true, dereference: true, filter: (path) => !SITE_FILES.test(basename(path)) });
  mkdirSync(join(folder, 'local.d'));
  const write = (name: string, text: string): void => writeFileSync(join(folder, name), `${text}\n`);
  for (const file of readdirSync(join(folder, 'modules.d'))) {
    const name = basename(file, '.conf');
    const installed = readFileSync(join(folder, 'modules.d', file), 'utf8');
    write(
      `modules.d/${file}`,
      LOCAL_MODULES.includes(name) ? withoutRemoteMaps(installed) : `${name} { enabled = false; }`,
    );
  }
  // These checks of otherwise local modules ask DNS.
  write('local.d/phishing.conf', 'phishtank_enabled = false;');
  write('local.d/hfilter.conf', 'helo_enabled = false; from_enabled = false;');
  write('local.d/classifier-bayes.conf', `servers = "127.0.0.1:${PORTS.redis}";`);
  write(
    'benchmark-options.inc',
    `filters = "chartable,regexp";
dns { nameserver = ["127.0.0.1:${PORTS.dns}"]; }
disable_monitoring = true;
hs_cache_dir = "${hyperscanCache}";`,
  );
  write('rspamd.conf', mainFile(hyperscanCache));
  return join(folder, 'rspamd.conf');
}
