import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

const FILE = join(import.meta.dirname, 'sample.ts');

/** Each line that ends in "wrong" must be a type error, and no other. */
const SAMPLE = `
import { definePlugin, Engine } from '../../dist/index.js';

const features = { URGENT_PAYMENT: { weight: 2.5, description: 'Asks for a payment' } };
const plain = definePlugin({
  name: 'plain',
  attributes: { phrase: { type: 'string', default: 'wire' }, limit: { type: 'integer' } },
  features,
  compile: ({ attributes }) => ({ mail, hit }) => {
    if (mail.text.includes(attributes.phrase)) hit('URGENT_PAYMENT', { evidence: attributes.phrase });
    hit('URGENT_PAYMNET'); // wrong
    void attributes.phrases; // wrong
    attributes.phrase.toFixed(); // wrong
    attributes.limit.toFixed(); // wrong
  },
});
const waiting = definePlugin({
  name: 'waiting',
  features,
  compile: async () => ({
    scan: async ({ hit }) => hit('URGENT_PAYMENT'),
    conclude: ({ hit }) => hit('URGENT_PAYMNET'), // wrong
  }),
});
await using engine = await Engine.create({ plugins: [plain, waiting] });
await engine.learn('text', 'junk'); // wrong
await engine.scan('text', { envelope: { recipients: 'team@example.net' } }); // wrong
`;

it('makes a typo in a feature, an attribute or an option a type error', () => {
  const options = {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2022.d.ts'],
    types: ['node'],
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => (join(path) === FILE ? SAMPLE : readFile(path));
  const program = ts.createProgram([FILE], options, host);
  const source = program.getSourceFile(FILE);
  const lines = SAMPLE.split('\n');
  const refused = program
    .getSemanticDiagnostics(source)
    .map(({ start }) => lines[source.getLineAndCharacterOfPosition(start).line]);
  expect(refused).toEqual(lines.filter((line) => line.endsWith('// wrong')));
});
