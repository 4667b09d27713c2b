import { describe, expect, it, vi } from 'vitest';
import { definePlugin, Engine } from '../../src/index.js';
import { bareEngine, namesOf, shippedEngine } from '../support/engines.js';
import { composeMail } from '../support/mail.js';
import { temporaryFolder } from '../support/temporary.js';

function probe(seen: any[] = []) {
  return definePlugin({
    name: 'probe',
    attributes: {
      word: { type: 'string', default: 'plain' },
      words: { type: 'string', multiple: true },
      count: { type: 'integer', minimum: 1 },
      table: { type: 'hash' },
      weights: { type: 'weights' },
      message: { type: 'message' },
    },
    features: { LISTED: { weight: 1, description: 'In the table' } },
    compile: ({ attributes }) => {
      seen.push(attributes);
      return ({ hit }) => {
        if (attributes.table?.has('key')) hit('LISTED');
      };
    },
  });
}

const valuesOf = (engine, name) => engine.enumerateAttributes(name).map(({ value }) => value);

describe('values', () => {
  it('adds to a list, replaces it, and deletes the first or all', async () => {
    const engine = await bareEngine([probe()]);
    const name = 'plugin.probe.words';
    for (const word of ['a', 'b', 'c']) engine.addAttribute(name, word);
    engine.delAttribute(name);
    expect(engine.enumerateAttributes()).toEqual([
      { name, value: 'b' },
      { name, value: 'c' },
    ]);
    engine.addAttribute(name, 'd', { replace: true });
    expect(valuesOf(engine, name)).toEqual(['d']);
    engine.addAttribute(name, 'e');
    engine.delAttribute(name, { all: true });
    expect(valuesOf(engine, name)).toEqual([]);
  });

  it('gives a plug-in its default, the last value, or the whole list, frozen', async () => {
    const seen = [];
    const engine = await bareEngine([probe(seen)]);
    await engine.compile();
    for (const word of ['a', 'b'])
      for (const name of ['word', 'words']) engine.addAttribute(`plugin.probe.${name}`, word);
    await engine.compile();
    expect(seen).toMatchObject([
      { word: 'plain', words: [], count: undefined },
      { word: 'b', words: ['a', 'b'] },
    ]);
    expect(Object.isFrozen(seen[1].words)).toBe(true);
  });

  it.each([
    ['core.datadr', 'x', 'PMX_ERR_ATTRIBUTE', 'Did you mean "core.datadir"?'],
    ['threshold', 0.5, 'PMX_ERR_ATTRIBUTE', 'Did you mean "core.threshold"?'],
    ['plugin.links.spam-destinations', 'x', 'PMX_ERR_ATTRIBUTE', "loadPlugin('links')"],
    ['core.compile', 'true', 'PMX_ERR_TYPE', 'takes a boolean (true or false), not the string "true"'],
    ['core.threshold', 50, 'PMX_ERR_TYPE', 'at most 1'],
    ['core.limit.bytes', NaN, 'PMX_ERR_TYPE', 'takes an integer'],
    ['plugin.probe.words', ['a'], 'PMX_ERR_TYPE', 'one at a time'],
    ['plugin.probe.table', Promise.resolve(), 'PMX_ERR_TYPE', 'await it'],
  ])('refuses %s = %s', async (name, value, code, message) => {
    const engine = await bareEngine([probe()]);
    expect(() => engine.addAttribute(name, value, { replace: true })).toThrow(
      expect.objectContaining({ code, message: expect.stringContaining(message) }),
    );
  });
});

describe('ownership', () => {
  it('destroys a Hash, Weights and a Message once: when deleted, when replaced, and at the end', async () => {
    const engine = await bareEngine([probe()]);
    const values = [await engine.createHash(), await engine.createWeights(), engine.createMessage()];
    const destructors = values.map((value) => vi.spyOn(value, 'destroy'));
    ['table', 'weights', 'message'].forEach((name, index) =>
      engine.addAttribute(`plugin.probe.${name}`, values[index]),
    );
    const counts = () => destructors.map((destroy) => destroy.mock.calls.length);
    engine.addAttribute('plugin.probe.table', values[0], { replace: true });
    expect(counts()).toEqual([0, 0, 0]);
    engine.delAttribute('plugin.probe.table');
    engine.addAttribute('plugin.probe.weights', await engine.createWeights(), { replace: true });
    expect(counts()).toEqual([1, 1, 0]);
    await engine.destroy();
    await engine.destroy();
    expect(counts()).toEqual([1, 1, 1]);
  });

  it('keeps a deleted Hash alive while the compiled plug-ins read it', async () => {
    const engine = await bareEngine([probe()]);
    const table = await engine.createHash();
    table.set('key', '1');
    const destroy = vi.spyOn(table, 'destroy');
    engine.addAttribute('plugin.probe.table', table);
    await engine.compile();
    engine.delAttribute('plugin.probe.table');
    expect(namesOf(await engine.scan(composeMail()))).toEqual(['LISTED']);
    expect(destroy).not.toHaveBeenCalled();
    await engine.compile();
    expect(destroy).toHaveBeenCalledOnce();
  });
});

describe('Engine.create', () => {
  it('takes a Hash as keys or as a file', async () => {
    const file = `${temporaryFolder()}/table`;
    const written = await (await bareEngine()).createHash(file);
    written.set('key', '1');
    await written.destroy();
    for (const table of [['key'], { file }]) {
      const engine = await shippedEngine({ plugins: [probe()], attributes: { 'plugin.probe.table': table } });
      expect(namesOf(await engine.scan(composeMail()))).toContain('LISTED');
    }
  });

  it('names a misspelled option or attribute', async () => {
    await expect(Engine.create({ plugin: [] })).rejects.toThrow('Did you mean "plugins"?');
    await expect(Engine.create({ attributes: { 'core.treshold': 1 } })).rejects.toThrow('"core.threshold"');
  });
});
