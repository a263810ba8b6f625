import { RegSel } from '../../chip/coresight/registers.js';
import type { TargetAccess } from '../target.js';
import { InputError } from '../../formats/input-error.js';
import type { RegisterView } from '../../debug/registers.js';

/** What the core stacks on an exception, from the lowest address. */
const FRAME: readonly number[] = [0, 1, 2, 3, 12, RegSel.Lr, RegSel.Pc, RegSel.Xpsr];
/** What the port stacks just below that. */
export const CALLEE_SAVED: readonly number[] = [4, 5, 6, 7, 8, 9, 10, 11];
const XPSR_PADDED = 1 << 9;
const CONTROL_SPSEL = 2 << 24;
const RETURN_TO_TASK = 0xffff_fffd;

/** Where a task's exception frame is. From V11.1 on, the port stacks EXC_RETURN below r4. */
export function frameOf(probe: TargetAccess, topOfStack: number): number {
  const frame = topOfStack + CALLEE_SAVED.length * 4;
  if (probe.readValue(topOfStack) !== RETURN_TO_TASK) return frame;
  // An older port's r4 may have that value by chance. Then this word is xPSR, and otherwise the PC.
  const last = probe.readValue(frame + FRAME.indexOf(RegSel.Xpsr) * 4) ?? 0;
  return (last & 0x0fff_fdff) === 0x0100_0000 ? frame : frame + 4;
}

/** The registers with which a task will go on. */
export class StackedRegisters implements RegisterView {
  /** `unsaved` are those that the core still holds, in the middle of a context switch. */
  constructor(
    private readonly probe: TargetAccess,
    private readonly frame: number,
    private readonly unsaved: readonly number[] = [],
  ) {}

  readRegister(selector: RegSel): number | undefined {
    if (selector === RegSel.Msp || this.unsaved.includes(selector))
      return this.probe.readRegister(selector);
    if (selector === RegSel.ControlPrimask) return CONTROL_SPSEL;
    if (selector === RegSel.Sp || selector === RegSel.Psp)
      return this.frame + FRAME.length * 4 + (this.padding ? 4 : 0);
    // gdb gives up on all threads if one has no PC, so a wild stack pointer shows as zeros.
    const value = this.stacked(selector);
    if (selector === RegSel.Pc) return (value & ~1) >>> 0;
    return selector === RegSel.Xpsr ? (value & ~XPSR_PADDED) >>> 0 : value;
  }

  writeRegister(selector: RegSel, value: number): void {
    if (this.unsaved.includes(selector)) return this.probe.writeRegister(selector, value);
    const slot = this.slot(selector);
    const bytes = Buffer.alloc(4);
    bytes.writeInt32LE(
      selector === RegSel.Xpsr ? (value & ~XPSR_PADDED) | this.padding : value | 0,
    );
    if (slot === undefined || !this.probe.write(slot, bytes))
      throw new InputError('this task is not running, and that register is not on its stack');
  }

  private get padding(): number {
    return this.stacked(RegSel.Xpsr) & XPSR_PADDED;
  }

  private stacked(selector: RegSel): number {
    const slot = this.slot(selector);
    return slot === undefined ? 0 : (this.probe.readValue(slot) ?? 0);
  }

  private slot(selector: RegSel): number | undefined {
    const index = [...CALLEE_SAVED, ...FRAME].indexOf(selector);
    const address = this.frame + (index - CALLEE_SAVED.length) * 4;
    return index >= 0 && this.probe.regionAt(address) !== undefined ? address : undefined;
  }
}
