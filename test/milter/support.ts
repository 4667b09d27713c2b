import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { connectToMilter, createMilter } from '../../src/milter/index.js';
import type { ClientOptions, Filter, MilterOptions, ModificationName, Submission } from '../../src/milter/index.js';
import { Channel } from '../../src/milter/wire/channel.js';
import { parseConnectionSpec } from '../../src/milter/wire/connection-spec.js';
import { encodePacket, type Field, type Packet } from '../../src/milter/wire/packets.js';

export type TestFilter = Filter<any, ModificationName>;

export const MESSAGE = 'From: sender@example.org\r\nSubject: Hello\r\n\r\nText\r\n';

/** A filter on loopback that stops with the test. */
export async function startFilter(filter: TestFilter, options: MilterOptions = {}, address = 'inet:0') {
  const log: string[] = [];
  const milter = createMilter(filter, { log: (_, line) => log.push(line), ...options });
  onTestFinished(() => milter.stop({ timeout: 0 }));
  return { milter, log, spec: await milter.listen(address) };
}

/** A client that closes with the test. */
export async function startClient(spec: string, options?: ClientOptions) {
  const client = await connectToMilter(spec, options);
  onTestFinished(() => client.close());
  return client;
}

/** Sends one message to a new filter. */
export async function sendTo(filter: TestFilter, submission: Submission = {}, options?: ClientOptions) {
  const { spec, log } = await startFilter(filter);
  const client = await startClient(spec, options);
  return { ...(await client.send({ message: MESSAGE, ...submission })), log };
}

const CALLBACKS = 'connect helo envfrom envrcpt unknown data header eoh body eom abort close'.split(' ');

/** A filter with every callback, which notes each call before it runs the one in `overrides`. */
export function recorder(overrides: TestFilter = {}) {
  const calls: string[] = [];
  const values: Record<string, any[]> = {};
  const filter: any = { ...overrides };
  for (const name of CALLBACKS) {
    filter[name] = (context, ...rest) => {
      calls.push(name);
      (values[name] ??= []).push(rest[0]);
      return overrides[name]?.(context, ...rest);
    };
  }
  return { filter: filter as TestFilter, calls, values };
}

/** One end of a socket that sends whatever packets the test says. */
export class RawPeer {
  readonly channel: Channel;

  constructor(readonly socket: Socket) {
    this.channel = new Channel(socket, 1 << 20, 'the peer');
  }

  send(code: string, ...fields: Field[]) {
    this.socket.write(encodePacket(code, ...fields));
  }

  read() {
    return this.channel.read(60_000);
  }

  /** Sends a packet, and gives the letter of the answer. */
  async ask(code: string, ...fields: Field[]) {
    this.send(code, ...fields);
    return (await this.read())?.code;
  }

  macros(command: string, ...pairs: string[]) {
    this.send('D', Buffer.from(command), ...pairs);
  }

  /** The letters of all packets up to the end of the connection. */
  async rest() {
    let codes = '';
    for (let packet; (packet = await this.read());) codes += packet.code;
    return codes;
  }
}

/** A bare connection to a filter, before any negotiation. */
export function dial(spec: string) {
  const peer = new RawPeer(connect(parseConnectionSpec(spec)));
  onTestFinished(() => peer.channel.destroy());
  return peer;
}

/** A bare connection to a filter, negotiated. */
export async function rawMta(spec: string, { version = 6, actions = 0x1ff, steps = 0x1fffff } = {}) {
  const peer = dial(spec);
  peer.send('O', version, actions, steps);
  const { data } = (await peer.read())!;
  const terms = { version: data.readUInt32BE(0), actions: data.readUInt32BE(4), steps: data.readUInt32BE(8) };
  return Object.assign(peer, { terms, requests: data.subarray(12) });
}

/** A server that plays a filter, packet by packet. */
export async function rawFilter(onPacket: (packet: Packet, peer: RawPeer) => unknown) {
  const sockets: Socket[] = [];
  const server = createServer(async (socket) => {
    sockets.push(socket);
    const peer = new RawPeer(socket);
    for (let packet; (packet = await peer.read());) await onPacket(packet, peer);
  });
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `inet:${(server.address() as any).port}`;
}

/** A promise, and the function that resolves it. */
export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
