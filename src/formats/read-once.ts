import { InputError } from './input-error.js';

/** Keeps what `read` gives, or its refusal, so that damaged input is not read again and again. */
export function readOnce<Key, Value extends object>(
  cache: Map<Key, Value | InputError>,
  key: Key,
  read: () => Value,
): Value {
  let result = cache.get(key);
  if (result === undefined) {
    try {
      result = read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      result = error;
    }
    cache.set(key, result);
  }
  if (result instanceof InputError) throw result;
  return result;
}

/** A function that calls `read` the first time, and then gives the same value or refusal. */
export function lazily<Value extends object>(read: () => Value): () => Value {
  const cache = new Map<0, Value | InputError>();
  return () => readOnce(cache, 0, read);
}

/** Undefined if what is read is damaged. */
export function unlessDamaged<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return undefined;
  }
}
