// Null pointers. Address 0 is RAM that holds the vector table, and there is no VTOR, so firmware has
// good reasons to go there: it installs handlers, reads the initial SP, and copies in the table of
// an application. Each of those is recognised, and whatever else reaches the table is a mistake.
import { regionAt } from '../chip/bus/region.js';
import { type Size, sizeMask } from '../chip/bus/transfer.js';
import { type Instruction, Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import type { Access } from '../chip/cpu/shadow/client.js';
import { Marker } from '../chip/cpu/shadow/layout.js';
import type { ShadowRegisters } from '../chip/cpu/shadow/shadow-registers.js';
import { SCB_BASE } from '../chip/memory-map.js';
import { exceptionName } from '../chip/system/exception-numbers.js';
import { hex } from '../formats/hex.js';
import type { CheckContext } from './context.js';
import { overwrites } from './running-code.js';

const VTOR = SCB_BASE + 8;
/** How far a copying loop's source pointer may be ahead of the byte that it stores. */
const COPY_LEAD = 64;
const RESERVED = /^exception /;

export class NullPointers {
  private readonly r: Int32Array;

  constructor(private readonly context: CheckContext) {
    this.r = context.chip.core.registers.slots;
  }

  store(instruction: Instruction, address: number, size: Size, value: number): void {
    const { findings, chip } = this.context;
    const old = this.wordAt(address & ~3);
    const lanes = sizeMask(size) << ((address & 3) * 8);
    const word = ((old & ~lanes) | ((value << ((address & 3) * 8)) & lanes)) >>> 0;
    const isMember =
      this.r[instruction.n] === 0 && instruction.op === Op.Store && instruction.imm > 0;
    // Any odd address may be code that has no symbols, and zero takes a handler away.
    const isFunction = this.context.firmware.functionAt(word) !== undefined;
    const installs =
      address >= 4 &&
      (word === 0 || this.isHandler(word)) &&
      ((isFunction && word !== 0) || !isMember);
    if (size === 4 && installs) return;
    if (chip.shadow && this.isDeliberate(instruction, chip.shadow.registers)) return;
    // A boot loader may be filling the table a byte at a time, from anywhere.
    const complete = (address + size) % 4 === 0;
    const plausible = word === 0 || (address < 4 ? this.isStackTop(word) : this.isHandler(word));
    const written = hex((value & sizeMask(size)) >>> 0, size * 2);
    findings.before({
      check: 'null',
      certain: word !== old && (complete ? !plausible : isMember),
      explain: () => {
        if (this.copiesTable(address, size, value)) return undefined;
        return {
          message: `a write through a null pointer puts ${written} at ${hex(address)}, in ${entryAt(address)}`,
          details: ['address 0 is RAM on this chip and holds the vector table, so nothing faults'],
          remedy: 'give the pointer a value before this line, or test it for NULL',
        };
      },
    });
  }

  load({ instruction, address, size, register }: Access, shadow: ShadowRegisters): void {
    if (this.isDeliberate(instruction, shadow)) return;
    const { n, m } = instruction;
    const isNull = this.r[n] === 0 || (m !== Slot.Zero && this.r[m] === 0);
    const readsHandler = size === 4 && address >= 4 && this.isHandler(this.wordAt(address));
    // `vectors[n]` is worked out in a register, where a member's offset is in the instruction.
    if (readsHandler && !isNull) return;
    const isConstant = shadow.originAddress(n) === Marker.None;
    if (size === 4 && isConstant && this.usesAsVector(instruction, register)) return;
    this.context.findings.before({
      check: 'null',
      explain: () => ({
        message: `a read through a null pointer takes ${entryAt(address)}, at ${hex(address)}, for data`,
        details: ['address 0 is RAM on this chip and holds the vector table, so nothing faults'],
        remedy: 'give the pointer a value before this line, or test it for NULL',
      }),
    });
  }

  /** Whether the pointer is a symbol's address, or comes from VTOR. */
  private isDeliberate({ n, m }: Instruction, shadow: ShadowRegisters): boolean {
    const origins = [shadow.originAddress(n), shadow.originAddress(m)];
    return origins.includes(Marker.VectorTable) || origins.includes(VTOR);
  }

  /** Whether the next instructions make the value SP or PC, or put another in its place. */
  private usesAsVector(load: Instruction, register: number): boolean {
    let live = true;
    for (const next of this.context.code.from((this.r[Slot.Pc] >>> 0) + 2)) {
      const { op, n, m, imm } = next;
      const takes = op === Op.Msr ? n : [Op.AddToSp, Op.Bx, Op.Blx].includes(op) ? m : undefined;
      if (live && takes === register) return true;
      if (op === Op.Store && n === load.n && imm === load.imm && imm > 0) return true;
      // Unoptimised code takes a value through the stack and back into some register.
      if (op === Op.Msr && !live) return true;
      live &&= !overwrites(next, register);
    }
    return false;
  }

  /** Whether some register points into another vector table, which has this value at this place. */
  private copiesTable(address: number, size: Size, value: number): boolean {
    const { backdoor } = this.context.chip;
    const isSource = (table: number): boolean =>
      table > 0 &&
      table % 4 === 0 &&
      this.isMemory(table) &&
      backdoor.peekValue(table + address, size) === (value & sizeMask(size)) >>> 0 &&
      this.isStackTop(this.wordAt(table)) &&
      this.isHandler(this.wordAt(table + 4));
    // Unoptimised code keeps the pointer in its frame.
    const sp = this.r[Slot.Sp] >>> 0;
    const frame = Array.from({ length: 8 }, (_, index) => this.wordAt(sp + index * 4));
    return [...this.r.subarray(0, Slot.Sp), ...frame].some((held) => {
      const pointer = held >>> 0;
      for (let lead = -4; lead <= COPY_LEAD; lead++)
        if (isSource(pointer - address - lead)) return true;
      return isSource(pointer);
    });
  }

  private isHandler(vector: number): boolean {
    const { firmware, map } = this.context;
    const address = vector - 1;
    if (vector % 2 === 0 || address < map.vectorsEnd || !this.isMemory(address)) return false;
    const code = firmware.debugInfoAt(address)?.symbols.functionAt(address);
    return code === undefined || code.address === address;
  }

  private isStackTop(value: number): boolean {
    return value % 4 === 0 && value > this.context.map.vectorsEnd && this.isMemory(value - 4);
  }

  private isMemory(address: number): boolean {
    return regionAt(this.context.chip.regions, address) !== undefined;
  }

  private wordAt(address: number): number {
    return this.isMemory(address)
      ? (this.context.chip.backdoor.peekValue(address, 4) ?? 0) >>> 0
      : 0;
  }
}

function entryAt(address: number): string {
  const name = exceptionName(address >> 2);
  if (address < 4) return "the vector table's initial SP";
  return RESERVED.test(name) ? 'a reserved word of the vector table' : `the ${name} vector`;
}
