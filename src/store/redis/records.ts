import { randomBytes } from 'node:crypto';
import { PmxError } from '../../support/errors.js';
import type { RedisAddress } from './address.js';
import type { Client, Connection } from './connection.js';

/*
 * Three keys, in one cluster slot so that a script can change them together:
 *
 *   {PREFIX}:meta     a hash: `version`, and `head`, the mark of the newest commit
 *   {PREFIX}:records  a hash: each value is the number of the commit that wrote it, a space, and the content
 *   {PREFIX}:log      the latest commits by number: the mark, a space, and the changed fields as a JSON array
 *
 * A mark is the commit's number, a colon and a random word. The word tells a reader when Redis was restored to an
 * older state and has since reached the same number again.
 */
const FORMAT_VERSION = 1;
const COMMITS_KEPT = 10_000;
const BATCH_SIZE = 500;

/** Arguments: version, word, commits to keep, the log's field list, `unless`, then field and content (empty removes). */
const COMMIT_SCRIPT = `
local meta = redis.call('HMGET', KEYS[1], 'version', 'head')
if meta[1] and meta[1] ~= ARGV[1] then return {meta[1], ''} end
local earlier = string.match(redis.call('HGET', KEYS[2], ARGV[6]) or '', '^%d+ (.)') or '-'
if earlier == ARGV[5] then return {ARGV[1], earlier} end
local number = string.format('%d', tonumber(string.match(meta[2] or '0', '^%d+')) + 1)
local mark = number .. ':' .. ARGV[2]
redis.call('HSET', KEYS[1], 'version', ARGV[1], 'head', mark)
for index = 6, #ARGV, 2 do
  if ARGV[index + 1] == '' then redis.call('HDEL', KEYS[2], ARGV[index])
  else redis.call('HSET', KEYS[2], ARGV[index], number .. ' ' .. ARGV[index + 1]) end
end
redis.call('ZREMRANGEBYSCORE', KEYS[3], number, '+inf')
redis.call('ZADD', KEYS[3], number, mark .. ' ' .. ARGV[4])
redis.call('ZREMRANGEBYSCORE', KEYS[3], '-inf', tonumber(number) - tonumber(ARGV[3]))
return {ARGV[1], earlier}
`;

/** A field as it is now. */
export interface StoredRecord {
  readonly field: string;
  /** The commit that wrote it. */
  readonly commit: number;
  /** Undefined when it was removed. */
  readonly content: Buffer | undefined;
}

/** What takes a mirror from one mark to another. */
export interface Update {
  readonly mark: string;
  /** In the order written. */
  readonly records: readonly StoredRecord[];
  /** Whether these are all the records, so that any others are gone. */
  readonly isComplete: boolean;
}

function recordOf(field: string, value: Buffer | null | undefined): StoredRecord {
  if (!value) return { field, commit: 0, content: undefined };
  const space = value.indexOf(0x20);
  return { field, commit: Number(value.toString('latin1', 0, space)), content: value.subarray(space + 1) };
}

function inOrder(records: Iterable<StoredRecord>): StoredRecord[] {
  return [...records].sort((first, second) => first.commit - second.commit);
}

/** A map of fields in Redis, with a log from which mirrors learn what changed. */
export class RedisRecords {
  private readonly keys: { meta: string; records: string; log: string };

  constructor(
    private readonly connection: Connection,
    private readonly address: RedisAddress,
  ) {
    const tag = `{${address.prefix}}`;
    this.keys = { meta: `${tag}:meta`, records: `${tag}:records`, log: `${tag}:log` };
  }

  /**
   * Writes all the changes, unless the content of the first field starts with the character `unless`. Returns that
   * first character as it was before, and `-` stands for a missing field in both.
   */
  commit(changes: ReadonlyMap<string, Buffer | string | undefined>, unless: string = ''): Promise<string> {
    const { meta, records, log } = this.keys;
    const word = randomBytes(8).toString('hex');
    const fields = JSON.stringify([...changes.keys()]);
    const pairs = [...changes].flatMap(([field, content]) => [field, content ?? '']);
    const parameters = [
      COMMIT_SCRIPT,
      3,
      meta,
      records,
      log,
      FORMAT_VERSION,
      word,
      COMMITS_KEPT,
      fields,
      unless,
      ...pairs,
    ];
    return this.connection.use(async (client) => {
      const [version, earlier] = (await client.call('eval', parameters)) as [string, string];
      this.checkVersion(version);
      return earlier;
    });
  }

  /** What has changed since `mark`, which is empty for a Redis with nothing in it. One round trip if nothing has. */
  changesSince(mark: string): Promise<Update | undefined> {
    return this.connection.use(async (client) => {
      const [version, stored] = await client.hmget(this.keys.meta, 'version', 'head');
      if (version) this.checkVersion(version);
      const head = stored ?? '';
      if (head === mark) return undefined;
      const fields = await this.changedFields(client, mark, head);
      if (fields === undefined) return { mark: head, records: await this.readAll(client), isComplete: true };
      return { mark: head, records: await this.read(client, fields), isComplete: false };
    });
  }

  /** Undefined when the log does not lead from `mark` to `head`. */
  private async changedFields(client: Client, mark: string, head: string): Promise<string[] | undefined> {
    if (mark === '' || head === '') return undefined;
    const commits = await client.zrangebyscore(this.keys.log, parseInt(mark), parseInt(head));
    if (!commits[0]?.startsWith(`${mark} `) || !commits.at(-1)!.startsWith(`${head} `)) return undefined;
    return [
      ...new Set(commits.slice(1).flatMap((commit) => JSON.parse(commit.slice(commit.indexOf(' '))) as string[])),
    ];
  }

  private async read(client: Client, fields: readonly string[]): Promise<StoredRecord[]> {
    const records: StoredRecord[] = [];
    for (let start = 0; start < fields.length; start += BATCH_SIZE) {
      const batch = fields.slice(start, start + BATCH_SIZE);
      const values = await client.hmgetBuffer(this.keys.records, ...batch);
      records.push(...batch.map((field, index) => recordOf(field, values[index])));
    }
    return inOrder(records);
  }

  /** What changes during the pass is in the log after the head that was read before it, so the next update has it. */
  private async readAll(client: Client): Promise<StoredRecord[]> {
    const records = new Map<string, StoredRecord>();
    let cursor = '0';
    do {
      const [next, items] = await client.hscanBuffer(this.keys.records, cursor, 'COUNT', BATCH_SIZE);
      for (let index = 0; index < items.length; index += 2) {
        const field = items[index]!.toString();
        records.set(field, recordOf(field, items[index + 1]));
      }
      cursor = next.toString();
    } while (cursor !== '0');
    return inOrder(records.values());
  }

  private checkVersion(version: string): void {
    if (version === String(FORMAT_VERSION)) return;
    const found = `The state at ${this.address.label} has format version ${parseInt(version)}`;
    throw new PmxError('PMX_ERR_VERSION', `${found}, and this release reads ${FORMAT_VERSION}. Upgrade pmx-engine.`);
  }
}
