// The words for a HardFault or a lockup.
import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import { RegSel } from '../chip/coresight/registers.js';
import type { Fault } from '../chip/fault.js';
import { exceptionName } from '../chip/system/exception-numbers.js';
import { hex } from '../formats/hex.js';
import { type Backtrace, describeCallers, describeTop } from '../program/backtrace.js';
import type { Firmware } from '../program/firmware.js';
import type { CoreRegisters } from '../program/unwind.js';

const STACKED = ['r0', 'r1', 'r2', 'r3', 'r12', 'lr', 'pc', 'xpsr'];
const STACKS = ['main', 'process'] as const;

/** The registers in front of the faulting instruction. `others` has r0 to r12, if they are still known. */
export function registersAt(fault: Fault, psp: number | undefined, others: CoreRegisters['r'] = []): CoreRegisters {
  const r = Array.from({ length: RegSel.Sp }, (_, register) => others.at(register));
  return {
    r: [...r, fault.sp, fault.lr, fault.pc],
    psp: fault.stack === 'process' ? fault.sp : psp,
    exception: fault.exception,
  };
}

/** The core knows only the instruction that it met. The image shows whether that was the program's. */
export function causeOf(fault: Fault, backdoor: DebugBackdoor, firmware: Firmware): string {
  const { pc, description } = fault;
  const info = backdoor.isBootRom(pc) ? undefined : firmware.debugInfoAt(pc);
  const [built, found] = [info?.halfwordAt(pc), backdoor.peekValue(pc, 2)];
  // What follows the semicolon supposes that the instruction is the compiler's.
  const fact = fault.kind === 'undefined' ? description.split(';')[0] : description;
  // Without symbols, a variable that has changed cannot be told from code.
  const isCode = info?.symbols.functionAt(pc) !== undefined && !info.symbols.isData(pc);
  if (isCode && built !== undefined && found !== undefined && built !== found) {
    return `${fact}; ${describeOverwriting(pc, built, backdoor)}`;
  }
  const isData = info !== undefined && info.symbols.functions.length > 0 && !isCode;
  if (fault.kind !== 'undefined' || !isData) return description;
  return `${fact}; the core has run into data, at ${firmware.name(pc)}`;
}

function describeOverwriting(address: number, built: number, backdoor: DebugBackdoor): string {
  for (const stack of STACKS) {
    const { top, low } = backdoor.stackExtent(stack);
    if (low <= address && address < top) {
      return `the ${stack} stack has overwritten this code, by growing from ${hex(top)} down to ${hex(low)}`;
    }
  }
  return `a write has replaced this code, which was ${hex(built, 4)}; in gdb, "watch *(short *) ${hex(address, 1)}" finds the write`;
}

/** The lines of a report below its title, not yet indented. */
export function describeFaultPlace(fault: Fault, trace: Backtrace, time: string, backdoor: DebugBackdoor): string[] {
  const { exception, frame } = fault;
  const mode = exception === 0 ? 'thread mode' : `the ${exceptionName(exception)} handler`;
  const lines = [
    `at ${describeTop(trace)}`,
    ...describeCallers(trace),
    `in ${mode}, ${time}, with sp ${hex(fault.sp)} on the ${fault.stack} stack`,
  ];
  if (frame === null) return lines;
  const words = STACKED.map((name, index) => {
    const value = backdoor.peekValue((frame + index * 4) >>> 0, 4);
    return `${name}=${value === undefined ? 'unreadable' : hex(value)}`;
  });
  return [...lines, `frame at ${hex(frame)}: ${words.slice(0, 4).join(' ')}`, `  ${words.slice(4).join(' ')}`];
}
