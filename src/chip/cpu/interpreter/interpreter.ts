import type { Arena } from '../../bus/arena.js';
import { decodeNarrow, decodeWide } from '../decode.js';
import type { Flow, Observer } from '../hooks.js';
import type { Instruction } from '../instruction.js';
import type { JitFeedback } from '../feedback.js';
import { LOCALS, RECORDS_START } from '../wasm/layout.js';
import { compileModule, instantiate } from '../wasm/module.js';
import { Import } from './abi.js';
import { interpreterLoop } from './loop.js';
import { writeRecord } from './records.js';
import type { SlowPath } from './slow-path.js';

type Callback = (a: number, b: number, c: number) => unknown;

/** By where the marks begin, which is all that differs between boards. */
const modules = new Map<number, WebAssembly.Module>();

function moduleFor(marksStart: number, imports: number): WebAssembly.Module {
  const module =
    modules.get(marksStart) ??
    compileModule({
      types: [[3, 1]],
      imports: new Array<number>(imports).fill(0),
      functions: [{ type: 0, locals: LOCALS, body: interpreterLoop(marksStart) }],
    });
  modules.set(marksStart, module);
  return module;
}

function decode(encoding: number, length: number): Instruction {
  return length === 2 ? decodeNarrow(encoding) : decodeWide(encoding >>> 16, encoding & 0xffff);
}

/**
 * Runs instructions one at a time. It is the reference that translated code must match. Its loop
 * is WebAssembly too, since it finishes every burst that an interrupt cuts short.
 */
export class Interpreter {
  observers: readonly Observer[] = [];
  /** Made at the first run, so that a server is ready sooner. */
  private loop: Callback | undefined;

  constructor(
    private readonly arena: Arena,
    private readonly slowPath: SlowPath,
    private readonly feedback: JitFeedback,
  ) {}

  /**
   * Runs at least one instruction, and goes on until the budget is spent, or it arrives at hot
   * code with more than `worthwhile` cycles left.
   */
  run(worthwhile: number): void {
    this.loop ??= this.makeLoop();
    this.loop(worthwhile, this.feedback.hot, this.observers.length);
  }

  private makeLoop(): Callback {
    const { arena, slowPath, feedback } = this;
    const records = new DataView(arena.memory.buffer, RECORDS_START);
    const callbacks: Record<Import, Callback> = {
      [Import.Fetch]: (address) => slowPath.fetch(address >>> 0),
      [Import.Decode]: (encoding, length, at) =>
        writeRecord(records, at, slowPath.decoded(decode(encoding, length))),
      [Import.Execute]: (encoding, length) => slowPath.execute(decode(encoding, length)),
      [Import.NoteJump]: (address, target) => feedback.noteJump(address >>> 0, target >>> 0),
      [Import.Report]: (address, next, flow: Flow) => {
        for (const observer of this.observers) observer.retired(address >>> 0, next >>> 0, flow);
      },
    };
    const imports = Object.values(callbacks);
    const module = moduleFor(arena.marksStart, imports.length);
    return instantiate(module, { memory: arena.memory, imports })[0] as Callback;
  }
}
