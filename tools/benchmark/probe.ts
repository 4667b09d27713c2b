/** Runs the programs in probes/. tsx rewrites what it loads, so they are compiled first and run by plain `node`. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { MemoryJob, MemorySample } from './probes/memory.js';
import type { RatesJob, Rate } from './probes/rates.js';
import { LIBRARY, ROOT, run, temporaryFolder } from './processes.js';

const SOURCES = join(ROOT, 'tools', 'benchmark', 'probes');

interface Probes {
  rates: { job: RatesJob; result: Rate[] };
  memory: { job: MemoryJob; result: MemorySample[] };
}

let compiled: Promise<string> | undefined;

async function compile(): Promise<string> {
  const { default: typescript } = await import('typescript');
  const compilerOptions = { module: typescript.ModuleKind.ESNext, target: typescript.ScriptTarget.ES2023 };
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  for (const file of readdirSync(SOURCES)) {
    const { outputText } = typescript.transpileModule(readFileSync(join(SOURCES, file), 'utf8'), { compilerOptions });
    writeFileSync(join(folder, `${basename(file, '.ts')}.js`), outputText);
  }
  return folder;
}

/** Gives a probe its job in a new process, and returns what it found. */
export async function probe<Name extends keyof Probes>(
  name: Name,
  job: Probes[Name]['job'],
): Promise<Probes[Name]['result']> {
  const program = join(await (compiled ??= compile()), `${name}.js`);
  const flags = name === 'memory' ? ['--expose-gc'] : [];
  const args = [...flags, program, LIBRARY, import.meta.resolve('postal-mime')];
  const { stdout } = await run(process.execPath, args, { input: JSON.stringify(job) });
  return JSON.parse(stdout) as Probes[Name]['result'];
}
