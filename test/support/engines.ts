import { onTestFinished } from 'vitest';
import { type CreateOptions, Engine, type EngineOptions, type PluginSource, type ScanResult } from '../../src/index.js';

/** An engine with only these plug-ins and no data, destroyed when the running test ends. */
export async function bareEngine(plugins: PluginSource[] = [], options?: EngineOptions) {
  const engine = new Engine(options);
  onTestFinished(() => engine.destroy());
  for (const plugin of plugins) await engine.loadPlugin(plugin);
  return engine;
}

/** An engine with the shipped data, destroyed when the running test ends. */
export async function shippedEngine(options?: CreateOptions) {
  const engine = await Engine.create(options);
  onTestFinished(() => engine.destroy());
  return engine;
}

/** The names of the features that hit. */
export function namesOf(result: ScanResult) {
  return result.features.map(({ name }) => name);
}
