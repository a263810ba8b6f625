import { hex } from '../../formats/hex.js';
import type { Bus } from '../bus/bus.js';
import { Mark } from '../bus/marks.js';
import { BusError, Master } from '../bus/transfer.js';
import { FaultCause } from '../fault.js';
import { addWithCarry, conditionHolds, extend, setNZ, shift, swapBytesInHalves } from './alu.js';
import { decodeNarrow, decodeWide } from './decode.js';
import { type DebugLogic, Flow, HaltedBefore, type Observer } from './hooks.js';
import {
  fetchesOf,
  type Instruction,
  isWide,
  Op,
  PC_IN_LIST,
  TAKEN_CYCLES,
} from './instruction.js';
import type { LoadStore } from './load-store.js';
import { type Profile, profileIndex, Seen } from './profile.js';
import { Slot } from './registers.js';
import type { SystemOps } from './system-ops.js';

/** Runs instructions one at a time. It is the reference that translated code must match. */
export class Interpreter {
  observers: readonly Observer[] = [];
  /** The wait states of the memory that the slow fetch read from. */
  private fetchWait = 0;

  constructor(
    private readonly bus: Bus,
    private readonly memory: LoadStore,
    private readonly system: SystemOps,
    private readonly debug: DebugLogic,
    private readonly profile: Profile,
  ) {}

  /**
   * Runs at least one instruction, and goes on until the budget is spent, or a jump arrives at hot
   * code with more than `worthwhile` cycles left. An instruction that throws has changed no register.
   */
  run(worthwhile: number): void {
    const { memory, system, profile } = this;
    const observed = this.observers.length > 0;
    const { words: r, halfwords, bankAt, deltas, waits, marks } = this.bus.arena;
    const { heat, hot, seen, banks } = profile;
    // What is known of the page stays in locals, so that finding the next instruction waits on no
    // load. A change to the memory map ends the burst.
    let pc = r[Slot.Pc];
    let page = -1;
    let mapped = false;
    let delta = 0;
    let fetchWait = 0;
    seen[profileIndex(pc)] |= Seen.Run;
    for (;;) {
      if (pc >>> 10 !== page) {
        page = pc >>> 10;
        mapped = bankAt[page] !== 0;
        delta = deltas[bankAt[page]];
        fetchWait = waits[bankAt[page]];
      }
      const at = (pc + delta) | 0;
      let instruction: Instruction;
      let length = 2;
      if (!mapped || (marks[at >> 2] & Mark.FetchTrap) !== 0) {
        instruction = this.fetchSlowly(pc >>> 0);
        length = instruction.length;
        fetchWait = this.fetchWait;
      } else if (isWide(halfwords[at >> 1])) {
        const straddles = (at & 0x3fe) === 0x3fe;
        const second = straddles ? this.fetchHalfword((pc + 2) >>> 0) : halfwords[(at >> 1) + 1];
        instruction = decodeWide(halfwords[at >> 1], second);
        length = 4;
      } else {
        instruction = decodeNarrow(halfwords[at >> 1]);
      }

      const { d, imm } = instruction;
      r[Slot.PcOperand] = pc + 4;
      const a = r[instruction.n];
      const b = (r[instruction.m] + imm) | 0;
      let { cycles } = instruction;
      let next = (pc + length) | 0;
      let flow = Flow.Next;

      // prettier-ignore
      switch (instruction.op) {
        case Op.AddS: r[d] = addWithCarry(r, a, b, 0); break;
        case Op.SubS: r[d] = addWithCarry(r, a, ~b, 1); break;
        case Op.AdcS: r[d] = addWithCarry(r, a, b, r[Slot.C]); break;
        case Op.SbcS: r[d] = addWithCarry(r, a, ~b, r[Slot.C]); break;
        case Op.MovS: r[d] = setNZ(r, b); break;
        case Op.MvnS: r[d] = setNZ(r, ~b); break;
        case Op.AndS: r[d] = setNZ(r, a & b); break;
        case Op.OrrS: r[d] = setNZ(r, a | b); break;
        case Op.EorS: r[d] = setNZ(r, a ^ b); break;
        case Op.BicS: r[d] = setNZ(r, a & ~b); break;
        case Op.MulS: r[d] = setNZ(r, Math.imul(a, b)); break;
        case Op.LslS:
        case Op.LsrS:
        case Op.AsrS:
        case Op.RorS: r[d] = shift(r, instruction.op, a, b & 0xff); break;

        case Op.Add: r[d] = a + b; break;
        case Op.AddToSp: system.moveSp((a + b) & ~3); break;
        case Op.Adr: r[d] = ((pc + 4) & ~3) + imm; break;
        case Op.Extend: r[d] = extend(b, instruction.size, instruction.signed); break;
        case Op.Rev: r[d] = swapBytesInHalves((b << 16) | (b >>> 16)); break;
        case Op.Rev16: r[d] = swapBytesInHalves(b); break;
        case Op.Revsh: r[d] = extend(swapBytesInHalves(b), 2, true); break;

        case Op.Load:
        case Op.LoadLiteral:
        case Op.Store: {
          const { op, size } = instruction;
          const address = ((op === Op.LoadLiteral ? (pc + 4) & ~3 : a) + b) | 0;
          const bank = bankAt[address >>> 10];
          banks[profileIndex(pc)] |= 1 << bank;
          if (op === Op.Store) memory.store(address, size, bank, r[d]);
          else r[d] = extend(memory.load(address, size, bank), size, instruction.signed);
          break;
        }
        case Op.Stm:
        case Op.Push:
          if (instruction.op === Op.Push) seen[profileIndex(pc)] |= Seen.Prologue;
          banks[profileIndex(pc)] |= 1 << bankAt[this.storeMultiple(instruction, a) >>> 10];
          break;
        case Op.Ldm:
        case Op.Pop:
          banks[profileIndex(pc)] |= 1 << bankAt[a >>> 10];
          next = this.loadMultiple(instruction, a, next);
          if (imm & PC_IN_LIST) flow = Flow.Indirect;
          break;

        case Op.BranchIf:
          if (!conditionHolds(r, d)) break;
          cycles += TAKEN_CYCLES;
          next = (pc + 4 + imm) | 0;
          flow = Flow.Branch;
          break;
        case Op.Branch:
          next = (pc + 4 + imm) | 0;
          flow = Flow.Branch;
          break;
        case Op.Bl:
          r[Slot.Lr] = next | 1;
          next = (pc + 4 + imm) | 0;
          flow = Flow.Call;
          break;
        case Op.Blx:
          r[Slot.Lr] = next | 1;
          next = system.interwork(b);
          flow = Flow.Call;
          break;
        case Op.Bx:
          system.prepareBranch(b, r[Slot.Sp]);
          next = system.branch(b);
          if (next === b - 1) profile.noteJump(pc >>> 0, next >>> 0);
          flow = Flow.Indirect;
          break;
        case Op.AddToPc:
          next = (a + b) & ~1;
          profile.noteJump(pc >>> 0, next >>> 0);
          flow = Flow.Indirect;
          break;

        case Op.Nop: break;
        default: system.execute(instruction);
      }

      cycles += fetchWait * (fetchesOf(pc, length) + (flow === Flow.Next ? 0 : 1));
      const budget = (r[Slot.Budget] - cycles - memory.wait) | 0;
      r[Slot.Budget] = budget;
      r[Slot.Pc] = next;
      memory.wait = 0;
      if (observed) this.report(pc >>> 0, next >>> 0, flow);

      const index = profileIndex(next);
      let isHot = false;
      if (flow > Flow.Branch || (flow === Flow.Branch && imm < 0)) {
        if (flow === Flow.Call) profile.noteCall(next, pc + length);
        if (heat[index] < hot) heat[index]++;
        else isHot = true;
      }
      const known = seen[index];
      if (budget <= 0 || ((isHot || known & Seen.Entry) && budget > worthwhile)) return;
      seen[index] = known | Seen.Run;
      pc = next;
    }
  }

