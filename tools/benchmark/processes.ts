/** Owns every process and temporary file of a run, so that none outlives it. */
import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { familyOf } from './process-table.js';

/** The checkout. */
export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** The built `pmx` command. */
export const PMX = join(ROOT, 'dist', 'cli', 'main.js');
/** The URL of the built library. */
export const LIBRARY = new URL('../../dist/index.js', import.meta.url).href;

const LONGEST_RUN = 60 * 60_000;
const LONGEST_START = 15 * 60_000;
const LONGEST_STOP = 20_000;

const running = new Set<ChildProcess>();
const folders: string[] = [];
let isEnding = false;

/** A process that was started. */
export interface Child {
  readonly process: ChildProcess;
  /** What it has printed so far. */
  readonly output: { stdout: string; stderr: string };
  /** Its exit status, or else what ended it. Never rejects. */
  readonly ended: Promise<number | string>;
}

/** The path of an installed program. Debian keeps servers in `sbin`, which a user's PATH lacks. */
export function findProgram(name: string): string | undefined {
  const places = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return places.map((place) => join(place, name)).find((path) => existsSync(path));
}

/** A new folder that is removed when this process ends. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'pmx-benchmark-'));
  folders.push(folder);
  return folder;
}

/** Starts a program. */
export function start(program: string, args: readonly string[], options: SpawnOptions = {}): Child {
  if (isEnding) throw new Error('Interrupted.');
  // Loaders and the user's own pmx settings must not reach what is measured.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(NODE_OPTIONS|PMX_(?!CORPUS))/.test(name)),
  );
  const child = spawn(program, args, { cwd: ROOT, timeout: LONGEST_RUN, ...options, env: { ...env, ...options.env } });
  const output = { stdout: '', stderr: '' };
  child.stdout?.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
  // A child that ends before reading its input says why through its status.
  child.stdin?.on('error', () => {});
  running.add(child);
  child.once('exit', () => running.delete(child));
  const ended = new Promise<number | string>((resolve) => {
    child.once('close', (status, signal) => resolve(status ?? String(signal)));
    child.once('error', (error) => {
      running.delete(child);
      resolve(error.message);
    });
  });
  return { process: child, output, ended };
}

function failure({ process: child, output }: Child, what: string): Error {
  return new Error(`${child.spawnfile} ${what}\n${output.stderr.slice(-2000)}`.trimEnd());
}

/** Runs a program to its end, and rejects unless its status is one of `statuses`. */
export async function run(
  program: string,
  args: readonly string[],
  { input = '', statuses = [0], ...options }: SpawnOptions & { input?: string; statuses?: readonly number[] } = {},
): Promise<{ stdout: string; seconds: number }> {
  const began = performance.now();
  const child = start(program, args, options);
  child.process.stdin?.end(input);
  const status = await child.ended;
  if (typeof status === 'string' || !statuses.includes(status)) throw failure(child, `ended with ${status}.`);
  return { stdout: child.output.stdout, seconds: (performance.now() - began) / 1000 };
}

/** Waits until `check` gives a value, and rejects if the child ends first. */
export async function waitFor<Value>(child: Child, what: string, check: () => Promise<Value | null>): Promise<Value> {
  for (const deadline = Date.now() + LONGEST_START; Date.now() < deadline; await sleep(100)) {
    const value = await check();
    if (value !== null) return value;
    if (!running.has(child.process)) throw failure(child, `ended while ${what} was awaited.`);
  }
  throw failure(child, `took too long over ${what}.`);
}

/** Waits until a child has printed `pattern`. */
export function waitForOutput(child: Child, pattern: RegExp): Promise<RegExpExecArray> {
  return waitFor(
    child,
    `${pattern}`,
    async () => pattern.exec(child.output.stdout) ?? pattern.exec(child.output.stderr),
  );
}

function killFamily(pid: number): void {
  for (const member of familyOf(pid)) {
    try {
      process.kill(member, 'SIGKILL');
    } catch {
      // It has ended meanwhile.
    }
  }
}

/** Asks a process to end, and kills it and its descendants if it does not. */
export async function stop(child: ChildProcess): Promise<void> {
  if (!running.has(child)) return;
  const timer = setTimeout(killFamily, LONGEST_STOP, child.pid!);
  child.kill();
  await once(child, 'exit');
  clearTimeout(timer);
}

/** Stops every process that is still running. */
export async function stopAll(): Promise<void> {
  await Promise.all([...running].map(stop));
}

/** Stops everything, and ends this process as an interrupted one. */
export function interrupt(): void {
  if (isEnding) return;
  isEnding = true;
  void stopAll().finally(() => process.exit(130));
}

/** Whether the run is being ended early. */
export function wasInterrupted(): boolean {
  return isEnding;
}

/** Prints a failure and sets the exit status, unless an interruption caused it. */
export function reportFailure(error: unknown): void {
  if (!isEnding) console.error(`Failed: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt);
process.on('exit', () => {
  // Only a crash leaves any, and there is no time to wait for them.
  for (const child of running) if (child.pid !== undefined) killFamily(child.pid);
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});
