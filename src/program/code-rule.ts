// Works out from a function's instructions what .debug_frame would say of it. It follows every way
// from the function's start, with a `FrameState` at each instruction, and where ways join it keeps
// what they agree on, until nothing changes. It cannot tell where a switch jumps, so code that no
// way has reached is then given the state at that jump.
import { type Instruction, Op, PC_IN_LIST } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import type { FrameRule } from '../formats/dwarf-frames.js';
import { type AddressRange, contains } from '../formats/ranges.js';
import { FrameState } from './frame-state.js';
import { branchTarget, type Code, instructionAt, isSwitchHelper } from './machine-code.js';

const MAX_STEPS = 200_000;

/** Undefined if no way leads to the address, or the frame cannot be followed there. */
export type CodeRule = FrameRule | undefined;

/** The size is unknown for a function that has no symbol. */
export interface FunctionBounds {
  readonly address: number;
  readonly size?: number;
}

/** The rule that holds before the instruction at `address` runs. */
export function ruleFromCode(code: Code, bounds: FunctionBounds, address: number): CodeRule {
  return new FlowAnalysis(code, bounds).stateAt(address)?.rule();
}

class FlowAnalysis {
  private readonly states = new Map<number, FrameState>();
  private readonly pending: number[] = [];
  /** Halfwords that no case of a switch can begin at: literals, and second halves of instructions. */
  private readonly notStarts = new Set<number>();
  private firstSwitch: { readonly address: number; readonly state: FrameState } | undefined;
  private steps = 0;
  private readonly range: AddressRange | undefined;

  constructor(
    private readonly code: Code,
    private readonly bounds: FunctionBounds,
  ) {
    const { address, size } = bounds;
    this.range = size === undefined ? undefined : { address, size };
  }

  stateAt(address: number): FrameState | undefined {
    this.follow(this.bounds.address, FrameState.atEntry());
    // The nearest unreached code before the address is the start of its case, or leads into it.
    let start = address;
    while (this.firstSwitch && !this.states.has(address) && start > this.bounds.address) {
      const before = start - 2;
      const begins = before <= this.firstSwitch.address || this.endsCode(before);
      if (begins) this.follow(start, this.firstSwitch.state);
      start = before;
    }
    return this.steps < MAX_STEPS ? this.states.get(address) : undefined;
  }

  /** Whether the halfword at an address is one that never goes on to the next. */
  private endsCode(address: number): boolean {
    if (this.isData(address) || this.states.has(address)) return true;
    const instruction = instructionAt(this.code, address);
    return instruction === undefined || instruction.op === Op.Branch || returns(instruction);
  }

  private isData(address: number): boolean {
    return this.notStarts.has(address) || this.code.isData(address);
  }

  private follow(start: number, state: FrameState): void {
    this.reach(start, state);
    for (let at = this.pending.pop(); at !== undefined; at = this.pending.pop()) {
      if (this.steps++ < MAX_STEPS) this.step(at);
    }
  }

  private reach(address: number, state: FrameState): void {
    if (this.isData(address) || (this.range && !contains(this.range, address))) return;
    const known = this.states.get(address);
    if (known === undefined) this.states.set(address, state.copy());
    if (known === undefined || known.meet(state)) this.pending.push(address);
  }

  private step(address: number): void {
    const instruction = instructionAt(this.code, address);
    const state = this.states.get(address)?.copy();
    if (state === undefined || instruction === undefined) return;
    const { op, length } = instruction;
    if (op === Op.Undefined || returns(instruction)) return;
    if (length === 4) this.notStarts.add(address + 2);
    const target = branchTarget(address, instruction);
    switch (op) {
      case Op.Branch:
        return this.reach(target, state);
      case Op.BranchIf:
        this.reach(target, state);
        break;
      case Op.AddToPc:
        return this.noteSwitch(address, state);
      case Op.Bl:
        // Thumb has no other way to branch far within a function.
        if (this.range && target !== this.range.address && contains(this.range, target)) {
          state.forget([Slot.Lr]);
          return this.reach(target, state);
        }
        state.call();
        if (isSwitchHelper(this.code, target)) return this.noteSwitch(address + 2, state);
        break;
      case Op.Blx:
        state.call();
        break;
      default:
        state.execute(
          instruction,
          op === Op.LoadLiteral ? this.literal(address, instruction) : undefined,
        );
    }
    this.reach(address + length, state);
  }

  private noteSwitch(address: number, state: FrameState): void {
    if (this.firstSwitch === undefined || address <= this.firstSwitch.address) {
      this.firstSwitch = { address, state };
    }
  }

  private literal(address: number, { imm }: Instruction): number | undefined {
    const at = ((address + 4) & ~3) + imm;
    this.notStarts.add(at).add(at + 2);
    const [low, high] = [this.code.halfwordAt(at), this.code.halfwordAt(at + 2)];
    return low === undefined || high === undefined ? undefined : low | (high << 16);
  }
}

function returns({ op, imm }: Instruction): boolean {
  return op === Op.Bx || (op === Op.Pop && (imm & PC_IN_LIST) !== 0);
}
