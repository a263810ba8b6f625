// WebAssembly instructions as a tree. Branches name their targets; `module.ts` counts the depths.

/** Any object serves as a label. */
export type Label = object;

export type Code =
  | number
  | readonly Code[]
  | { readonly opens: number; readonly label?: Label; readonly rare?: boolean }
  | { readonly closes: true }
  | { readonly depthOf: Label }
  | { readonly bytes: Uint8Array };

export function unsigned(value: number): number[] {
  const bytes = [];
  for (; value > 0x7f; value >>>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value);
  return bytes;
}

function signed(value: number): number[] {
  const bytes = [];
  for (; value < -0x40 || value > 0x3f; value >>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value & 0x7f);
  return bytes;
}

const unary =
  (opcode: number) =>
  (a: Code): Code => [a, opcode];
const binary =
  (opcode: number) =>
  (a: Code, b: Code): Code => [a, b, opcode];
const loader =
  (opcode: number) =>
  (index: Code, offset: number): Code => [index, opcode, 0, unsigned(offset)];
const storer =
  (opcode: number) =>
  (index: Code, offset: number, value: Code): Code => [index, value, opcode, 0, unsigned(offset)];

export const i32 = {
  const: (value: number): Code => [0x41, signed(value | 0)],
  load: loader(0x28),
  load8S: loader(0x2c),
  load8U: loader(0x2d),
  load16S: loader(0x2e),
  load16U: loader(0x2f),
  store: storer(0x36),
  store8: storer(0x3a),
  store16: storer(0x3b),
  ctz: unary(0x68),
  eqz: unary(0x45),
  eq: binary(0x46),
  ne: binary(0x47),
  ltS: binary(0x48),
  ltU: binary(0x49),
  gtS: binary(0x4a),
  gtU: binary(0x4b),
  leS: binary(0x4c),
  geS: binary(0x4e),
  geU: binary(0x4f),
  add: binary(0x6a),
  sub: binary(0x6b),
  mul: binary(0x6c),
  divU: binary(0x6e),
  and: binary(0x71),
  or: binary(0x72),
  xor: binary(0x73),
  shl: binary(0x74),
  shrS: binary(0x75),
  shrU: binary(0x76),
  rotr: binary(0x78),
  wrap: unary(0xa7),
  extend8S: unary(0xc0),
  extend16S: unary(0xc1),
};

export const i64 = {
  const: (value: number): Code => [0x42, signed(value)],
  load: loader(0x29),
  store: storer(0x37),
  eqz: unary(0x50),
  add: binary(0x7c),
  or: binary(0x84),
  xor: binary(0x85),
  shl: binary(0x86),
  shrU: binary(0x88),
  extendU: unary(0xad),
};

/** By size; the second of a pair sign-extends. */
export const LOADS = { 1: [i32.load8U, i32.load8S], 2: [i32.load16U, i32.load16S], 4: [i32.load] };
export const STORES = { 1: i32.store8, 2: i32.store16, 4: i32.store };

export const get = (local: number): Code => [0x20, local];
export const set = (local: number, value: Code): Code => [value, 0x21, local];
export const select = (test: Code, yes: Code, no: Code): Code => [yes, no, test, 0x1b];

const CLOSE: Code = { closes: true };
const openBlock = (label: Label): Code => ({ opens: 0x02, label });

export const block = (label: Label, body: Code): Code => [openBlock(label), body, CLOSE];
export const loop = (label: Label, body: Code): Code => [{ opens: 0x03, label }, body, CLOSE];
export const when = (test: Code, body: Code): Code => [test, { opens: 0x04 }, body, CLOSE];
/** A `when` that the engine may move out of the hot path. */
export const rarely = (test: Code, body: Code): Code => {
  return [test, { opens: 0x04, rare: true }, body, CLOSE];
};
export const br = (label: Label): Code => [0x0c, { depthOf: label }];

/**
 * Branches to the label of the last case whose key is at most `value`, or else of the first. The
 * keys are in order. Comparisons beat `br_table`, which virtual machines often cannot predict.
 */
export function choose(value: Code, cases: readonly (readonly [number, Label])[]): Code {
  if (cases.every(([, label]) => label === cases[0][1])) return br(cases[0][1]);
  const middle = cases.length >> 1;
  const isLow = i32.ltU(value, i32.const(cases[middle][0]));
  return [when(isLow, choose(value, cases.slice(0, middle))), choose(value, cases.slice(middle))];
}

/** Branches to the label that `index` counts to. */
export function brTable(index: Code, labels: readonly Label[]): Code {
  return [index, 0x0e, unsigned(labels.length - 1), labels.map((label) => ({ depthOf: label }))];
}

/** Runs `head`, which may branch to any arm. An arm that does not branch runs on into the next. */
export function ladder(head: Code, arms: readonly (readonly [Label, Code])[]): Code {
  // The blocks nest but the tree stays flat: a thousand arms would use up the host's stack.
  const opening = arms.map(([label]) => openBlock(label)).reverse();
  return [opening, head, arms.map(([, body]) => [CLOSE, body])];
}

export const call = (index: number, ...args: Code[]): Code => [args, 0x10, unsigned(index)];
export const callIndirect = (type: number, slot: Code, ...args: Code[]): Code => {
  return [args, slot, 0x11, type, 0];
};
export const ret = (...values: Code[]): Code => [values, 0x0f];
export const UNREACHABLE = 0x00;
export const DROP = 0x1a;

/** A word at a fixed place in the arena, by its index. */
export const loadSlot = (slot: number): Code => i32.load(i32.const(0), slot * 4);
export const storeSlot = (slot: number, value: Code): Code => {
  return i32.store(i32.const(0), slot * 4, value);
};
