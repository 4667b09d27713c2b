// A plug-in's unit test. An engine made with `new` has no other plug-ins and no data, so the result is the plug-in's.
//
//   node --test examples/plugin/bank-details.test.js
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Engine } from 'pmx-engine';
import bankDetails from './bank-details.js';

async function evidenceFor(from, text, attributes = {}) {
  const engine = new Engine();
  try {
    await engine.loadPlugin(bankDetails);
    for (const [name, value] of Object.entries(attributes)) engine.addAttribute(`plugin.bank-details.${name}`, value);
    const { features, errors } = await engine.scan(`From: ${from}\nSubject: Invoice\n\n${text}\n`);
    assert.deepEqual(errors, []);
    return features.map(({ evidence }) => evidence);
  } finally {
    await engine.destroy();
  }
}

test('finds a phrase in any case', async () => {
  assert.deepEqual(await evidenceFor('billing@example.com', 'Note our NEW bank details.'), ['"new bank details"']);
});

test('leaves other mail alone', async () => {
  assert.deepEqual(await evidenceFor('billing@example.com', 'The invoice is attached.'), []);
});

test('leaves the own domain alone', async () => {
  const attributes = { 'own-domain': 'example.net' };
  assert.deepEqual(await evidenceFor('payroll@hr.example.net', 'Send new bank details.', attributes), []);
});

test("takes the site's phrases", async () => {
  assert.deepEqual(await evidenceFor('billing@example.com', 'Neue IBAN', { phrases: 'neue IBAN' }), ['"neue iban"']);
});
