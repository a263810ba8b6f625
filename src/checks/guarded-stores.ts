import { type Size, sizeMask } from '../chip/bus/transfer.js';
import type { Instruction } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import { hex } from '../formats/hex.js';
import { staticVariableAt } from '../program/variables.js';
import type { CheckContext } from './context.js';
import type { NullPointers } from './null-pointers.js';
import type { ReadOnlyRange } from './program-map.js';

/** A store this close above SP is to a frame of a stack that has overflowed. */
const LARGEST_FRAME = 1024;

/**
 * Stores to the vector table, to code and to constants. Those words carry a mark that takes a store
 * off the fast path, so looking for them costs nothing, in translated code too.
 */
export class GuardedStores {
  constructor(
    private readonly context: CheckContext,
    private readonly nullPointers: NullPointers,
  ) {}

  /** Call when the images have changed. */
  update(): void {
    const { chip, map } = this.context;
    const ranges = [{ address: 0, size: map.vectorsEnd }, ...map.readOnly.sorted];
    chip.checkPort.guard(ranges, (instruction, address, size, value) =>
      this.store(instruction, address, size, value),
    );
  }

  private store(instruction: Instruction, address: number, size: Size, value: number): void {
    const { chip, map } = this.context;
    const { slots, pc } = chip.core.registers;
    if ((address - slots[Slot.Sp]) >>> 0 < LARGEST_FRAME) return;
    if (address < map.vectorsEnd) {
      if (chip.syscon.ramAtZero) this.nullPointers.store(instruction, address, size, value);
      return;
    }
    const range = map.readOnly.at(address);
    // One program may replace another, as a boot loader does.
    if (range !== undefined && range.image === map.imageAt(pc))
      this.writeReadOnly(range, address, size, (value & sizeMask(size)) >>> 0);
  }

  private writeReadOnly(range: ReadOnlyRange, address: number, size: Size, value: number): void {
    const { chip, firmware, findings } = this.context;
    findings.before({
      check: 'code',
      certain: chip.backdoor.peekValue(address, size) !== value,
      explain: () => {
        const variable = staticVariableAt(firmware, address);
        const subject = variable?.path ?? firmware.name(address);
        const isCode = range.image.symbols.functionAt(address) !== undefined;
        const what = variable
          ? `the constant ${subject}`
          : isCode
            ? `the code of ${subject}`
            : `a string or other constant in ${range.section}`;
        return {
          subject,
          message: `a write puts ${hex(value, size * 2)} at ${hex(address)}, in ${what}`,
          details: ['nothing protects code or constants in RAM, so the write takes effect'],
          remedy: isCode
            ? 'look for a stray pointer or an index out of range; exempt a function that means to do this'
            : 'write to a copy that is not const, or look for a stray pointer',
        };
      },
    });
  }
}
