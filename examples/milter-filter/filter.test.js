// Usage: node --test filter.test.js
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { connectToMilter, createMilter } from 'pmx-engine/milter';
import { filter } from './filter.js';

async function send(submission) {
  const milter = createMilter(filter);
  const client = await connectToMilter(await milter.listen('inet:0'), { client: { address: '192.0.2.7' } });
  try {
    return await client.send(submission);
  } finally {
    await client.close();
    await milter.stop();
  }
}

test('stamps good mail', async () => {
  const { verdict, message } = await send({ message: 'Subject: Hello\n\nText\n' });
  assert.equal(verdict, 'accept');
  assert.match(message.toString(), /^X-Client-Address: 192\.0\.2\.7$/m);
});

test('refuses mail without a subject', async () => {
  const { verdict, reply } = await send({ message: 'From: sender@example.org\n\nText\n' });
  assert.equal(verdict, 'reject');
  assert.equal(reply.lines[0], 'This message has no subject.');
});

test('defers the fourth recipient', async () => {
  const recipients = ['a', 'b', 'c', 'd'].map((name) => `${name}@example.net`);
  const outcome = await send({ message: 'Subject: Hello\n\nText\n', recipients });
  assert.deepEqual(outcome.recipients, recipients.slice(0, 3));
  assert.equal(outcome.refusals[0].reply.code, 452);
});
