// C++ and Rust names, by the demangler of the Firefox Profiler. Its package expects a bundler to
// link its WebAssembly, so we do that here. Nothing is loaded until a mangled name is asked for.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createContext, Script } from 'node:vm';

const MANGLED = /^_(Z|R[A-Z])/;
/** The library writes the template argument 3u as "(unsigned int)3". */
const INTEGER_CAST = /(?<=<|, )\((?:unsigned )?(?:char|short|int|long|long long)\)(?=-?\d)/g;
const MAX_NAME_LENGTH = 4096;
/** A name may refer back to its own parts, so a few hundred characters can stand for gigabytes. */
const TIME_LIMIT_MS = 2000;
const OUTPUT_BUDGET = 64 * 1024 * 1024;

interface Library {
  readonly memory: WebAssembly.Memory;
  __wbindgen_malloc(size: number, alignment: number): number;
  __wbindgen_free(pointer: number, size: number, alignment: number): void;
  demangle_any(pointer: number, size: number): [pointer: number, size: number];
}

export function isMangled(name: string): boolean {
  return MANGLED.test(name);
}

/** For the names of one image. After one that is beyond reason, the rest stay as they are. */
export class Demangler {
  private readonly known = new Map<string, string>();
  private convert: ((name: string) => string) | undefined;
  private budget = OUTPUT_BUDGET;

  /** A name that is not mangled, or not validly, is returned as it is. */
  demangle(name: string): string {
    if (!isMangled(name) || name.length > MAX_NAME_LENGTH) return name;
    const text = this.known.get(name) ?? this.attempt(name);
    this.known.set(name, text);
    return text;
  }

  private attempt(name: string): string {
    if (this.budget <= 0) return name;
    this.convert ??= withTimeLimit(loadLibrary());
    try {
      const text = this.convert(name);
      this.budget -= text.length;
      // The library answers an invalid name by dropping its underscore.
      if (text === name.slice(1)) return name;
      return text.length > MAX_NAME_LENGTH
        ? `${text.slice(0, MAX_NAME_LENGTH)}...`
        : text.replace(INTEGER_CAST, '');
    } catch {
      this.budget = 0;
      this.convert = undefined;
      return name;
    }
  }
}

function loadLibrary(): (name: string) => string {
  const path = createRequire(import.meta.url).resolve('gecko-profiler-demangle/index_bg.wasm');
  const imports = { './index_bg.js': { __wbindgen_init_externref_table: () => undefined } };
  const instance = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(path)), imports);
  const library = instance.exports as unknown as Library;
  return (name) => {
    const bytes = Buffer.from(name);
    const input = library.__wbindgen_malloc(bytes.length, 1);
    new Uint8Array(library.memory.buffer).set(bytes, input);
    const [output, size] = library.demangle_any(input, bytes.length);
    const text = Buffer.from(library.memory.buffer, output, size).toString();
    library.__wbindgen_free(output, size, 1);
    return text;
  };
}

/** Only a script can be stopped from outside while it runs. */
function withTimeLimit(convert: (name: string) => string): (name: string) => string {
  const script = new Script('convert(name)');
  const context = createContext({ convert });
  return (name) =>
    script.runInContext(Object.assign(context, { name }), { timeout: TIME_LIMIT_MS }) as string;
}
