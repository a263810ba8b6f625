import { type Code, type Label, UNREACHABLE, unsigned } from './wasm-code.js';

/** Every value is an i32, so a type is its numbers of parameters and results. */
export type Signature = readonly [parameters: number, results: number];

export interface FunctionSpec {
  readonly type: number;
  /** Beyond the parameters. */
  readonly locals: number;
  readonly body: Code;
}

export interface ModuleSpec {
  readonly types: readonly Signature[];
  readonly memory: WebAssembly.Memory;
  readonly table?: WebAssembly.Table;
  /** They are numbered first, then `functions`. */
  readonly imports: readonly { readonly type: number; readonly value: unknown }[];
  readonly functions: readonly FunctionSpec[];
}

const I32 = 0x7f;
const END = 0x0b;
const NO_RESULT = 0x40;

/** Encodes, compiles and instantiates a module. Gives its functions, in order. */
export function instantiate(spec: ModuleSpec): unknown[] {
  const values: Record<string, unknown> = { memory: spec.memory, table: spec.table };
  spec.imports.forEach(({ value }, index) => (values[index] = value));
  const module = new WebAssembly.Module(encode(spec));
  const { exports } = new WebAssembly.Instance(module, { env: values });
  return spec.functions.map((_, index) => exports[index]);
}

function encode({ types, table, imports, functions }: ModuleSpec): Uint8Array {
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
        ...(table ? [imported('table', [1, 0x70, 0, 1])] : []),
        ...imports.map(({ type }, index) => imported(`${index}`, [0, type])),
      ]),
    ],
    [3, vector(functions.map(({ type }) => type))],
    [7, vector(functions.map((_, n) => [name(`${n}`), 0, unsigned(imports.length + n)]))],
    [0, [name('metadata.code.branch_hint'), vector(hints)]],
    [10, vector(bodies.map(({ bytes }) => vector(bytes)))],
  ];
  const header = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  const module = [header, sections.map(([id, content]) => [id, vector(flatten(content).bytes)])];
  return Uint8Array.from(flatten(module).bytes);
}

function vector(items: readonly Code[]): Code {
  return [unsigned(items.length), items];
}

function name(text: string): Code {
  return vector([...text].map((character) => character.charCodeAt(0)));
}

function flatten(root: Code): { bytes: number[]; rareBranches: number[] } {
  const bytes: number[] = [];
  const rareBranches: number[] = [];
  const open: (Label | undefined)[] = [];
  const visit = (code: Code): void => {
    if (typeof code === 'number') {
      bytes.push(code);
    } else if (Array.isArray(code)) {
      for (let index = 0; index < code.length; index++) visit(code[index] as Code);
    } else if ('depthOf' in code) {
      const position = open.lastIndexOf(code.depthOf);
      if (position < 0) throw new Error('a branch has no enclosing target');
      bytes.push(...unsigned(open.length - 1 - position));
    } else if ('opens' in code) {
      if (code.rare) rareBranches.push(bytes.length);
      bytes.push(code.opens, NO_RESULT);
      open.push(code.label);
      visit(code.body);
      open.pop();
      bytes.push(END);
    }
  };
  visit(root);
  return { bytes, rareBranches };
}
