import { spawn } from 'node:child_process';
import { Resolver } from 'node:dns/promises';
import { freePort, stopProcess, waitFor } from './servers.js';

/** Records by `TYPE name`, such as `'A mx.example.org': ['192.0.2.1']` or `'MX example.org': ['10 mx.example.org']`. */
export type Records = Record<string, string[]>;

/** Names under these are answered from the records alone. Any other is refused, for there is no upstream server. */
const LOCAL_ZONES = ['example', 'example.com', 'example.net', 'example.org', 'in-addr.arpa', 'ip6.arpa'];

function configuration(records: Records) {
  return Object.entries(records).flatMap(([key, values]) => {
    const [type, name] = key.split(' ');
    return values.map((value) => {
      if (type === 'TXT') return `txt-record=${name},${value.match(/.{1,255}/g)!.map((piece) => `"${piece}"`)}`;
      if (type === 'MX') return `mx-host=${name},${value.split(' ').reverse()}`;
      return `${type === 'PTR' ? 'ptr' : 'host'}-record=${name},${value}`;
    });
  });
}

/** Starts dnsmasq (Debian's dnsmasq-base) on a free loopback port, with no system configuration. Call `stop`. */
export async function startDnsmasq(records: Records) {
  const port = await freePort();
  const server = `127.0.0.1:${port}`;
  const child = spawn('/usr/sbin/dnsmasq', ['--no-daemon', '--conf-file=-'], { stdio: ['pipe', 'ignore', 'pipe'] });
  let log = '';
  child.on('error', (error) => (log += `${error.message}. Install dnsmasq-base.`));
  child.stderr.setEncoding('utf8').on('data', (text) => (log += text));
  const settings = [
    ...['no-resolv', 'no-hosts', 'no-poll', 'bind-interfaces', 'listen-address=127.0.0.1', `port=${port}`],
    ...['local-ttl=60', 'log-queries', 'log-facility=-', 'host-record=ready.example,192.0.2.1'],
    ...LOCAL_ZONES.map((zone) => `local=/${zone}/`),
    ...configuration(records),
  ];
  child.stdin.on('error', () => {}).end(`${settings.join('\n')}\n`);

  const probe = new Resolver({ timeout: 200, tries: 1 });
  probe.setServers([server]);
  await waitFor('dnsmasq', () => {
    if (child.exitCode !== null) throw new Error(`dnsmasq did not start: ${log}`);
    return probe.resolve4('ready.example').catch(() => false);
  });
  let marks = 0;
  return {
    /** A value for `core.dns-servers`. */
    server,
    /** The queries received so far, as `TYPE name`. */
    async queries() {
      const mark = `mark${++marks}.ready.example`;
      await waitFor('the query log', () => probe.resolve4(mark).catch(() => log.includes(mark)));
      const all = [...log.matchAll(/query\[(\w+)\] (\S+)/g)].map(([, type, name]) => `${type} ${name}`);
      return all.filter((query) => !query.endsWith('ready.example'));
    },
    /** Leaves all queries unanswered while `work` runs. */
    async whileSilent<Value>(work: () => Promise<Value>) {
      child.kill('SIGSTOP');
      try {
        return await work();
      } finally {
        child.kill('SIGCONT');
      }
    },
    stop: () => stopProcess(child, 'SIGKILL'),
  };
}
