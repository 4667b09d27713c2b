// Mail that comes through a forwarder of yours should be judged by the relay before it. This is the SDK's way to say
// so, step by step. The short way: Engine.create({ attributes: { 'plugin.net.trusted-relays': ['198.51.100.25'] } }).
//
//   node examples/trusted-relays.js
import { fileURLToPath } from 'node:url';
import { DATA_DIRECTORY, Engine } from 'pmx-engine';

const engine = new Engine();
engine.addAttribute('core.datadir', DATA_DIRECTORY);
engine.addAttribute('core.event.fur', true);
await engine.loadAntispamData();
await engine.loadPlugin('net');
await engine.compile();

const message = engine.createMessage();
message.readFromFile(fileURLToPath(new URL('mail/spam-prize.eml', import.meta.url)));

function onEvent(event) {
  if (event.type === 'relay') console.log(`First untrusted relay: ${event.ip}`);
}

await engine.scanMessage(message, { onEvent });

// Give createHash a path to keep the table in a file that other processes can read.
const trusted = await engine.createHash();
trusted.set('198.51.100.25', '1');
await trusted.save();
// From here on the engine owns the Hash, and destroys it.
engine.addAttribute('plugin.net.trusted-relays', trusted, { replace: true });
await engine.compile();

await engine.scanMessage(message, { onEvent });

await message.destroy();
await engine.destroy();
