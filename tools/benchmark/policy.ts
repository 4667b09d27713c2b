/** What long lists and hostile archives cost a policy. Run it alone with `npx tsx tools/benchmark/policy.ts`. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compilePolicy, type ListMatchType, type Policy } from '../../src/policy/index.js';
import { spamAssassinMessages } from '../corpus/sources.js';

const SMALL_LIST = 100;
const BUILT_POLICY = new URL('../../dist/policy/index.js', import.meta.url).href;

/** The time for a message with a long list, over that with a list of 100. */
export interface ListCost {
  readonly kind: string;
  readonly ratio: number;
  readonly smallMicroseconds: number;
  readonly largeMicroseconds: number;
  readonly compileMilliseconds: number;
}

/** What a new process needs to give its verdict on one archive, its own start included. */
export interface ArchiveCost {
  readonly archive: string;
  readonly disposition: string;
  readonly causes: readonly string[];
  readonly milliseconds: number;
  readonly peakMegabytes: number;
}

/** The size of a run. */
export interface PolicyBenchmarkOptions {
  readonly entries?: number;
  readonly messages?: number;
  readonly rounds?: number;
}

interface Builders {
  readonly zipBomb: (kind: 'honest' | 'lying' | 'overlapping') => Uint8Array;
  readonly nestedZip: (levels: number) => Uint8Array;
  readonly composeMail: (parts: { attachments: { filename: string; content: Uint8Array }[] }) => string;
}

/** Distinct words whose letters are spread evenly, so that a long list shares its prefixes with real text. */
function wordOf(index: number): string {
  let rest = (Math.imul(index + 1, 0x9e3779b1) >>> 0) + 26 ** 7;
  let word = '';
  for (; rest > 0; rest = Math.floor(rest / 26)) word += String.fromCharCode(97 + (rest % 26));
  return word;
}

function ipOf(index: number): string {
  return `${11 + (index >> 16)}.${(index >> 8) & 255}.${index & 255}.0`;
}

const SUBJECT = 'header :memberof "subject" "list"';
const SENDER = 'address :memberof "from" "list"';
const RELAY = 'pmx_relay :memberof "list"';
const BODY = 'pmx_phrase :memberof "list"';

const KINDS: readonly [kind: string, type: ListMatchType, test: string, entry: (index: number) => string][] = [
  ['exact', 'is', SUBJECT, wordOf],
  ['substrings, in the subject', 'contains', SUBJECT, wordOf],
  ['substrings, in the body', 'contains', BODY, wordOf],
  ['words, in the body', 'words', BODY, (index) => `${wordOf(index)} offer`],
  ['globs', 'matches', SUBJECT, (index) => `re: *${wordOf(index)}*`],
  ['globs with negatives', 'nmatches', SUBJECT, (index) => `${index % 10 === 0 ? '!' : ''}*${wordOf(index)}?*`],
  ['host names', 'domain', RELAY, (index) => `${wordOf(index)}.example.com`],
  ['host masks', 'domain', RELAY, (index) => `mx*.${wordOf(index)}.example.com`],
  ['IP ranges', 'domain', RELAY, (index) => `${ipOf(index)}/${24 + (index % 9)}`],
  ['address globs', 'mail', SENDER, (index) => `${wordOf(index)}**@**.com`],
  ['address parts', 'mail-parts', SENDER, (index) => `${wordOf(index)}@example.com`],
  ['regular expressions', 're', SUBJECT, (index) => `^re: .*${wordOf(index)}\\d+`],
];

async function microsecondsOf(policy: Policy, mails: readonly Uint8Array[]): Promise<number> {
  const envelope = { relay: '192.0.2.7', relayHostname: 'mx1.mail.example.com' };
  const start = performance.now();
  for (const mail of mails) await policy.run(mail, { envelope });
  return (1000 * (performance.now() - start)) / mails.length;
}

function median(values: number[]): number {
  return values.sort((first, second) => first - second)[values.length >> 1]!;
}

