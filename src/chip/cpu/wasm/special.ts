// What MRS, MSR and CPS do, for the interpreter and the translator alike.

import { SpecialRegister } from '../instruction.js';
import { Slot, SPSEL } from '../registers.js';
import { type Code, get, i32, loadSlot, select, set, storeSlot } from './code.js';
import { apsrOf, type Flags, storeApsr } from './flags.js';
import { Local } from './layout.js';

const CONTROL = loadSlot(Slot.Control);

export function readSpecial(sysm: SpecialRegister, flags: Flags, sp: () => Code): Code {
  switch (sysm) {
    case SpecialRegister.Msp:
      return select(CONTROL, loadSlot(Slot.BankedSp), sp());
    case SpecialRegister.Psp:
      return select(CONTROL, sp(), loadSlot(Slot.BankedSp));
    case SpecialRegister.Primask:
      return loadSlot(Slot.Primask);
    case SpecialRegister.Control:
      return CONTROL;
    default: {
      // Bit 0 adds IPSR and bit 2 drops APSR. EPSR always reads as zero.
      const ipsr = sysm & 1 ? loadSlot(Slot.Exception) : i32.const(0);
      return sysm & 4 ? ipsr : i32.or(ipsr, apsrOf(flags));
    }
  }
}

/** Whether a write to a special register replaces the flags, which it leaves in their slots. */
export function writesFlags(sysm: number): boolean {
  return sysm < 4;
}

/** `unusual` is the test for a write that is left to the slow path, and `code` makes any other. */
export function writeSpecial(sysm: SpecialRegister, value: Code): { unusual?: Code; code: Code } {
  switch (sysm) {
    case SpecialRegister.Msp:
      return { unusual: i32.eqz(CONTROL), code: moveBankedStack(Slot.MainTop, value) };
    case SpecialRegister.Psp:
      return { unusual: CONTROL, code: moveBankedStack(Slot.ProcessTop, value) };
    case SpecialRegister.Primask: {
      const mask = i32.and(value, i32.const(1));
      // If anything is pending, unmasking may let it in.
      const unusual = i32.gtU(loadSlot(Slot.Pending), mask);
      return { unusual, code: storeSlot(Slot.Primask, mask) };
    }
    case SpecialRegister.Control:
      return { unusual: i32.ne(i32.and(value, i32.const(SPSEL)), CONTROL), code: [] };
    default:
      return { code: writesFlags(sysm) ? storeApsr(value) : [] };
  }
}

function moveBankedStack(top: Slot, value: Code): Code {
  const pointer = get(Local.Target);
  const keep = (slot: Slot, beats: typeof i32.ltU): Code => {
    return storeSlot(slot, select(beats(pointer, loadSlot(slot)), pointer, loadSlot(slot)));
  };
  return [
    set(Local.Target, i32.and(value, i32.const(~3))),
    storeSlot(Slot.BankedSp, pointer),
    keep(top, i32.gtU),
    keep(Slot.BankedLow, i32.ltU),
  ];
}
