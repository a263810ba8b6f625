import type { Target } from '../../debug/target.js';
import type { Pacer } from '../../host/pacer.js';

export interface MonitorContext {
  readonly target: Target;
  readonly pacer: Pacer;
  /** Throws if another client controls the chip. */
  requireControl(): void;
}

export interface MonitorCommand {
  /** One word or more. */
  readonly name: string;
  /** Its arguments, such as "ADDRESS [COUNT]". Their number is checked against this; "..." allows any. */
  readonly usage: string;
  readonly help: string;
  /** Gives the text to show, or throws an InputError. `rest` is the arguments as they were typed. */
  run(args: readonly string[], context: MonitorContext, rest: string): string;
}
