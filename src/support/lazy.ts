import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** A function that computes its value on the first call and keeps it. */
export function once<Value>(compute: () => Value): () => Value {
  let kept: { value: Value } | undefined;
  return () => (kept ??= { value: compute() }).value;
}

/** Loads a library on first use, synchronously, so that a plain scan does not pay for it. */
export function lazyLibrary<Library>(name: string): () => Library {
  return once(() => require(name) as Library);
}
