import { connect } from 'node:net';
import { createInterface } from 'node:readline';

/** An SMTP client that shows the server's replies as they are. */
export async function openSmtp(port: number, { xclient = 'ADDR=192.0.2.25 NAME=out.example.org' } = {}) {
  const socket = connect(port, '127.0.0.1').setNoDelay(true);
  const input = createInterface({ input: socket });
  input.on('error', () => input.close());
  socket.on('error', () => {});
  const lines = input[Symbol.asyncIterator]();

  /** The lines of the next reply; empty once the server has hung up. */
  async function reply() {
    const parts: string[] = [];
    for (let next; !(next = await lines.next()).done;) {
      parts.push(next.value);
      if (next.value[3] !== '-') break;
    }
    return parts.join('\n');
  }

  function say(line: string) {
    socket.write(`${line}\r\n`, 'latin1');
    return reply();
  }

  /** Sends a message, given in Latin-1. Gives the first refusal, or else the reply to the final dot. */
  async function send(message: string, { sender = 'planning@example.org', recipients = ['team@example.net'] } = {}) {
    const text = `${message.replace(/\n?$/, '\n').replace(/\r?\n/g, '\r\n').replace(/^\./gm, '..')}.`;
    let answer = '';
    for (const line of [
      `MAIL FROM:<${sender}>`,
      ...recipients.map((address) => `RCPT TO:<${address}>`),
      'DATA',
      text,
    ]) {
      answer = await say(line);
      if (!/^[23]/.test(answer)) break;
    }
    return answer;
  }

  await reply();
  // XCLIENT makes Postfix treat us as a host outside, which the policy scans.
  const greeting = await say(`XCLIENT ${xclient}`);
  if (greeting.startsWith('5')) throw new Error(`Postfix refused XCLIENT: ${greeting}`);
  await say('EHLO out.example.org');
  return { say, send, close: () => void (socket.writable && socket.end('QUIT\r\n')) };
}

/** Sends one message on a connection of its own. */
export async function sendMail(
  port: number,
  message: string,
  options: { xclient?: string; sender?: string; recipients?: string[] } = {},
) {
  const smtp = await openSmtp(port, options);
  try {
    return await smtp.send(message, options);
  } finally {
    smtp.close();
  }
}
