import type { Flags, Values } from '../command.js';
import type { StderrLog } from '../log.js';
import type { Machine } from '../machine.js';

/** Something that flags switch on in a machine. It imports its code only when it is wanted. */
export interface Feature {
  readonly flags: Flags;
  /** Called once the image is loaded, before anything has run. */
  attach(values: Values, machine: Machine, log: StderrLog): void | Promise<void>;
}
