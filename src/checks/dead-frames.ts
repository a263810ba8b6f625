import { type Instruction, Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import type { Access } from '../chip/cpu/shadow/client.js';
import { Marker } from '../chip/cpu/shadow/layout.js';
import { sizeMask } from '../chip/bus/transfer.js';
import { hex } from '../formats/hex.js';
import type { Backtrace } from '../program/backtrace.js';
import type { ShadowContext } from './context.js';
import type { Explanation } from './finding.js';
import { bytes } from './subjects.js';

const FRAME_POINTER = 7;

/**
 * Accesses below SP, where frames have been. Code that paints or measures a stack goes there too,
 * so one counts only if its pointer was made from SP by a function that has since returned.
 */
export class DeadFrames {
  constructor(private readonly context: ShadowContext) {}

  check(access: Access): void {
    const { findings, shadow, chip } = this.context;
    const { instruction, viaStack, write, size, address } = access;
    if (viaStack) {
      const { n, m } = instruction;
      const pointer = shadow.registers.originAddress(n) === Marker.Stack ? n : m;
      const madeAt = shadow.registers.originOf(pointer).instruction;
      findings.before({
        check: 'stack',
        explain: (backtrace) => this.explain(access, madeAt, backtrace),
      });
    }
    if (write) return;
    // With the stack check on, the mistake has been reported here already.
    access.bits = viaStack && !findings.isOn('stack') ? sizeMask(size) : 0;
    access.originAddress = address;
    access.originInstruction = chip.core.registers.pc;
  }

  private explain(
    { write, size, address, instruction }: Access,
    madeAt: number,
    { frames }: Backtrace,
  ): Explanation | undefined {
    const { firmware, code } = this.context;
    const functionAt = (at: number): number | undefined =>
      firmware.debugInfoAt(at)?.symbols.functionAt(at)?.address;
    const start = functionAt(madeAt);
    if (instruction.n === Slot.Sp || start === undefined) return undefined;
    if (frames.some((frame) => functionAt(frame.address) === start)) return undefined;
    if (code.at(madeAt).m === Slot.Sp && !reachesLocalsBySp(code.from(start))) return undefined;
    const owner = firmware.debugInfoAt(madeAt)?.placesAt(madeAt).at(-1)?.function;
    return {
      involves: [madeAt],
      message: `a ${write ? 'write' : 'read'} of ${bytes(size)} at ${hex(address)} uses a dead frame: a local variable of ${owner}, which has returned`,
      details: [`the pointer was made at ${firmware.describe(madeAt)}`],
      remedy: 'make the variable static, or let the caller provide the memory',
    };
  }
}

/** If not, a copy of SP is only SP, as in a function that is there to give it. */
function reachesLocalsBySp(prologue: readonly Instruction[]): boolean {
  const makesRoom = prologue.some(
    ({ op, imm }) => op === Op.AddToSp || (op === Op.Push && imm & 3),
  );
  return (
    makesRoom &&
    !prologue.some(({ op, d, n }) => op === Op.Add && d === FRAME_POINTER && n === Slot.Sp)
  );
}
