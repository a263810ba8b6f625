// Checks on the JSON in a snapshot. They are plain functions, since a monitor command cannot wait
// for a schema library to load and start-up cannot afford to load one.

/** Says where and how a value is wrong, such as ".fifo[3] is not a number"; nothing if it is right. */
export type Shape = (value: unknown) => string | undefined;

const MAX_DEPTH = 32;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function number(least: number, most: number): Shape {
  return (value) =>
    typeof value === 'number' && value >= least && value <= most
      ? undefined
      : ` is not a number from ${least} to ${most}`;
}

export function integer(least: number, most: number): Shape {
  const inRange = number(least, most);
  return (value) =>
    inRange(value) ?? (Number.isInteger(value) ? undefined : ' is not a whole number');
}

export function text(pattern = /^/): Shape {
  return (value) =>
    typeof value === 'string' && pattern.test(value) ? undefined : ' is not text of the right form';
}

export function oneOf(...choices: readonly unknown[]): Shape {
  return (value) =>
    choices.includes(value) ? undefined : ` is not one of: ${choices.map(String).join(', ')}`;
}

/** A fault is reported as the last of them sees it. */
export function either(first: Shape, second: Shape): Shape {
  return (value) => first(value) && second(value);
}

export function nullable(shape: Shape): Shape {
  return either(oneOf(null), shape);
}

export function optional(shape: Shape): Shape {
  return either(oneOf(undefined), shape);
}

export function list(item: Shape, most = Infinity, least = 0): Shape {
  return (value) => {
    if (!Array.isArray(value)) return ' is not a list';
    if (value.length < least || value.length > most) return ` cannot have ${value.length} items`;
    for (let index = 0; index < value.length; index++) {
      const fault = item(value[index]);
      if (fault !== undefined) return `[${index}]${fault}`;
    }
    return undefined;
  };
}

export function dictionary(item: Shape, keys = /^[^\r\n]*$/): Shape {
  return (value) => {
    if (!isRecord(value)) return ' is not a record';
    for (const [key, each] of Object.entries(value)) {
      if (key === '__proto__' || !keys.test(key)) return ' has a name that is not allowed';
      const fault = item(each);
      if (fault !== undefined) return `.${key}${fault}`;
    }
    return undefined;
  };
}

/** These fields, and no others. */
export function record(fields: Readonly<Record<string, Shape>>): Shape {
  return (value) => {
    if (!isRecord(value)) return ' is not a record';
    const stray = Object.keys(value).find((key) => !Object.hasOwn(fields, key));
    if (stray !== undefined) return ` has the unknown field ${JSON.stringify(stray.slice(0, 40))}`;
    for (const [key, shape] of Object.entries(fields)) {
      const fault = shape(value[key]);
      if (fault !== undefined) return `.${key}${fault}`;
    }
    return undefined;
  };
}

/** Any JSON that is safe to copy. */
export function anyData(depth = MAX_DEPTH): Shape {
  if (depth === 0) return () => ' is nested too deeply';
  const inner = anyData(depth - 1);
  const [items, fields] = [list(inner), dictionary(inner)];
  return (value) => {
    if (Array.isArray(value)) return items(value);
    return isRecord(value) ? fields(value) : undefined;
  };
}
