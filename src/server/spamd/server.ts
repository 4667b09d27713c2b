import { createServer, type Socket } from 'node:net';
import { Door, hangUp } from '../front/door.js';
import { Refusal } from '../front/refusal.js';
import type { Service } from '../front/service.js';
import { refusalReply, replyTo } from './replies.js';
import { type Request, RequestReader } from './request.js';

/** A connection carries one request and its reply. */
function converse(service: Service, socket: Socket): void {
  const { requestTimeout } = service.settings;
  const reader = new RequestReader(service);
  let isReading = true;
  const stopReading = (): void => {
    isReading = false;
    clearTimeout(timer);
  };
  const refuse = (error: unknown): void => {
    stopReading();
    reader.release();
    hangUp(socket, refusalReply(service.refuse('spamd', error, socket.remoteAddress)));
  };
  const read = (step: () => Request | undefined): void => {
    try {
      const request = isReading ? step() : undefined;
      if (request === undefined) return;
      stopReading();
      replyTo(service, request).then((reply) => hangUp(socket, reply, requestTimeout), refuse);
    } catch (error) {
      refuse(error);
    }
  };
  const timer = setTimeout(() => refuse(Refusal.tooSlow(requestTimeout)), requestTimeout);
  socket.on('data', (chunk: Buffer) => read(() => reader.add(chunk)));
  socket.on('end', () => {
    read(() => reader.end());
    // It sent nothing, as a load balancer's check does.
    if (isReading) socket.destroy();
  });
  socket.on('close', () => {
    stopReading();
    reader.release();
  });
}

/** A spamd server that does not listen yet. */
export function createSpamdDoor(service: Service): Door {
  // A client closes its side once the message is sent.
  const server = createServer({ allowHalfOpen: true, noDelay: true });
  return new Door(server, service, 'spamd', refusalReply, (socket) => converse(service, socket));
}
