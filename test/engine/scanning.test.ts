import { PassThrough, Readable } from 'node:stream';
import { describe, expect, it, vi } from 'vitest';
import { definePlugin } from '../../src/index.js';
import { bareEngine, namesOf, shippedEngine } from '../support/engines.js';
import { composeMail, GTUBE } from '../support/mail.js';
import { temporaryFile } from '../support/temporary.js';

const mail = composeMail();

function plugin(name, scan, extra = {}) {
  const features = { [name.toUpperCase()]: { weight: 2, description: name } };
  return definePlugin({ name, features, compile: () => scan, ...extra });
}
const always = (name, details?) => plugin(name, ({ hit }) => hit(name.toUpperCase(), details));

describe('the score', () => {
  it.each([
    [0.5, 0, 10],
    [3.1, 0, 28],
    [5, 0, 50],
    [5, 0.1, 60],
    [16.787, 0.5, 100],
    [0, -0.5, 0],
  ])('of weight %f and delta %f is %i percent', async (weight, delta, percent) => {
    const engine = await bareEngine([always('a')]);
    const weights = await engine.createWeights();
    weights.set('A', weight);
    weights.setDelta('A', delta);
    const result = await engine.scan(mail, { weights });
    expect(Math.round(result.probability * 100)).toBe(percent);
    expect(result).toMatchObject({ score: weight, isSpam: percent >= 50 });
  });

  it('counts a feature once, scales it, and is the exact sum of what is listed', async () => {
    const twice = plugin('b', ({ hit }) => [0.1, 9].forEach((strength) => hit('B', { strength })));
    const engine = await bareEngine([twice, always('a', { strength: 0.35, evidence: 'x\r\n\x1b[2Jy' })]);
    const { features, score } = await engine.scan(mail);
    expect(features).toEqual([
      { name: 'A', plugin: 'a', weight: 0.7, delta: 0, description: 'a', evidence: 'x [2Jy' },
      expect.objectContaining({ name: 'B', weight: 0.2 }),
    ]);
    expect(score).toBe(0.7 + 0.2);
  });

  it("takes a scan's weights before core.weights, and those before a plug-in's", async () => {
    const engine = await bareEngine([always('a'), always('b'), always('c')]);
    const [site, once] = [await engine.createWeights(), await engine.createWeights()];
    site.set('A', 10);
    site.set('B', 10);
    once.set('A', 100);
    engine.addAttribute('core.weights', site);
    expect((await engine.scan(mail, { weights: once })).score).toBe(112);
    expect(engine.enumerateFeatures().map(({ origin }) => origin)).toEqual(['site', 'site', 'reasoned']);
  });
});

describe('events', () => {
  it.each([true, false])(
    'come as features, the relay if core.event.fur is %s, and last the probability',
    async (fur) => {
      const engine = await bareEngine([
        always('a'),
        plugin('b', ({ reportRelay }) => reportRelay({ ip: '192.0.2.7' })),
      ]);
      engine.addAttribute('core.event.fur', fur);
      const message = engine.createMessage();
      message.append(mail);
      const events = [];
      const result = await engine.scan_message(message, { onEvent: (event) => events.push(event) });
      expect(events).toEqual([
        { type: 'feature', ...result.features[0] },
        ...(fur ? [{ type: 'relay', ip: '192.0.2.7' }] : []),
        { type: 'probability', probability: result.probability },
      ]);
    },
  );
});

describe('faulty plug-ins', () => {
  it('go into errors, and the scan still ends with a result', async () => {
    let late;
    const engine = await bareEngine([
      always('good'),
      plugin('throws', () => JSON.parse('{')),
      plugin('rejects', () => Promise.reject(new Error('no answer'))),
      plugin('typo', ({ hit }) => hit('TPYO')),
      always('nan', { strength: NaN }),
      plugin('hangs', (context) => new Promise(() => (late = context))),
    ]);
    engine.addAttribute('core.timeout', 20);
    const result = await engine.scan(mail);
    late.hit('HANGS');
    expect(late.signal.aborted).toBe(true);
    expect(namesOf(result)).toEqual(['GOOD']);
    expect(Object.fromEntries(result.errors.map(({ plugin, message }) => [plugin, message]))).toEqual({
      throws: expect.stringContaining('JSON'),
      rejects: 'no answer',
      typo: expect.stringContaining('Did you mean "TYPO"?'),
      nan: expect.stringContaining('finite'),
      hangs: expect.stringContaining('20 ms'),
    });
  });

  it('run side by side, and conclude after all have ended', async () => {
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const engine = await bareEngine([
      plugin('both', { conclude: ({ has, hit }) => has('A') && has('B') && hit('BOTH') }),
      plugin('a', ({ hit }) => released.then(() => hit('A'))),
      plugin('b', async ({ hit }) => release(hit('B'))),
    ]);
    expect(namesOf(await engine.scan(mail))).toEqual(['A', 'B', 'BOTH']);
  });
});

