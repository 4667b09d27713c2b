import type { Socket } from 'node:net';
import { PmxError } from '../../support/errors.js';
import { type Packet, PacketDecoder } from './packets.js';

/** Unread bytes above which the socket is paused. Below it, reading goes on, so that a hang-up is noticed. */
const READ_AHEAD = 1 << 17;
/** How long a peer gets to take the last bytes and close its side. */
const LINGER_MILLISECONDS = 2000;

/** Packets over a socket, with back-pressure in both directions. It serves one read or write at a time. */
export class Channel {
  readonly #socket: Socket;
  readonly #decoder: PacketDecoder;
  readonly #peer: string;
  #wake: (() => void) | undefined;
  #closing = false;
  /** Resolves when the socket has closed. */
  readonly closed: Promise<void>;

  /** `peer` names the other side in errors. */
  constructor(socket: Socket, maxPacketSize: number, peer: string) {
    this.#socket = socket;
    this.#decoder = new PacketDecoder(maxPacketSize);
    this.#peer = peer;
    const wake = (): void => this.#wake?.();
    this.closed = new Promise((resolve) => socket.once('close', () => resolve()));
    socket.setNoDelay(true);
    // An error is followed by 'close', and both sides treat that alike.
    socket.on('error', wake).on('close', wake).on('drain', wake);
    socket.on('data', (chunk: Buffer) => {
      if (this.#closing) return;
      this.#decoder.push(chunk);
      if (this.#decoder.buffered > READ_AHEAD) socket.pause();
      wake();
    });
  }

  /** The next packet, or undefined once the channel is closed. Rejects with `PMX_ERR_TIMEOUT` or `PMX_ERR_PROTOCOL`. */
  async read(timeout: number): Promise<Packet | undefined> {
    let packet: Packet | undefined;
    const ready = (): boolean => {
      if (this.#closing) return true;
      packet = this.#decoder.next();
      if (packet === undefined) this.#socket.resume();
      return packet !== undefined || this.#socket.destroyed;
    };
    if (!ready()) await this.#until(ready, timeout, 'sent nothing');
    return packet;
  }

  /** Sends packets, waiting whenever the peer lags. Does nothing on a closed channel. Rejects with `PMX_ERR_TIMEOUT`. */
  async write(packets: readonly Buffer[], timeout: number): Promise<void> {
    const socket = this.#socket;
    for (let next = 0; next < packets.length && socket.writable;) {
      socket.cork();
      while (next < packets.length && socket.write(packets[next++]!));
      socket.uncork();
      if (socket.writableNeedDrain) await this.#until(() => !socket.writableNeedDrain, timeout, 'read nothing');
    }
  }

  /** Sends a packet at once, unless the peer is behind with reading. */
  offer(packet: Buffer): void {
    if (this.#socket.writable && !this.#socket.writableNeedDrain) this.#socket.write(packet);
  }

  /** Closes after what was written has gone out. Input is drained meanwhile: unread bytes would reset the connection. */
  close(): Promise<void> {
    if (!this.#closing) {
      this.#closing = true;
      this.#socket.end().resume();
      const timer = setTimeout(() => this.destroy(), LINGER_MILLISECONDS);
      void this.closed.then(() => clearTimeout(timer));
      this.#wake?.();
    }
    return this.closed;
  }

  /** Closes at once. */
  destroy(): void {
    this.#closing = true;
    this.#socket.destroy();
  }

  async #until(ready: () => boolean, timeout: number, fault: string): Promise<void> {
    let late = false;
    const timer = setTimeout(() => {
      late = true;
      this.#wake?.();
    }, timeout);
    try {
      do {
        if (late) throw new PmxError('PMX_ERR_TIMEOUT', `Timed out: ${this.#peer} ${fault} for ${timeout / 1000} s.`);
        await new Promise<void>((resolve) => (this.#wake = resolve));
      } while (!ready());
    } finally {
      clearTimeout(timer);
    }
  }
}
