import { RegSel } from '../chip/coresight/registers.js';
import type { RegisterView } from '../debug/registers.js';
import { InputError } from '../formats/input-error.js';
import { type TaskContext, XPSR_PADDED } from '../program/rtos/task-context.js';
import type { TargetAccess } from './target.js';

const CONTROL_SPSEL = 2 << 24;

/** The registers of a task that is not on the core, as a client reads and writes them. */
export class TaskRegisters implements RegisterView {
  /** `shownLink` gives what to show in place of LR, if anything. */
  constructor(
    private readonly probe: TargetAccess,
    private readonly context: TaskContext,
    private readonly shownLink: () => number | undefined,
  ) {}

  readRegister(selector: RegSel): number | undefined {
    if (selector === RegSel.Msp) return this.probe.readRegister(selector);
    if (selector === RegSel.ControlPrimask) return CONTROL_SPSEL;
    if (selector === RegSel.Lr) return this.shownLink() ?? this.context.read(selector);
    return this.context.read(selector === RegSel.Psp ? RegSel.Sp : selector);
  }

  writeRegister(selector: RegSel, value: number): void {
    const { probe, context } = this;
    const place = context.placeOf(selector);
    if (place === 'core') return probe.writeRegister(selector, value);
    const bytes = Buffer.alloc(4);
    bytes.writeInt32LE(
      selector === RegSel.Xpsr ? (value & ~XPSR_PADDED) | context.padding : value | 0,
    );
    if (place === undefined || !probe.regionAt(place) || !probe.write(place, bytes))
      throw new InputError('this task is not running, and that register is not on its stack');
  }
}
