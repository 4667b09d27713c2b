// An HTTP service that scans each request's body as it streams in.
//
//   node examples/http-service.js 8025
//   curl --data-binary @examples/mail/gtube.eml 'http://127.0.0.1:8025/?relay=192.0.2.7'
import { createServer } from 'node:http';
import { Engine } from 'pmx-engine';

// One engine serves all requests, many at a time.
const engine = await Engine.create({ attributes: { 'core.limit.bytes': 10 * 1024 * 1024 } });

async function answer(request, signal) {
  if (request.method !== 'POST') return [405, { error: 'POST a message.' }];
  const query = new URLSearchParams(request.url.split('?')[1]);
  const envelope = { sender: query.get('sender') ?? undefined, relay: query.get('relay') ?? undefined };
  // The engine releases a stream when it has read enough. The connection must outlive that, to carry the answer.
  const message = request.iterator({ destroyOnReturn: false });
  try {
    return [200, await engine.scan(message, { envelope, signal })];
  } catch (error) {
    return [500, { error: error.message }];
  }
}

const server = createServer(async (request, response) => {
  const clientLeft = new AbortController();
  response.on('close', () => clientLeft.abort());
  const [status, body] = await answer(request, clientLeft.signal);
  // Discard whatever lies beyond the limit.
  request.resume();
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
});

server.listen(Number(process.argv[2] ?? 8025), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => engine.destroy()));