describe('input', () => {
  it('gives one result from text, bytes, a file, a Node stream and a web stream', async () => {
    const engine = await shippedEngine();
    const text = composeMail({ text: `Grüße\n${GTUBE}` });
    const inputs = [
      new TextEncoder().encode(text),
      { file: temporaryFile('a.eml', text) },
      Readable.from([text]),
      new Blob([text]).stream(),
    ];
    const expected = await engine.scan(text);
    expect(expected.isSpam).toBe(true);
    for (const input of inputs) expect(await engine.scan(input)).toEqual(expected);
  });

  it.each([
    ['envelope', 0],
    ['headers', 100_000],
  ])('is read no further than the %s when no plug-in needs more', async (needs, most) => {
    const engine = await bareEngine([plugin('a', () => {}, { needs })]);
    const bytes = Buffer.from(composeMail({ text: 'word '.repeat(200_000) }));
    let offset = 0;
    const message = engine.createMessage();
    message.setLimit('bytes', bytes.length);
    message.readFromFunc((buffer) => {
      const count = bytes.copy(buffer, 0, offset);
      offset += count;
      return count;
    });
    await engine.scanMessage(message);
    await message.destroy();
    expect(offset).toBeLessThanOrEqual(most);
  });

  it('shows the limit that was hit', async () => {
    const engine = await shippedEngine({ attributes: { 'core.limit.bytes': 100 } });
    for (const input of [mail, Buffer.from(mail), Readable.from([mail])])
      expect((await engine.scan(input)).limits).toEqual(['bytes']);
  });

  it('of the wrong kind gets an error that names the cure', async () => {
    const engine = await bareEngine();
    await expect(engine.scanMessage(mail)).rejects.toThrow('use scan()');
    await expect(engine.scan(mail, { envelop: {} })).rejects.toThrow('Did you mean "envelope"?');
    await expect(engine.scan(42)).rejects.toMatchObject({ name: 'PmxError' });
  });
});

describe('ending', () => {
  it('by a signal stops a stalled read and releases the stream', async () => {
    const engine = await bareEngine([always('a')]);
    const stream = new PassThrough();
    await expect(engine.scan(stream, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
      code: 'PMX_ERR_ABORTED',
    });
    await vi.waitFor(() => expect(stream.destroyed).toBe(true));
  });

  it('by a signal reaches a waiting plug-in', async () => {
    const controller = new AbortController();
    let seen;
    const engine = await bareEngine([
      plugin('a', ({ signal }) => new Promise(() => controller.abort((seen = signal)))),
    ]);
    await expect(engine.scan(mail, { signal: controller.signal })).rejects.toMatchObject({ code: 'PMX_ERR_ABORTED' });
    expect(seen.aborted).toBe(true);
  });

  it('by destroy lets a running scan finish, gives up on a stalled one, and refuses new ones', async () => {
    const engine = await bareEngine([always('a')]);
    engine.addAttribute('core.timeout', 100);
    const running = engine.scan(Readable.from([mail]));
    const stalled = engine.scan(new PassThrough()).catch((error) => error.code);
    await engine[Symbol.asyncDispose]();
    expect(namesOf(await running)).toEqual(['A']);
    expect(await stalled).toBe('PMX_ERR_DESTROYED');
    await expect(engine.scan(mail)).rejects.toMatchObject({ code: 'PMX_ERR_DESTROYED' });
    expect(() => engine.createMessage()).toThrow('destroyed');
  });
});
