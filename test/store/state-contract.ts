import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { State } from '../../src/store/types.js';
import { contentOf, fillSample, lesson, SAMPLE } from './helpers.js';

/** The tests that every kind of state must pass. `open` gives an empty one. */
export function testStateContract(open: () => Promise<State>) {
  test('learns, relabels and forgets', async () => {
    const { lessons } = await open();
    expect(lessons.sequence).toBe(0);
    expect(await lessons.put(lesson('a1'))).toBe('learned');
    const first = lessons.sequence;
    expect(await lessons.put(lesson('a1', 'spam', 9))).toBe('unchanged');
    expect(await lessons.remove('ff')).toBe(false);
    expect(lessons.sequence).toBe(first);
    expect([...lessons.changesSince(0)]).toEqual([{ sequence: first, id: 'a1', lesson: lesson('a1') }]);
    expect(await lessons.put(lesson('a1', 'ham'))).toBe('relabelled');
    expect([...lessons.changesSince(first)].map((change) => change.lesson)).toEqual([lesson('a1', 'ham')]);
    const second = lessons.sequence;
    expect(await lessons.remove('a1')).toBe(true);
    expect(await lessons.remove('a1')).toBe(false);
    expect([...lessons.changesSince(second)]).toEqual([{ sequence: lessons.sequence, id: 'a1', lesson: undefined }]);
    expect(await lessons.put(lesson('a1'))).toBe('learned');
  });

  test('keeps many simultaneous lessons in the order given, each once', async () => {
    const state = await open();
    const ids = Array.from({ length: 700 }, (_, index) => ((index * 7919) % 1000).toString(16));
    const outcomes = await Promise.all([...ids, ids[0]].map((id) => state.lessons.put(lesson(id))));
    expect(outcomes).toEqual([...ids.map(() => 'learned'), 'unchanged']);
    expect((await contentOf(state)).lessons.map(({ id }) => id)).toEqual(ids);
  });

  test('holds weights, deltas and named tables', async () => {
    const state = await open();
    await fillSample(state);
    expect(await contentOf(state)).toEqual(SAMPLE);
    expect((await state.table('relays2')).size).toBe(0);
    expect(state.tableNames()).toEqual(['relays']);
  });

  test('a table behaves as a Map, whatever the keys', async () => {
    const table = await (await open()).table('model');
    const model = new Map<string, string>();
    const long = 'x'.repeat(5000);
    const keys = fc.constantFrom(
      '',
      '\0',
      'a',
      'a\0b',
      '__proto__',
      '\ud800',
      '\ud801',
      '\ufffd',
      '😀',
      long,
      `${long}y`,
      '本'.repeat(500),
    );
    const values = fc.option(fc.oneof(keys, fc.string()), { nil: undefined });
    const steps = fc.array(fc.tuple(keys, values, fc.boolean()), { maxLength: 8 });
    const property = fc.asyncProperty(steps, async (edits) => {
      for (const [key, value, isSaved] of edits) {
        if (value === undefined) expect(table.delete(key)).toBe(model.delete(key));
        else table.set(key, model.set(key, value).get(key)!);
        if (isSaved) await table.save();
        expect([table.get(key), table.has(key), table.size]).toEqual([value, model.has(key), model.size]);
        expect(new Map(table.entries())).toEqual(model);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test('a change made while a save is under way is not lost', async () => {
    const state = await open();
    const table = await state.table('race');
    table.set('key', 'first');
    const saving = table.save();
    await Promise.resolve();
    table.set('key', 'second');
    await saving;
    await table.destroy();
    expect((await state.table('race')).get('key')).toBe('second');
  });

  test('refuses what it could not store', async () => {
    const state = await open();
    await expect(state.table('a b')).rejects.toThrow('cannot name a table');
    await expect(state.lessons.put({ id: 'a', label: 'spam', data: { mine: 'text' as any } })).rejects.toThrow(
      '"mine"',
    );
    await state.close();
    await state.close();
    await expect(state.table('late')).rejects.toMatchObject({ code: 'PMX_ERR_DESTROYED' });
  });
}
