import type { StateStore } from '../../../sim/state.js';
import { Slot } from '../registers.js';
import {
  Control,
  Flag,
  FlagOrigin,
  Marker,
  SHADOW_REGISTERS,
  type ShadowLayout,
} from './layout.js';

/** Where a value came from. `address` may be a `Marker`. */
export interface Origin {
  readonly address: number;
  readonly instruction: number;
}

/** The shadow of the core's registers and flags, and the words that steer the generated code. */
export class ShadowRegisters {
  /** The undefined bits of each. */
  readonly bits: Int32Array;
  /** Two for each: an address, then an instruction. */
  readonly origins: Uint32Array;
  readonly control: Uint32Array;
  private readonly flags: Uint8Array;

  constructor({ buffer }: WebAssembly.Memory, layout: ShadowLayout, store: StateStore) {
    const bits = (this.bits = new Int32Array(buffer, layout.registerBits, SHADOW_REGISTERS));
    const origins = new Uint32Array(buffer, layout.registerOrigins, SHADOW_REGISTERS * 2);
    this.origins = origins;
    this.control = new Uint32Array(buffer, layout.control, Control.Blank);
    this.flags = new Uint8Array(buffer, layout.control + Control.Flags * 4, Flag.V + 1);
    this.setConstants();
    store.declareEntry('checks.registers', {
      save: () => ({ bits: [...bits], origins: [...origins], apsr: this.apsrBits }),
      restore: (saved) => {
        bits.set(saved.bits);
        origins.set(saved.origins);
        this.apsrBits = saved.apsr;
        this.setConstants();
      },
    });
  }

  /** The undefined flags, each at its place in APSR. */
  get apsrBits(): number {
    const { flags } = this;
    return (flags[0] << 31) | (flags[1] << 30) | (flags[2] << 29) | (flags[3] << 28);
  }

  set apsrBits(bits: number) {
    for (let flag = Flag.N; flag <= Flag.V; flag++) this.flags[flag] = (bits >>> (31 - flag)) & 1;
  }

  /** The register that holds the origin of some undefined flags, given as bits of APSR. */
  flagOrigin(bits: number): FlagOrigin {
    return bits >>> 30 === 0 ? FlagOrigin.CV : FlagOrigin.NZ;
  }

  originOf(register: number): Origin {
    return { address: this.origins[register * 2], instruction: this.origins[register * 2 + 1] };
  }

  originAddress(register: number): number {
    return this.origins[register * 2];
  }

  set(register: number, bits: number, address: number, instruction: number): void {
    this.bits[register] = bits;
    this.origins[register * 2] = address;
    this.origins[register * 2 + 1] = instruction;
  }

  define(register: number): void {
    this.set(register, 0, Marker.None, 0);
  }

  setFlags(bits: number, address: number, instruction: number): void {
    this.apsrBits = bits;
    this.set(FlagOrigin.NZ, 0, address, instruction);
    this.set(FlagOrigin.CV, 0, address, instruction);
  }

  /** ARMv6-M gives only SP and PC a value at reset. The Cortex-M0 gives LR one too. */
  reset(): void {
    for (let register = 0; register < Slot.Sp; register++)
      this.set(register, -1, Marker.Reset, register);
    this.define(Slot.Lr);
    this.setFlags(0, Marker.None, 0);
  }

  private setConstants(): void {
    this.bits[Slot.Sp] = 0;
    this.origins[Slot.Sp * 2] = Marker.Stack;
    this.define(Slot.PcOperand);
    this.define(Slot.Zero);
  }
}
