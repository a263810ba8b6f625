import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import { RegSel } from '../chip/coresight/registers.js';
import { type Backtrace, backtrace } from '../program/backtrace.js';
import type { Firmware } from '../program/firmware.js';
import type { CoreRegisters } from '../program/unwind.js';

const IPSR_MASK = 0x3f;

type Backdoor = Pick<DebugBackdoor, 'peekValue' | 'peekRegister'>;

/** The registers as they are now. In the middle of an instruction, they are those in front of it. */
export function coreRegisters(backdoor: Pick<Backdoor, 'peekRegister'>): CoreRegisters {
  return {
    r: Array.from({ length: RegSel.Pc + 1 }, (_, register) => backdoor.peekRegister(register)),
    psp: backdoor.peekRegister(RegSel.Psp),
    exception: backdoor.peekRegister(RegSel.Xpsr) & IPSR_MASK,
  };
}

/** The core's call stack, halted or not. Looking changes nothing. */
export function coreBacktrace(
  backdoor: Backdoor,
  firmware: Firmware,
  registers = coreRegisters(backdoor),
): Backtrace {
  return backtrace(firmware, backdoor, registers, firmware.tasks.running(backdoor, registers));
}
