import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Corpus, trainingFiles } from '../corpora.js';
import {
  type Child,
  findProgram,
  ROOT,
  run,
  start,
  stop,
  temporaryFolder,
  waitFor,
  waitForOutput,
} from '../processes.js';
import { note } from '../report.js';
import { sendAll } from '../servers/load.js';
import { requireIsolation } from '../servers/namespace.js';
import { httpFraming, httpRequest } from '../servers/protocols.js';
import type { Server } from '../servers/server.js';
import { PORTS, writeConfiguration } from './rspamd-configuration.js';

const HYPERSCAN_CACHE = join(ROOT, 'build', 'rspamd-hyperscan');
const HYPERSCAN_LOADED = /full hyperscan database of \d+ regexps has been loaded/;
const STARTED = /starting normal process/;

/** Fills the Hyperscan cache. The timed rspamd logs nothing, so one that logs shows that a start finds all rules there. */
async function compileRules(launch: (logLevel: string) => Child): Promise<void> {
  note('Waiting for rspamd to compile its rules with Hyperscan.');
  const compiling = launch('info');
  await waitForOutput(compiling, HYPERSCAN_LOADED);
  await waitForOutput(compiling, STARTED);
  await stop(compiling.process);
  const checking = launch('info');
  const { input, index } = await waitForOutput(checking, STARTED);
  await stop(checking.process);
  if (!HYPERSCAN_LOADED.test(input.slice(0, index)))
    throw new Error(`rspamd did not load ${HYPERSCAN_CACHE}. Remove it.`);
}

async function train(corpora: readonly Corpus[], count: number): Promise<void> {
  for (const label of ['ham', 'spam'] as const) {
    const requests = trainingFiles(corpora, label, count).map((file) =>
      httpRequest(`/learn${label}`, readFileSync(file), 'close'),
    );
    const { replies } = await sendAll(PORTS.controller, requests, httpFraming, 1);
    // It declines messages that are very short, or that it has seen or is already sure about.
    note(
      `rspamd learned ${replies.filter((reply) => reply.includes('"success":true')).length} of ${requests.length} ${label}.`,
    );
  }
}

/** Starts rspamd with one scanning worker, compiled Hyperscan and Bayes in Redis, taught `lessons` of each label. */
export async function startRspamd(corpora: readonly Corpus[], lessons: number): Promise<Server | undefined> {
  requireIsolation('rspamd');
  const [program, redisProgram] = [findProgram('rspamd'), findProgram('redis-server')];
  if (!program || !redisProgram)
    return void note('Skipped rspamd: install the Debian packages rspamd and redis-server.');
  const folder = temporaryFolder();
  mkdirSync(HYPERSCAN_CACHE, { recursive: true });
  const configuration = writeConfiguration(folder, HYPERSCAN_CACHE);
  const launch = (level: string): Child => {
    const folders = ['CONFDIR', 'LOCAL_CONFDIR', 'DBDIR', 'RUNDIR', 'LOGDIR'].map((name) => `--var=${name}=${folder}`);
    return start(program, [
      '--no-fork',
      '--insecure',
      '--config',
      configuration,
      ...folders,
      `--var=LOG_LEVEL=${level}`,
    ]);
  };

  // A scan that waited for DNS would be slow through no fault of rspamd's, so its name server counts the queries.
  let queries = 0;
  const nameServer = createSocket('udp4').on('message', () => queries++);
  await once(nameServer.bind(PORTS.dns, '127.0.0.1').unref(), 'listening');
  const redis = start(redisProgram, ['--bind', '127.0.0.1', '--port', `${PORTS.redis}`, '--save', '', '--dir', folder]);
  await waitForOutput(redis, /Ready to accept connections/i);

  await compileRules(launch);
  const rspamd = launch('error');
  const ping = [Buffer.from('GET /ping HTTP/1.1\r\nConnection: close\r\n\r\n')];
  await waitFor(rspamd, 'its first reply', () => sendAll(PORTS.controller, ping, httpFraming, 1).catch(() => null));
  await train(corpora, lessons);
  return {
    name: `rspamd ${/\d[\d.]+/.exec((await run(program, ['--version'])).stdout)?.[0]}`,
    port: PORTS.scan,
    pids: [rspamd.process.pid!, redis.process.pid!],
    audit(verdicts) {
      if (queries > 0) throw new Error(`rspamd made ${queries} DNS queries, so the comparison would be unfair.`);
      const judged = verdicts.filter(({ symbols }) => symbols.some((name) => name.startsWith('BAYES_'))).length;
      if (judged < verdicts.length / 2)
        throw new Error(`rspamd's Bayes judged only ${judged} of ${verdicts.length} messages.`);
    },
    async stop() {
      await stop(rspamd.process);
      await stop(redis.process);
      nameServer.close();
    },
  };
}
