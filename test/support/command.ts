import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const PMX = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

interface RunOptions {
  input?: string | Uint8Array;
  cwd?: string;
  env?: Record<string, string>;
}

/** Runs a program to its end, without a shell. */
export function run(program: string, args: string[], { input, cwd, env }: RunOptions = {}) {
  return new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve, reject) => {
    const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
    let stdout = '';
    let stderr = '';
    child.stdout.setEncoding('utf8').on('data', (text) => (stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (stderr += text));
    child.on('error', reject).on('close', (status) => resolve({ status, stdout, stderr }));
    // A program may exit without reading its input.
    child.stdin.on('error', () => {}).end(input);
  });
}

/** Runs the built `pmx` command. */
export function pmx(args: string[], options?: RunOptions) {
  return run(process.execPath, [PMX, ...args], options);
}
