// What the shadow engine asks of the checks. Whatever is called before an instruction has had an
// effect may throw `HaltedBefore`, and so must leave saved state alone.
import type { Size } from '../../bus/transfer.js';
import type { ExceptionChange } from '../hooks.js';
import type { Instruction } from '../instruction.js';
import type { Origin } from './shadow-registers.js';

/** One transfer of a load or store. The engine reuses the object. */
export interface Access {
  readonly instruction: Instruction;
  readonly address: number;
  readonly size: Size;
  readonly write: boolean;
  /** The register that is loaded or stored. */
  readonly register: number;
  /** `NO_CELL` for a device. */
  readonly cell: number;
  /** Whether the address was computed from SP. */
  readonly viaStack: boolean;
  /** What the word of memory held before the instruction. */
  readonly before: number;
  /** The value's undefined bits and its origin. Before the access, a check may change them. */
  bits: number;
  originAddress: number;
  originInstruction: number;
}

/** What a value decides, other than by being stored. */
export type Use = 'branch' | 'address' | 'jump' | 'special register';

export interface ShadowClient {
  /** Before an instruction whose word is not `Vetted`. */
  fetching(address: number): void;
  usingUndefined(use: Use, origin: Origin, condition?: number): void;
  /** Before two values that were loaded from one address are compared, during a torn read. */
  comparing(address: number): void;
  beforeAccess(access: Access): void;
  afterAccess(access: Access): void;
  beforeBkpt(): void;
  /** Before an instruction takes more of the stack that is in use. */
  stackGrowing(sp: number): void;
  /** SP has moved along the stack that is in use. */
  stackMoved(): void;
  /** SP may be on another stack. */
  stackSwitched(): void;
  /** After an entry, `frame` is where the registers were stacked. */
  exceptionChanged(change: ExceptionChange, frame: number): void;
}
