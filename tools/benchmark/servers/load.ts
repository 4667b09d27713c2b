/** The load generator. It shares the machine with the servers, so while timing it only writes and collects bytes. */
import { connect, type Socket } from 'node:net';
import type { Pass } from '../probes/statistics.js';

const LONGEST_SILENCE = 120_000;

/** What a reply's first bytes say about it. */
export interface Frame {
  /** The whole reply's length. */
  readonly length: number;
  /** Whether the connection can carry another request. */
  readonly staysOpen: boolean;
}

/** Reads a reply's frame; undefined while too little has come. */
export type Framing = (received: Buffer) => Frame | undefined;

/** One client, which keeps its connection for as long as the server does. */
class Client {
  #socket: Socket | undefined;
  #received: Buffer | undefined;
  #waiting: { resolve(reply: Buffer): void; reject(error: Error): void } | undefined;

  constructor(
    private readonly port: number,
    private readonly framing: Framing,
  ) {}

  ask(request: Buffer): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      (this.#socket ??= this.#connect()).write(request);
    });
  }

  close(): void {
    this.#socket?.destroy();
    this.#socket = undefined;
  }

  #connect(): Socket {
    const socket = connect({ host: '127.0.0.1', port: this.port, noDelay: true, timeout: LONGEST_SILENCE });
    const fail = (cause: string): void => {
      if (socket !== this.#socket) return;
      this.#waiting?.reject(
        new Error(`Port ${this.port}: ${cause}. ${this.#received?.toString('latin1', 0, 200) ?? ''}`),
      );
    };
    return socket
      .on('data', (chunk: Buffer) => this.#receive(chunk))
      .on('error', (error) => fail(error.message))
      .on('timeout', () => fail('no reply in time'))
      .on('close', () => fail('closed before the reply was complete'));
  }

  #receive(chunk: Buffer): void {
    const received = (this.#received = this.#received ? Buffer.concat([this.#received, chunk]) : chunk);
    const frame = this.framing(received);
    if (frame === undefined || received.length < frame.length) return;
    this.#received = undefined;
    if (!frame.staysOpen) this.close();
    this.#waiting?.resolve(received);
  }
}

/** Sends each request once, `concurrency` at a time. The caller checks the replies afterwards. */
export async function sendAll(
  port: number,
  requests: readonly Buffer[],
  framing: Framing,
  concurrency: number,
): Promise<Pass & { replies: Buffer[] }> {
  const clients = Array.from({ length: concurrency }, () => new Client(port, framing));
  const replies: Buffer[] = [];
  const milliseconds: number[] = [];
  let next = 0;
  const work = async (client: Client): Promise<void> => {
    while (next < requests.length) {
      const sent = performance.now();
      replies.push(await client.ask(requests[next++]!));
      milliseconds.push(performance.now() - sent);
    }
  };
  const began = performance.now();
  try {
    await Promise.all(clients.map(work));
    return { seconds: (performance.now() - began) / 1000, milliseconds, replies };
  } finally {
    for (const client of clients) client.close();
  }
}