  private report(address: number, next: number, flow: Flow): void {
    for (const observer of this.observers) observer.retired(address, next, flow);
  }

  /** Returns the lowest address stored to. */
  private storeMultiple({ op, n, imm, count }: Instruction, base: number): number {
    const { words: r } = this.bus.arena;
    const { block } = this.memory;
    for (let list = imm, index = 0; list !== 0; list &= list - 1) block[index++] = r[lowest(list)];
    const address = op === Op.Push ? (base - count * 4) | 0 : base;
    this.memory.storeBlock(address, count);
    if (op === Op.Push) this.system.moveSp(address);
    else r[n] = base + count * 4;
    return address;
  }

  /** Returns the next instruction's address. */
  private loadMultiple({ n, imm, count }: Instruction, base: number, next: number): number {
    const { words: r } = this.bus.arena;
    const { block } = this.memory;
    const end = (base + count * 4) | 0;
    this.memory.loadBlock(base, count);
    const target = block[count - 1];
    const branches = (imm & PC_IN_LIST) !== 0;
    if (branches) this.system.prepareBranch(target, end);
    // A base that is in the list ends with the loaded value.
    r[n] = end;
    for (let list = imm, index = 0; list !== 0; list &= list - 1) r[lowest(list)] = block[index++];
    return branches ? this.system.branch(target) : next;
  }

  private fetchSlowly(address: number): Instruction {
    if (this.debug.stopsAtFetch(address)) throw new HaltedBefore();
    const first = this.fetchHalfword(address);
    this.fetchWait = this.bus.wait;
    if (!isWide(first)) return decodeNarrow(first);
    return decodeWide(first, this.fetchHalfword((address + 2) >>> 0));
  }

  private fetchHalfword(address: number): number {
    try {
      return this.bus.read(address, 2, Master.Fetch);
    } catch (thrown) {
      if (!(thrown instanceof BusError)) throw thrown;
      const description = `instruction fetch from ${hex(address)}: ${thrown.reason}`;
      throw new FaultCause('fetch', description, address);
    }
  }
}

function lowest(list: number): number {
  return 31 - Math.clz32(list & -list);
}
