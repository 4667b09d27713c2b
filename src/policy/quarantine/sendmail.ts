import { spawn } from 'node:child_process';
import { PmxError } from '../../support/errors.js';
import { printable } from '../../support/printable.js';

const TIMEOUT_MILLISECONDS = 300_000;
const MAX_OUTPUT_LENGTH = 500;

/** Gives a message to a sendmail command, without a shell. Rejects with `PMX_ERR_SYS` unless that exits with 0. */
export function handToSendmail(
  command: readonly string[],
  sender: string | undefined,
  recipients: readonly string[],
  message: Uint8Array,
): Promise<void> {
  const [program = '', ...given] = command;
  const from = sender === undefined ? [] : ['-f', sender === '' ? '<>' : sender];
  return new Promise((resolve, reject) => {
    const fail = (problem: string): void => {
      clearTimeout(timer);
      reject(new PmxError('PMX_ERR_SYS', printable(`${program} ${problem} The message stays in the quarantine.`)));
    };
    // -i keeps a lone dot from ending the message, and -- keeps an address from being read as an option.
    const child = spawn(program, [...given, '-i', ...from, '--', ...recipients], { stdio: ['pipe', 'ignore', 'pipe'] });
    const timer = setTimeout(() => child.kill('SIGKILL'), TIMEOUT_MILLISECONDS);
    let output = '';
    let isCutShort = false;
    child.stderr
      .setEncoding('utf8')
      .on('data', (text: string) => (output = (output + text).slice(0, MAX_OUTPUT_LENGTH)));
    child.on('error', (error) => fail(`cannot be run (${error.message}). Name the command with --sendmail.`));
    child.on('close', (status, signal) => {
      if (status !== 0) return fail(`failed with ${signal ?? `status ${status}`}${output && ` (${output.trim()})`}.`);
      if (isCutShort) return fail('did not read the whole message.');
      clearTimeout(timer);
      resolve();
    });
    child.stdin.on('error', () => (isCutShort = true)).end(message);
  });
}
