// Assembly on the bench: a test starts at a label and works the core through its debug registers.
// The addresses here are written out from ARMv6-M, so that they check the model's own.
import { Chip } from '../../src/chip/chip.js';
import type { ChipConfig } from '../../src/chip/config.js';
import { buildFirmware, symbolAddress } from './firmware.js';
import { Rig } from './rig.js';

// prettier-ignore
export const AT = {
  SYST_CSR: 0xe000e010, SYST_RVR: 0xe000e014, SYST_CVR: 0xe000e018, SYST_CALIB: 0xe000e01c,
  ISER: 0xe000e100, ICER: 0xe000e180, ISPR: 0xe000e200, ICPR: 0xe000e280, IPR0: 0xe000e400,
  CPUID: 0xe000ed00, ICSR: 0xe000ed04, VTOR: 0xe000ed08, AIRCR: 0xe000ed0c, SCR: 0xe000ed10,
  CCR: 0xe000ed14, SHPR2: 0xe000ed1c, SHPR3: 0xe000ed20, SHCSR: 0xe000ed24, DFSR: 0xe000ed30,
  DHCSR: 0xe000edf0, DCRSR: 0xe000edf4, DCRDR: 0xe000edf8, DEMCR: 0xe000edfc,
  DWT_CTRL: 0xe0001000, DWT_PCSR: 0xe000101c, DWT_COMP: 0xe0001020, DWT_MASK: 0xe0001024,
  DWT_FUNCTION: 0xe0001028, BP_CTRL: 0xe0002000, BP_COMP: 0xe0002008,
};
export const [NMI, HARDFAULT, SVCALL, PENDSV, SYSTICK, IRQ0] = [2, 3, 11, 14, 15, 16];
export const [C_DEBUGEN, C_HALT, C_STEP, C_MASKINTS] = [1, 2, 4, 8];
export const STACK_TOP = 0x1000;

const SELECTORS = { sp: 13, lr: 14, pc: 15, xpsr: 16, msp: 17, psp: 18, special: 20 };
type Register = `r${number}` | keyof typeof SELECTORS;
/** A number, or a label, which stands for its address with the Thumb bit. */
type Value = number | string;
export type Registers = Partial<Record<Register, Value>>;

/** Links code for the internal RAM. Every vector points at `handler`, a BKPT. */
export function assemble(code: string): string {
  const asm = `
    .section .vectors, "a"; .word ${STACK_TOP}, Reset_Handler; .rept 38; .word handler; .endr
    .text; .global Reset_Handler
    .thumb_func; Reset_Handler: b .
    .thumb_func; handler: bkpt 0
    ${code}`;
  return buildFirmware({ asm, startup: false });
}

/** Starts halted at reset. */
export class CoreBench extends Rig {
  constructor(
    private readonly elf: string,
    config: Partial<ChipConfig> = {},
  ) {
    super(new Chip(config), elf);
    this.control(C_DEBUGEN | C_HALT);
    this.write(AT.DFSR, 0x1f);
  }

  at(label: string) {
    return symbolAddress(this.elf, label);
  }

  control(bits: number) {
    this.write(AT.DHCSR, 0xa05f0000 | bits);
  }

  get(register: Register) {
    this.write(AT.DCRSR, selectorOf(register));
    return this.read(AT.DCRDR);
  }

  set(registers: Registers) {
    for (const [register, value = 0] of Object.entries(registers)) {
      this.write(AT.DCRDR, this.resolve(value));
      this.write(AT.DCRSR, 0x10000 | selectorOf(register));
    }
    return this;
  }

  vector(exception: number, target: Value) {
    this.write(exception * 4, this.resolve(target));
    return this;
  }

  /** Gives the cycles that the step took. */
  step(more = 0) {
    const start = this.now;
    this.control(C_DEBUGEN | C_STEP | more);
    this.run(1000);
    return this.now - start;
  }

  /** Resumes, and gives why the run ended. */
  go(cycles = 1000) {
    this.control(C_DEBUGEN);
    return this.run(cycles);
  }

  halt() {
    this.control(C_DEBUGEN | C_HALT);
    return this;
  }

  /** IPSR. */
  get exception() {
    return this.get('xpsr') & 0x1ff;
  }

  words(address: number, count: number) {
    return Array.from({ length: count }, (_, index) => this.peek(address + index * 4));
  }

  /** The return address in the frame on top of the main stack. */
  get stackedPc() {
    return this.peek(this.get('msp') + 24);
  }

  private resolve(value: Value) {
    return typeof value === 'string' ? this.at(value) | 1 : value;
  }
}

function selectorOf(register: string): number {
  return register in SELECTORS
    ? SELECTORS[register as keyof typeof SELECTORS]
    : Number(register.slice(1));
}
