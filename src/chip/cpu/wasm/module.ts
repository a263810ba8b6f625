import { type Code, type Label, UNREACHABLE, unsigned } from './code.js';

/** Every value is an i32, so a type is its numbers of parameters and results. */
export type Signature = readonly [parameters: number, results: number];

interface FunctionSpec {
  readonly type: number;
  /** Beyond the parameters. */
  readonly locals: number;
  readonly body: Code;
}

interface ModuleSpec {
  readonly types: readonly Signature[];
  /** Whether it imports a table. It always imports the arena. */
  readonly hasTable?: boolean;
  /** The types of the functions that it imports. They are numbered first, then `functions`. */
  readonly imports: readonly number[];
  readonly functions: readonly FunctionSpec[];
}

const I32 = 0x7f;
const END = 0x0b;
const NO_RESULT = 0x40;

interface Environment {
  readonly memory: WebAssembly.Memory;
  readonly table?: WebAssembly.Table;
  readonly imports: readonly unknown[];
}

export function compileModule(spec: ModuleSpec): WebAssembly.Module {
  return new WebAssembly.Module(encode(spec));
}

/** Gives the module's functions, in order. */
export function instantiate(
  module: WebAssembly.Module,
  { imports, ...rest }: Environment,
): unknown[] {
  const env = { ...Object.fromEntries(imports.entries()), ...rest };
  return Object.values(new WebAssembly.Instance(module, { env }).exports);
}

export function encode({ types, hasTable, imports, functions }: ModuleSpec): Uint8Array {
  const bodies = functions.map(({ locals, body }) => {
    return flatten([1, unsigned(locals), I32, body, UNREACHABLE, END]);
  });
  const imported = (field: string, kind: Code): Code => [name('env'), name(field), kind];
  const hints = bodies.map(({ rareBranches }, index): Code => {
    const unlikely = rareBranches.map((offset) => [unsigned(offset), 1, 0]);
    return [unsigned(imports.length + index), vector(unlikely)];
  });
  const signature = (counts: Signature): Code => counts.map((n) => vector(Array(n).fill(I32)));

  const sections: [number, Code][] = [
    [1, vector(types.map((type) => [0x60, signature(type)]))],
    [
      2,
      vector([
        imported('memory', [2, 0, 1]),
        ...(hasTable ? [imported('table', [1, 0x70, 0, 0])] : []),
        ...imports.map((type, index) => imported(`${index}`, [0, type])),
      ]),
    ],
    [3, vector(functions.map(({ type }) => type))],
    [7, vector(functions.map((_, n) => [name(`${n}`), 0, unsigned(imports.length + n)]))],
    [0, [name('metadata.code.branch_hint'), vector(hints)]],
    [10, vector(bodies.map(({ bytes }) => sized(bytes)))],
  ];
  const header = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  return flatten([header, sections.map(([id, code]) => [id, sized(flatten(code).bytes)])]).bytes;
}

function sized(bytes: Uint8Array): Code {
  return [unsigned(bytes.length), { bytes }];
}

function vector(items: readonly Code[]): Code {
  return [unsigned(items.length), items];
}

function name(text: string): Code {
  return vector([...text].map((character) => character.charCodeAt(0)));
}

/** Gives the bytes, and the offsets of the branches that are seldom taken. */
function flatten(root: Code): { bytes: Uint8Array; rareBranches: number[] } {
  let bytes = new Uint8Array(1024);
  let length = 0;
  const makeRoom = (more: number): void => {
    if (length + more <= bytes.length) return;
    const old = bytes;
    bytes = new Uint8Array((length + more) * 2);
    bytes.set(old);
  };
  const rareBranches: number[] = [];
  const open: (Label | undefined)[] = [];
  const visit = (code: Code): void => {
    if (typeof code === 'number') {
      makeRoom(1);
      bytes[length++] = code;
    } else if (Array.isArray(code)) {
      for (let index = 0; index < code.length; index++) {
        // Most of the tree is single bytes, which are not worth a call each.
        const item = code[index] as Code;
        if (typeof item === 'number' && length < bytes.length) bytes[length++] = item;
        else visit(item);
      }
    } else if ('depthOf' in code) {
      const position = open.lastIndexOf(code.depthOf);
      if (position < 0) throw new Error('a branch has no enclosing target');
      visit(unsigned(open.length - 1 - position));
    } else if ('opens' in code) {
      if (code.rare) rareBranches.push(length);
      open.push(code.label);
      visit(code.opens);
      visit(NO_RESULT);
    } else if ('closes' in code) {
      open.pop();
      visit(END);
    } else if ('bytes' in code) {
      makeRoom(code.bytes.length);
      bytes.set(code.bytes, length);
      length += code.bytes.length;
    }
  };
  visit(root);
  return { bytes: bytes.subarray(0, length), rareBranches };
}
