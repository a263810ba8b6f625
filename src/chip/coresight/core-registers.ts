import type { Core } from '../cpu/core.js';
import { Slot } from '../cpu/registers.js';
import { RegSel } from './registers.js';

/** A core register by its DCRSR selector. Reserved selectors read zero. */
export function readCoreRegister({ registers }: Core, selector: RegSel): number {
  switch (selector) {
    case RegSel.Pc:
      return registers.pc;
    case RegSel.Xpsr:
      return registers.xpsr;
    case RegSel.Msp:
      return registers.stack('main').pointer;
    case RegSel.Psp:
      return registers.stack('process').pointer;
    case RegSel.ControlPrimask:
      return (registers.control << 24) | registers.slots[Slot.Primask];
    default:
      return selector <= RegSel.Lr ? registers.slots[selector] >>> 0 : 0;
  }
}

export function writeCoreRegister(core: Core, selector: RegSel, value: number): void {
  const { registers } = core;
  switch (selector) {
    case RegSel.Sp:
      return registers.setStackPointer(registers.state.stack, value);
    case RegSel.Msp:
      return registers.setStackPointer('main', value);
    case RegSel.Psp:
      return registers.setStackPointer('process', value);
    case RegSel.Pc:
      registers.pc = value;
      return core.forceAwake();
    case RegSel.Xpsr:
      registers.xpsr = value;
      return;
    case RegSel.ControlPrimask:
      registers.control = value >>> 24;
      registers.slots[Slot.Primask] = value & 1;
      return;
    default:
      if (selector <= RegSel.Lr) registers.slots[selector] = value;
  }
}
