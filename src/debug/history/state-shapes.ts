// Checks a snapshot's values against the shape that each piece of state was declared with, and
// where it has none, against the kind of its initial value.
import { isRecord } from '../../formats/snapshot-shape.js';
import { type Shape, type Shapes, shapesAt } from '../../sim/shapes.js';
import type { StateStore } from '../../sim/state.js';

type Values = Readonly<Record<string, unknown>>;

/**
 * Gives a snapshot's values, with the initial value of each piece of state or field that it lacks,
 * as an older one may. `fault` is the first thing that is wrong with them.
 */
export function checkState(stored: Values, store: StateStore): { values: Values; fault?: string } {
  const is = shapesAt(Number(stored.time) || 0);
  const declared = store.shapes(is);
  // Time comes first, as other values are judged by it.
  const initial = { time: 0, ...store.initialValues };
  const values = complete(stored, store.initialValues, declared) as Values;
  return { values, fault: shapeOf(initial, declared, is)(values) };
}

function complete(value: unknown, initial: unknown, declared: unknown): unknown {
  if (value === undefined) return initial;
  if (!isRecord(value) || !isRecord(initial) || typeof declared === 'function') return value;
  const fields = mapFields(initial, (each, key) =>
    complete(value[key], each, fieldOf(declared, key)),
  );
  return { ...value, ...fields };
}

function shapeOf(initial: unknown, declared: unknown, is: Shapes): Shape {
  if (typeof declared === 'function') return declared as Shape;
  if (typeof initial === 'boolean') return is.flag;
  if (typeof initial === 'number') return is.anyInteger;
  if (typeof initial === 'string') return is.text();
  if (Array.isArray(initial) && initial.length > 0)
    return is.list(shapeOf(initial[0], undefined, is), initial.length, initial.length);
  if (!isRecord(initial) || Object.keys(initial).length === 0) return is.anyData();
  return is.record(mapFields(initial, (each, key) => shapeOf(each, fieldOf(declared, key), is)));
}

function fieldOf(declared: unknown, key: string): unknown {
  return isRecord(declared) && Object.hasOwn(declared, key) ? declared[key] : undefined;
}

function mapFields<T>(data: Values, map: (value: unknown, key: string) => T): Record<string, T> {
  return Object.fromEntries(Object.entries(data).map(([key, each]) => [key, map(each, key)]));
}
