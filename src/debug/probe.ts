import { type MemoryRegion, regionAt } from '../chip/bus/region.js';
import type { Chip } from '../chip/chip.js';
import { BP_CTRL, DCB, DHCSR_KEY, DHCSR_STATUS, RegSel } from '../chip/coresight/registers.js';
import { BP_BASE, DCB_BASE, DWT_BASE, SCB_BASE, SYSCON_BASE } from '../chip/memory-map.js';
import { SYSCON } from '../chip/peripherals/syscon/registers.js';
import { fieldOf, masksOf } from '../chip/registers/spec.js';
import { SCB } from '../chip/system/registers.js';

/** All that the debugger has of the chip: time, the debug port, and the backdoor. */
export type DebugAccess = Pick<Chip, 'sim' | 'run' | 'idle' | 'debugPort' | 'backdoor'>;

const BOOTCTRL = masksOf(SYSCON.registers.BOOTCTRL);
const DHCSR = masksOf(DCB.registers.DHCSR);
const DCRSR = masksOf(DCB.registers.DCRSR);
const AIRCR = masksOf(SCB.registers.AIRCR);
export const DEMCR = masksOf(DCB.registers.DEMCR);

const AT = {
  DHCSR: DCB_BASE + DCB.registers.DHCSR.offset,
  DCRSR: DCB_BASE + DCB.registers.DCRSR.offset,
  DCRDR: DCB_BASE + DCB.registers.DCRDR.offset,
  DEMCR: DCB_BASE + DCB.registers.DEMCR.offset,
  DFSR: SCB_BASE + SCB.registers.DFSR.offset,
  AIRCR: SCB_BASE + SCB.registers.AIRCR.offset,
  BOOTCTRL: SYSCON_BASE + SYSCON.registers.BOOTCTRL.offset,
  NVIC_ISER: 0xe000_e100,
};
const AIRCR_KEY = 0x05fa_0000;
const ALL_CAUSES = 0x1f;
const DWT_NUMCOMP_SHIFT = 28;
const IPSR_MASK = 0x3f;

/** The core and its memory, reached as a debug probe reaches them: through the debug registers. */
export class Probe {
  /** How many comparators the BP unit and the DWT say that they have. */
  readonly comparators: { readonly breakpoints: number; readonly watchpoints: number };
  /** C_STEP and C_MASKINTS, as last written. */
  private mode = 0;
  private sharingPort = false;

  constructor(private readonly chip: DebugAccess) {
    const { debugPort } = chip;
    this.comparators = {
      breakpoints: fieldOf(debugPort.read(BP_BASE + BP_CTRL.offset) ?? 0, BP_CTRL.fields.NUM_CODE),
      watchpoints: (debugPort.read(DWT_BASE) ?? 0) >>> DWT_NUMCOMP_SHIFT,
    };
  }

  /** While an outside probe uses the debug port too, reads leave its DCRDR alone. */
  sharePort(sharing: boolean): void {
    this.sharingPort = sharing;
  }

  get pc(): number {
    return this.readRegister(RegSel.Pc);
  }

  /** The exception that is being handled; 0 in thread mode. */
  get exception(): number {
    return this.readRegister(RegSel.Xpsr) & IPSR_MASK;
  }

  /** False during a boot, while the ROM is at address 0. */
  get ramAtZero(): boolean {
    return ((this.readValue(AT.BOOTCTRL) ?? 0) & BOOTCTRL.MAP) !== 0;
  }

  irqEnabled(irq: number): boolean {
    return (((this.readValue(AT.NVIC_ISER) ?? 0) >>> irq) & 1) === 1;
  }

  /** DFSR: what has halted the core since it was last released. */
  get haltCauses(): number {
    return this.chip.debugPort.read(AT.DFSR) ?? 0;
  }

  halt(): void {
    this.control(this.mode | DHCSR.C_HALT);
  }

  /** Lets the core go. It moves when the chip is next run. */
  release(step: boolean, maskInterrupts: boolean): void {
    this.chip.debugPort.write(AT.DFSR, ALL_CAUSES);
    this.mode = (step ? DHCSR.C_STEP : 0) | (maskInterrupts ? DHCSR.C_MASKINTS : 0);
    this.control(this.mode);
  }

  /** Halts the core with neither stepping nor the interrupt mask left on. */
  haltUnmasked(): void {
    this.mode = 0;
    this.halt();
  }

  requestReset(): void {
    this.chip.debugPort.write(AT.AIRCR, AIRCR_KEY | AIRCR.SYSRESETREQ);
  }

  /** Sets or clears bits of DEMCR. */
  enable(bits: number, on: boolean): void {
    const before = this.chip.debugPort.read(AT.DEMCR) ?? 0;
    const after = on ? before | bits : before & ~bits;
    if (after !== before) this.chip.debugPort.write(AT.DEMCR, after);
  }

  /** DCRSR serves only a halted core, so a running one is peeked. */
  readRegister(selector: RegSel): number {
    const { debugPort, backdoor } = this.chip;
    if (this.sharingPort || !this.halted) return backdoor.peekRegister(selector);
    debugPort.write(AT.DCRSR, selector);
    return debugPort.read(AT.DCRDR) ?? 0;
  }

  /** A running core is halted for the moment that this takes, which is no simulated time. */
  writeRegister(selector: RegSel, value: number): void {
    const { debugPort, backdoor } = this.chip;
    if (backdoor.peekRegister(selector) === value >>> 0) return;
    const running = !this.halted;
    if (running) this.halt();
    debugPort.write(AT.DCRDR, value);
    debugPort.write(AT.DCRSR, selector | DCRSR.REGWnR);
    if (running) this.release(!!(this.mode & DHCSR.C_STEP), !!(this.mode & DHCSR.C_MASKINTS));
  }

  /** The readable start of a range. Reading has no side effects. */
  read(address: number, length: number): Uint8Array {
    return this.chip.backdoor.peek(address, length);
  }

  /** A little-endian value of up to four bytes, or undefined if any of them is unreadable. */
  readValue(address: number, size = 4): number | undefined {
    return this.chip.backdoor.peekValue(address, size);
  }

  /** False if a bus error cut the write short. */
  write(address: number, bytes: Uint8Array): boolean {
    return (
      this.holds(address, bytes) || this.chip.debugPort.writeBlock(address, bytes) === bytes.length
    );
  }

  /** Whether a RAM or ROM has these bytes already. Writing them again would only clutter history. */
  holds(address: number, bytes: Uint8Array): boolean {
    if (bytes.length === 0) return true;
    const region = this.regionAt(address);
    // A bank with no window has a device that must see each write, as to mend bad parity.
    if (region?.bank.window === undefined) return false;
    const offset = address - region.base;
    return Buffer.compare(region.bank.bytes.subarray(offset, offset + bytes.length), bytes) === 0;
  }

  regionAt(address: number): MemoryRegion | undefined {
    return regionAt(this.chip.backdoor.regions, address);
  }

  get halted(): boolean {
    return ((this.readValue(AT.DHCSR) ?? 0) & DHCSR_STATUS.S_HALT) !== 0;
  }

  private control(bits: number): void {
    this.chip.debugPort.write(AT.DHCSR, DHCSR_KEY | DHCSR.C_DEBUGEN | bits);
  }
}
