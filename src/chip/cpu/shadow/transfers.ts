import type { Size } from '../../bus/transfer.js';
import { sizeMask } from '../../bus/transfer.js';
import { lowestBit } from '../../bits.js';
import { decodeNarrow } from '../decode.js';
import { type Instruction, Op } from '../instruction.js';
import { Slot } from '../registers.js';
import type { Access, ShadowClient } from './client.js';
import { Control, FIRST_MARKER, Marker, TORN } from './layout.js';
import { NO_CELL, type ShadowMemory } from './shadow-memory.js';
import type { ShadowRegisters } from './shadow-registers.js';

type Transfer = { -readonly [Key in keyof Access]: Access[Key] };

const MOST_TRANSFERS = 9;

/**
 * The shadow of the loads and stores that generated code leaves to TypeScript. `prepare` shows each
 * transfer to the checks and changes nothing; `commit` follows if the instruction completes.
 */
export class Transfers {
  private count = 0;
  private readonly transfers = Array.from({ length: MOST_TRANSFERS }, (): Transfer => {
    const place = { address: 0, size: 4, write: false, register: 0, cell: NO_CELL } as const;
    const value = { before: 0, bits: 0, originAddress: 0, originInstruction: 0 };
    return { instruction: decodeNarrow(0), ...place, viaStack: false, ...value };
  });

  constructor(
    private readonly r: Int32Array,
    private readonly registers: ShadowRegisters,
    private readonly memory: ShadowMemory,
    private readonly client: ShadowClient,
  ) {}

  prepare(instruction: Instruction): void {
    const { r, registers, client } = this;
    const { op, d, n, m, imm, size, count } = instruction;
    this.count = 0;
    if (registers.bits[n] | registers.bits[m])
      client.usingUndefined('address', registers.originOf(registers.bits[n] ? n : m));
    if (op === Op.Load || op === Op.Store)
      return this.add(instruction, (r[n] + r[m] + imm) >>> 0, size, d);
    let address = op === Op.Push ? r[n] - count * 4 : r[n];
    if (op === Op.Push) client.stackGrowing(address >>> 0);
    for (let list = imm; list !== 0; list &= list - 1, address += 4)
      this.add(instruction, address >>> 0, 4, lowestBit(list));
  }

  commit(): void {
    for (let index = 0; index < this.count; index++) {
      const transfer = this.transfers[index];
      if (transfer.write) this.commitStore(transfer);
      else if (transfer.register !== Slot.PcOperand) {
        const { register, bits, originAddress, originInstruction, instruction, size } = transfer;
        const unused = instruction.signed ? 32 - size * 8 : 0;
        this.registers.set(register, (bits << unused) >> unused, originAddress, originInstruction);
      }
      this.client.afterAccess(transfer);
    }
  }

  private add(instruction: Instruction, address: number, size: Size, register: number): void {
    // The core is about to fault.
    if ((address & (size - 1)) !== 0) return;
    const { registers } = this;
    const { op, n, m } = instruction;
    const transfer = this.transfers[this.count++];
    transfer.instruction = instruction;
    transfer.address = address;
    transfer.size = size;
    transfer.write = op === Op.Store || op === Op.Stm || op === Op.Push;
    transfer.register = register;
    transfer.cell = this.memory.cellOf(address);
    transfer.before = transfer.cell === NO_CELL ? 0 : this.memory.wordAt(transfer.cell);
    transfer.viaStack =
      registers.originAddress(n) === Marker.Stack || registers.originAddress(m) === Marker.Stack;
    if (transfer.write) {
      transfer.bits = registers.bits[register] & sizeMask(size);
      transfer.originAddress = registers.origins[register * 2];
      transfer.originInstruction = registers.origins[register * 2 + 1];
    } else this.look(transfer);
    this.client.beforeAccess(transfer);
    if (register === Slot.PcOperand && transfer.bits !== 0) {
      const { originAddress, originInstruction } = transfer;
      this.client.usingUndefined('jump', {
        address: originAddress,
        instruction: originInstruction,
      });
    }
  }

  private look(load: Transfer): void {
    const { memory } = this;
    const { cell, size, instruction } = load;
    load.bits = 0;
    load.originAddress = load.address;
    load.originInstruction = this.r[Slot.Pc] >>> 0;
    if (cell === NO_CELL) return;
    const address = memory.origins[(cell >> 2) * 2];
    const instructionAddress = memory.origins[(cell >> 2) * 2 + 1];
    // See `emit-memory.ts` for why such a slot is undefined only to a pointer into the stack.
    const isUnwrittenSlot = address === Marker.None && instructionAddress !== 0;
    const pops = instruction.op === Op.Pop && load.register !== Slot.PcOperand;
    if (!isUnwrittenSlot || (load.viaStack && !pops)) load.bits = memory.undefinedBits(cell, size);
    if (address === Marker.None && (instruction.op !== Op.Pop || load.bits !== 0)) return;
    load.originAddress = address;
    load.originInstruction = instructionAddress;
  }

  private commitStore(store: Transfer): void {
    const { memory } = this;
    const { cell, size, bits, address, originAddress } = store;
    if (cell === NO_CELL) return;
    memory.setUndefinedBits(cell, size, bits);
    // While other bytes of the word are undefined, the origin is theirs.
    if (bits === 0 && memory.undefinedBits(cell & ~3, 4) !== 0) return;
    const keeps =
      bits !== 0 ||
      originAddress >= FIRST_MARKER ||
      store.instruction.op === Op.Push ||
      isOwnFrame(address, this.r, this.registers);
    const isBack = bits !== 0 && originAddress === address && !(store.originInstruction & TORN);
    if (keeps && (!isBack || store.instruction.op === Op.Push))
      memory.setOrigin(cell, originAddress, store.originInstruction);
    else memory.setOrigin(cell, Marker.None, 0);
  }
}

/** Whether an address is in a frame of the running handler, or of the running thread. */
export function isOwnFrame(address: number, r: Int32Array, { control }: ShadowRegisters): boolean {
  return address >= r[Slot.Sp] >>> 0 && address < control[Control.FramesTop];
}
