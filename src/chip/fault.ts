import { hex } from '../formats/hex.js';
import type { Shape, Shapes } from '../sim/shapes.js';
import { exceptionShape } from './system/exception-numbers.js';

export type FaultKind =
  | 'undefined'
  | 'unaligned'
  | 'bus'
  | 'fetch'
  | 'thumb-bit'
  | 'svc'
  | 'bkpt'
  | 'stacking'
  | 'unstacking'
  | 'exception-return';

/**
 * Thrown inside the core to abandon an instruction. It is no `Error`, to spare the cost of a stack
 * trace.
 */
export class FaultCause {
  constructor(
    readonly kind: FaultKind,
    /** Such as "unaligned word load from 0x00000102". */
    readonly description: string,
    /** The address that could not be accessed. */
    readonly address: number | null = null,
  ) {}

  static ofUndefined(encoding: number, length: number): FaultCause {
    const text = hex(encoding, length * 2);
    const isUdf =
      length === 2 ? encoding >>> 8 === 0xde : (encoding & 0xfff0_f000) >>> 0 === 0xf7f0_a000;
    const likely = isUdf
      ? 'it is a deliberate trap, from __builtin_trap() or from code that the compiler knows to be undefined'
      : 'the Cortex-M0 runs ARMv6-M code only (-mcpu=cortex-m0)';
    return new FaultCause('undefined', `undefined instruction ${text}; ${likely}`);
  }
}

/** Why a HardFault or lockup happened. ARMv6-M has no status registers that say so. */
export interface Fault {
  readonly kind: FaultKind;
  readonly description: string;
  readonly address: number | null;
  /** The instruction, and LR and SP as they were there. */
  readonly pc: number;
  readonly lr: number;
  readonly sp: number;
  readonly stack: 'main' | 'process';
  /** The exception that was being handled; 0 in thread mode. */
  readonly exception: number;
  readonly time: number;
  /** Where the registers were stacked for the HardFault handler, once they have been. */
  frame: number | null;
}

export function faultShape(is: Shapes): Shape {
  return is.record({
    kind: is.text(),
    description: is.text(),
    address: is.nullable(is.word),
    pc: is.word,
    lr: is.word,
    sp: is.word,
    stack: is.oneOf('main', 'process'),
    exception: exceptionShape(is),
    time: is.past,
    frame: is.nullable(is.word),
  });
}
