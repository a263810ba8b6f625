import type { Instruction } from '../instruction.js';
import type { Code } from '../wasm/code.js';
import type { Shape } from './records.js';
import type { SlowPath } from './slow-path.js';

/**
 * Sees every instruction, from inside the interpreter's generated code. While there is one, nothing
 * is translated or skipped. Whatever it is asked before an instruction may throw `HaltedBefore`.
 */
export interface Instrumentation {
  /** How many locals its code has, after the interpreter's. */
  readonly locals: number;
  /** Gives the code that takes a handler's place. It may depend only on the arena's layout. */
  wrap(shape: Shape, handler: Code): Code;
  /** Before an instruction in a word that lacks the `Vetted` mark. */
  fetch(address: number): void;
  /** Takes the place of `SlowPath.execute`. */
  execute(instruction: Instruction, slowPath: SlowPath): number;
  /** What its code reaches by `Import.Instrument`. */
  callback(kind: number, argument: number): void;
}
