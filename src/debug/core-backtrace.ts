import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import { RegSel } from '../chip/coresight/registers.js';
import { type Backtrace, backtrace } from '../program/backtrace.js';
import type { Firmware } from '../program/firmware.js';
import type { CoreRegisters } from '../program/unwind.js';
import { localVariableAt, staticVariableAt, type VariablePlace } from '../program/variables.js';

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

/** The variable that holds a byte now: a local of one of the core's frames, or a global or static one. */
export function variableNow(
  backdoor: Backdoor,
  firmware: Firmware,
  address: number,
): VariablePlace | undefined {
  // Locals come first, since a task's stack is usually a global array.
  return (
    localVariableAt(firmware, backdoor, coreRegisters(backdoor), address) ??
    staticVariableAt(firmware, address)
  );
}