async function listCosts({
  entries = 100_000,
  messages = 1000,
  rounds = 7,
}: PolicyBenchmarkOptions): Promise<ListCost[]> {
  const corpus = spamAssassinMessages();
  const step = Math.max(1, Math.floor(corpus.length / messages));
  const mails = corpus.filter((_, index) => index % step === 0).map(({ path }) => readFileSync(path));
  const costs: ListCost[] = [];
  for (const [kind, matchType, test, entry] of KINDS) {
    const compile = (length: number): Promise<Policy> =>
      compilePolicy(`require "PureMessage"; if ${test} { discard; }`, {
        lists: { list: { matchType, entries: Array.from({ length }, (_, index) => entry(index)) } },
      });
    const small = await compile(SMALL_LIST);
    const start = performance.now();
    const large = await compile(entries);
    const compileMilliseconds = performance.now() - start;
    const times: [number[], number[]] = [[], []];
    // The two take turns, so that a busy moment hits both. The first round only warms up.
    for (let round = 0; round <= rounds; round++) {
      times[0].push(await microsecondsOf(small, mails));
      times[1].push(await microsecondsOf(large, mails));
    }
    const [smallMicroseconds, largeMicroseconds] = [median(times[0].slice(1)), median(times[1].slice(1))];
    costs.push({
      kind,
      ratio: largeMicroseconds / smallMicroseconds,
      smallMicroseconds,
      largeMicroseconds,
      compileMilliseconds,
    });
  }
  return costs;
}

const ARCHIVE_RUN = `
  const { compilePolicy } = await import(process.argv[1]);
  const policy = await compilePolicy(\`require "PureMessage";
    if pmx_phrase :search_attachments :search_all :contains "secret" { if pmx_cantscan { reject "Failed to scan"; } }\`);
  const { disposition, scanFailures } = await policy.run({ file: process.argv[2] });
  const causes = [...new Set(scanFailures.map(({ cause }) => cause))];
  const peakMegabytes = process.resourceUsage().maxRSS / 1024;
  console.log(JSON.stringify({ disposition, causes, milliseconds: performance.now(), peakMegabytes }));`;

/** The tests' builders. They are loaded by URL, as tests are not written for the type checker. */
async function builders(): Promise<Builders> {
  const load = (name: string): Promise<object> =>
    import(new URL(`../../test/support/${name}.ts`, import.meta.url).href) as Promise<object>;
  return { ...(await load('documents-archives')), ...(await load('mail')) } as Builders;
}

async function archiveCosts(): Promise<ArchiveCost[]> {
  const { zipBomb, nestedZip, composeMail } = await builders();
  const archives = {
    '10 GiB, declared': () => zipBomb('honest'),
    '10 GiB, with a false size': () => zipBomb('lying'),
    '10 GiB, overlapping members': () => zipBomb('overlapping'),
    '100 deep': () => nestedZip(100),
  };
  const folder = mkdtempSync(join(tmpdir(), 'pmx-benchmark-'));
  try {
    return Object.entries(archives).map(([archive, build]) => {
      const file = join(folder, 'message.eml');
      writeFileSync(file, composeMail({ attachments: [{ filename: 'archive.zip', content: build() }] }));
      const output = execFileSync(process.execPath, ['--input-type=module', '-e', ARCHIVE_RUN, BUILT_POLICY, file]);
      return { archive, ...(JSON.parse(output.toString()) as Omit<ArchiveCost, 'archive'>) };
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Measures both. The archives run in processes of their own, on the built package. */
export async function benchmarkPolicy(
  options: PolicyBenchmarkOptions = {},
): Promise<{ lists: ListCost[]; archives: ArchiveCost[] }> {
  // A child's peak memory starts from its parent's, so the archives go before the lists have grown this process.
  const archives = await archiveCosts();
  return { lists: await listCosts(options), archives };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { lists, archives } = await benchmarkPolicy();
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toFixed(2)) : value;
  for (const rows of [lists, archives]) console.table(JSON.parse(JSON.stringify(rows, rounded)));
}
