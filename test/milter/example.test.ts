import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT, run } from '../support/command.js';
import { stopProcess } from '../support/servers.js';
import { MESSAGE, startClient } from './support.js';

const cwd = join(ROOT, 'examples/milter-filter');

it("passes the example filter's own tests", async () => {
  const { status, stdout } = await run(process.execPath, ['--test', '--test-reporter=tap', 'filter.test.js'], { cwd });
  expect([status, stdout]).toEqual([0, expect.stringContaining('# pass 3')]);
});

it('serves the example filter until SIGTERM', async () => {
  const child = spawn(process.execPath, ['serve.js', 'inet:0'], { cwd });
  onTestFinished(() => stopProcess(child));
  const spec = String(await once(child.stdout, 'data')).replace(/^Listening on |\n/g, '');
  expect((await (await startClient(spec)).send({ message: MESSAGE })).verdict).toBe('accept');
  await stopProcess(child);
  expect(child.exitCode).toBe(0);
});

it('makes type errors of the calls that a stage or the actions do not allow', () => {
  const file = join(ROOT, 'test/milter/type-errors.ts');
  const program = ts.createProgram([file], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    types: [],
    lib: ['lib.es2022.d.ts'],
    skipLibCheck: true,
  });
  const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))).toEqual([]);
});
