import { pathToFileURL } from 'node:url';
import { describe, expect, it, vi } from 'vitest';
import { definePlugin } from '../../src/index.js';
import { bareEngine, namesOf } from '../support/engines.js';
import { composeMail } from '../support/mail.js';
import { temporaryFile } from '../support/temporary.js';

const mail = composeMail();

/** Hits ECHO with its attribute as evidence, after `gate`; the value "bad" does not compile. */
function echo(gate?: Promise<void>, destroy?: () => void) {
  return definePlugin({
    name: 'echo',
    attributes: { value: { type: 'string', default: 'first' } },
    features: { ECHO: { weight: 1, description: 'Always' } },
    compile: ({ attributes }) => {
      if (attributes.value === 'bad') throw new Error('that value is bad');
      return {
        destroy,
        scan: async ({ hit }) => {
          await gate;
          hit('ECHO', { evidence: attributes.value });
        },
      };
    },
  });
}

const echoed = async (engine) => (await engine.scan(mail)).features[0].evidence;

describe('loading', () => {
  it('takes a name, an object, a URL or a path, and lists them', async () => {
    const module = (name) =>
      temporaryFile('plugin.mjs', `export default { name: '${name}', compile: () => () => {} };`);
    const engine = await bareEngine(['links', 'links', echo(), pathToFileURL(module('by-url')), module('by-path')]);
    expect(engine.enumerateLoadedPlugins().map(({ name }) => name)).toEqual(['links', 'echo', 'by-url', 'by-path']);
    expect(engine.enumeratePlugins()).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ name: 'classifier', loaded: false }),
        expect.objectContaining({ name: 'echo', loaded: true }),
      ]),
    );
  });

  it.each([
    ['heuristcs', 'Did you mean "heuristics"?'],
    ['./no-such-plugin.js', 'Cannot load the plug-in module'],
    [{ name: 'x' }, 'compile function'],
    [{ name: 'a.b', compile() {} }, 'letters, digits and hyphens'],
    [{ name: 'x', compile() {}, needs: 'header' }, 'needs must be'],
    [{ name: 'x', compile() {}, features: { A: { weight: NaN } } }, 'finite number'],
    [{ name: 'x', compile() {}, attributes: { a: { type: 'strng' } } }, 'Did you mean "string"?'],
    [{ name: 'x', compile() {}, attributes: { a: { type: 'number', default: '1' } } }, 'default of "a"'],
    [{ name: 'echo', compile() {} }, 'Another plug-in named "echo"'],
  ])('refuses %j', async (source, message) => {
    const engine = await bareEngine([echo()]);
    await expect(engine.loadPlugin(source)).rejects.toMatchObject({
      code: 'PMX_ERR_PLUGIN',
      message: expect.stringContaining(message),
    });
  });

  it('leaves out a disabled plug-in', async () => {
    const engine = await bareEngine([echo()]);
    engine.addAttribute('core.disabled-plugins', 'echo');
    expect(namesOf(await engine.scan(mail))).toEqual([]);
  });
});

describe('compiling', () => {
  it('puts changes into effect only then, and a running scan keeps its snapshot', async () => {
    let open;
    const destroy = vi.fn();
    const engine = await bareEngine([echo(new Promise((resolve) => (open = resolve)), destroy)]);
    await engine.compile();
    engine.addAttribute('plugin.echo.value', 'second');
    const running = echoed(engine);
    await engine.compile();
    expect(destroy).not.toHaveBeenCalled();
    open();
    expect([await running, await echoed(engine)]).toEqual(['first', 'second']);
    expect(destroy).toHaveBeenCalledOnce();
  });

  it('logs a failure, rejects, and keeps the last good snapshot', async () => {
    const log = vi.fn();
    const engine = await bareEngine([echo()], { log });
    await engine.compile();
    engine.addAttribute('plugin.echo.value', 'bad');
    await expect(engine.compile()).rejects.toMatchObject({ code: 'PMX_ERR_COMPILE' });
    expect(log).toHaveBeenCalledWith('ERR', 'Plug-in "echo" failed to compile: that value is bad');
    expect(await echoed(engine)).toBe('first');
  });

  it('with core.compile, compiles before a scan and ignores failures', async () => {
    const engine = await bareEngine([echo()]);
    engine.addAttribute('core.compile', true);
    engine.addAttribute('plugin.echo.value', 'bad');
    expect((await engine.scan(mail)).errors).toEqual([{ plugin: 'echo', message: 'that value is bad' }]);
    engine.addAttribute('plugin.echo.value', 'second');
    expect(await Promise.all([echoed(engine), echoed(engine)])).toEqual(['second', 'second']);
    engine.addAttribute('plugin.echo.value', 'bad');
    expect(await echoed(engine)).toBe('second');
  });

  it('refuses two plug-ins with one feature name', async () => {
    const engine = await bareEngine([echo(), { ...echo(), name: 'other' }]);
    await expect(engine.compile()).rejects.toThrow('the feature ECHO belongs to plug-in "echo"');
  });
});
