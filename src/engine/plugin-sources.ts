import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, PmxError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { checkPlugin } from './check-plugin.js';
import type { Plugin } from './plugin.js';
import type { PluginSource } from './types.js';

const builtIns = new Map<string, Plugin>();

/** The plug-ins that can be loaded by name. */
export const BUILT_IN_PLUGINS: ReadonlyMap<string, Plugin> = builtIns;

/** Lets the package's entry point hand over the built-in plug-ins, which the engine itself does not import. */
export function registerBuiltInPlugins(plugins: readonly Plugin[]): void {
  for (const plugin of plugins) builtIns.set(plugin.name, plugin);
}

/** The built-in plug-in of that name. Throws `PMX_ERR_PLUGIN` when there is none. */
export function builtInPlugin(name: string): Plugin {
  const plugin = builtIns.get(name);
  if (plugin) return plugin;
  const hint = didYouMean(name, builtIns.keys()) || ` The built-in ones are ${[...builtIns.keys()].join(', ')}.`;
  throw new PmxError('PMX_ERR_PLUGIN', `Unknown plug-in "${name}".${hint}`);
}

async function importPlugin(location: string): Promise<unknown> {
  const url = /^[a-z]{2,}:/i.test(location) ? location : pathToFileURL(resolve(location)).href;
  let module: { default?: { default?: unknown } };
  try {
    module = (await import(url)) as typeof module;
  } catch (cause) {
    throw new PmxError('PMX_ERR_PLUGIN', `Cannot load the plug-in module ${location}: ${messageOf(cause)}`, { cause });
  }
  if (module.default === undefined) {
    throw new PmxError(
      'PMX_ERR_PLUGIN',
      `${location} has no default export. Write: export default definePlugin({...}).`,
    );
  }
  // A module compiled to CommonJS wraps its default export once more.
  return module.default.default ?? module.default;
}

/** The checked plug-in that a name, module or object stands for. Rejects with `PMX_ERR_PLUGIN`. */
export async function resolvePlugin(source: PluginSource): Promise<Plugin> {
  if (typeof source === 'string' && !/[./\\:]/.test(source)) return builtInPlugin(source);
  const plugin = typeof source === 'string' || source instanceof URL ? await importPlugin(String(source)) : source;
  checkPlugin(plugin);
  return plugin as Plugin;
}
