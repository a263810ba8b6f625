import { hex } from '../../formats/hex.js';
import type { Warnings } from '../../sim/warnings.js';
import type { AddressRange } from '../bus/marks.js';
import { RAM_SIZE } from '../memory-map.js';
import { type Registers, Slot } from './registers.js';

/** Keeps each stack's high-water mark, and warns when the main stack grows into the image. */
export class StackGuard {
  /** The addresses that the loaded image occupies. */
  image: readonly AddressRange[] = [];

  constructor(
    private readonly registers: Registers,
    private readonly warnings: Warnings,
  ) {}

  moveSp(value: number): void {
    const r = this.registers.slots;
    // The warning comes first, since its backtrace needs the SP that goes with the PC.
    if (value >>> 0 < r[Slot.StackLow] >>> 0) this.reachNewLow(value >>> 0);
    r[Slot.Sp] = value;
  }

  private reachNewLow(sp: number): void {
    const { slots, state } = this.registers;
    const previous = slots[Slot.StackLow] >>> 0;
    slots[Slot.StackLow] = sp;
    // Process stacks are usually arrays inside the image.
    if (state.stack !== 'main') return;
    for (const { address, length } of this.image) {
      // A range that ends at the top of the stack is the space reserved for the stack itself.
      const end = address + length;
      if (sp >= end || sp < address || previous < end || end >= this.registers.stack('main').top)
        continue;
      const remedy = sp < RAM_SIZE ? 'move it to external RAM' : 'give it more room';
      this.warnings.warn(
        'core.stack',
        `the stack has grown down to ${hex(sp)}, into the loaded image, which ends at ${hex(end)}; use less stack or ${remedy}`,
        1,
      );
    }
  }
}
