// The words for a HardFault or a lockup.
import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import { RegSel } from '../chip/coresight/registers.js';
import type { Fault } from '../chip/fault.js';
import { exceptionName } from '../chip/system/exception-numbers.js';
import { hex } from '../formats/hex.js';
import type { AddressRange } from '../formats/ranges.js';
import { type Backtrace, describeCallers, describeTop } from '../program/backtrace.js';
import type { Firmware } from '../program/firmware.js';
import type { CoreRegisters } from '../program/unwind.js';

const STACKED = ['r0', 'r1', 'r2', 'r3', 'r12', 'lr', 'pc', 'xpsr'];
const STACKS = ['main', 'process'] as const;
/** Of a function's code, in bytes. */
const MAX_COMPARED = 0x10000;
const LARGEST_FRAME = 0x1000;

/** The registers in front of the faulting instruction. `others` has r0 to r12, if they are still known. */
export function registersAt(
  fault: Fault,
  psp: number | undefined,
  others: CoreRegisters['r'] = [],
): CoreRegisters {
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
  if (hasOverflowed(fault, backdoor)) {
    return `${description}; the ${fault.stack} stack has overflowed the bottom of its memory`;
  }
  const info = firmware.debugInfoAt(pc);
  // Without symbols, a variable that has changed cannot be told from code.
  if (info === undefined || info.symbols.functions.length === 0) return description;
  // What follows the semicolon supposes that the instruction is the compiler's.
  const fact = fault.kind === 'undefined' ? description.split(';')[0] : description;
  const code = info.symbols.functionAt(pc);
  const changed = (at: number): boolean => info.halfwordAt(at) !== backdoor.peekValue(at, 2);
  // A stack leaves some words alone, so the instruction that faults may be one that it has spared.
  const stack = code && STACKS.find((each) => hasGrownOver(each, pc, backdoor));
  if (stack && halfwordsOf(code).some(changed)) {
    const { top, low } = backdoor.stackExtent(stack);
    return `${fact}; the ${stack} stack has overwritten this code, by growing from ${hex(top)} down to ${hex(low)}`;
  }
  if (code === undefined || info.symbols.isData(pc)) {
    return fault.kind === 'undefined'
      ? `${fact}; the core has run into data, at ${firmware.name(pc)}`
      : description;
  }
  const built = info.halfwordAt(pc);
  if (built === undefined || fault.kind === 'fetch' || !changed(pc)) return description;
  return `${fact}; a write has replaced this code, which was ${hex(built, 4)}; in gdb, "watch *(short *) ${hex(pc, 1)}" finds the write`;
}

/** Whether the access was to the stack, where that has grown just past the start of a memory. */
function hasOverflowed({ kind, address, sp, stack }: Fault, backdoor: DebugBackdoor): boolean {
  if (address === null || (kind !== 'bus' && kind !== 'stacking')) return false;
  const { top } = backdoor.stackExtent(stack);
  const isNear = (a: number, b: number): boolean => Math.abs((a - b) | 0) <= LARGEST_FRAME;
  return backdoor.regions.some(
    ({ base, bank }) =>
      base < top &&
      top <= base + bank.size &&
      isNear(address, base) &&
      isNear(address, sp) &&
      ((address - base) | 0) < 0,
  );
}

/** A stack that was moved from one memory to another has not been in between. */
function hasGrownOver(stack: Fault['stack'], address: number, backdoor: DebugBackdoor): boolean {
  const { top, low } = backdoor.stackExtent(stack);
  const inOneMemory = backdoor.regions.some(
    ({ base, bank }) => base <= address && top <= base + bank.size && base <= low,
  );
  return inOneMemory && low <= address && address < top;
}

function halfwordsOf({ address, size }: AddressRange): number[] {
  return Array.from(
    { length: Math.min(size, MAX_COMPARED) >>> 1 },
    (_, index) => address + 2 * index,
  );
}

/** The lines of a report below its title, not yet indented. */
export function describeFaultPlace(
  fault: Fault,
  trace: Backtrace,
  time: string,
  backdoor: DebugBackdoor,
): string[] {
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
  return [
    ...lines,
    `frame at ${hex(frame)}: ${words.slice(0, 4).join(' ')}`,
    `  ${words.slice(4).join(' ')}`,
  ];
}
