// Control flow: lays a unit's blocks out as WebAssembly, and writes its branches, calls and entries.

import { Op } from '../instruction.js';
import { Slot } from '../registers.js';
import { Import, Local, MAX_DEPTH } from './abi.js';
import type { Counters } from './counters.js';
import type { Block } from './discover.js';
import { emitData, operands } from './emit-data.js';
import { emitMemory, guardTarget, type MemoryView } from './emit-memory.js';
import { conditionTest } from './flags.js';
import { Path } from './path.js';
import type { Plan } from './plan.js';
import { branchTarget, isCall, isReturn, type Step, transfersOf } from './step.js';
import { isLevel, type Level } from './structure.js';
import {
  br,
  brTable,
  call,
  type Code,
  get,
  i32,
  type Label,
  ladder,
  loop,
  rarely,
  ret,
  set,
  UNREACHABLE,
  when,
} from './wasm-code.js';

/** A function of the module, and the entry of it to ask for. */
export interface Callee {
  readonly index: number;
  readonly entry: number;
}

export interface Surroundings extends MemoryView {
  readonly counters: Counters | undefined;
  /** The unit to call for an address. Without one, the call goes through the dispatcher. */
  calleeAt(address: number): Callee | undefined;
}

const [ENTRY, BUDGET, TARGET] = [get(Local.Entry), get(Local.Budget), get(Local.Target)];
/** A `switch` whose cases lie further apart than this is a chain of comparisons. */
const MAX_TABLE_SPAN = 2048;

export function emitUnit(plan: Plan, surroundings: Surroundings): Code {
  return new UnitEmitter(plan, surroundings).emit();
}

/** A block labels the way forwards to it, and a level the way back to its head. */
class UnitEmitter {
  /** How the one way into a block that does not merge left things. */
  private readonly arrivals = new Map<Block, Path>();
  private restarts = false;

  constructor(
    private readonly plan: Plan,
    private readonly around: Surroundings,
  ) {}

  emit(): Code {
    const { top } = this.plan.structure;
    const body = this.level(top);
    return this.restarts ? loop(top, body) : body;
  }

  private level(level: Level): Code {
    const { structure } = this.plan;
    const head: Code[] = [this.entries(level)];
    if (level === structure.top) {
      const start = new Path(this.around.counters);
      head.push(this.goTo(start, level.blocks[0], true));
    }
    const arms = level.items.map((item): [Label, Code] => {
      return isLevel(item)
        ? [item.blocks[0], loop(item, this.level(item))]
        : [item, this.block(item)];
    });
    // A loop's head has its label outside the loop.
    if (level !== structure.top) head.push(arms.shift()?.[1] ?? []);
    return ladder(head, arms);
  }

  /** Steers a non-zero `Entry` to its block, or to the inner loop that holds it. */
  private entries(level: Level): Code {
    const { structure, entries } = this.plan;
    const none = {};
    const pads: [Label, Code][] = [];
    const labels = entries.map((block, number): Label => {
      let approach = structure.approachOf(block);
      if (number === 0) return none;
      if (approach === level) {
        const arrive = this.goTo(new Path(this.around.counters), block, true);
        pads.push([{}, [set(Local.Entry, i32.const(0)), arrive]]);
        return pads[pads.length - 1][0];
      }
      while (approach.parent && approach.parent !== level) approach = approach.parent;
      return approach.parent ? approach.blocks[0] : none;
    });
    if (labels.every((label) => label === none)) return [];
    const steer = ladder(brTable(ENTRY, labels, none), [...pads, [none, UNREACHABLE]]);
    // Setting what is already zero tells the compiler that it need not keep the value.
    return [when(ENTRY, steer), set(Local.Entry, i32.const(0))];
  }

  private block(block: Block): Code {
    const path = this.arrivals.get(block) ?? Path.merged(this.around.counters, this.plan.of(block));
    const last = block.steps.at(-1);
    if (last === undefined) {
      path.leave(i32.const(block.elsewhere ? block.address : block.address | 1));
      return path.code;
    }
    for (const step of block.steps.slice(0, -1)) this.straight(path, step);

    const { instruction } = last;
    const { successors } = block;
    if (isCall(instruction)) this.call(path, last);
    else if (isReturn(instruction)) return this.return(path, last);
    else if (instruction.op === Op.AddToPc) return this.switch(path, block, last);
    else if (instruction.op === Op.Branch) path.retire(last, true);
    else if (instruction.op === Op.BranchIf) {
      const taken = path.fork();
      taken.retire(last, true);
      const test = conditionTest(path.flags, instruction.d);
      path.emit(when(test, this.edge(taken, block, successors[0])));
      path.retire(last, false);
    } else this.straight(path, last);
    return this.edge(path, block, successors[successors.length - 1]);
  }

  private straight(path: Path, step: Step): void {
    if (transfersOf(step.instruction) > 0) emitMemory(path, step, this.around);
    else emitData(path, step);
    path.retire(step, false);
  }

  /** Ends a path with a branch, and gives all its code. */
  private edge(path: Path, from: Block, to: Block): Code {
    const { structure, entries } = this.plan;
    const direction = structure.direction(from, to);
    if (direction !== 'sideways') {
      const label = direction === 'back' ? structure.levelOf(to) : to;
      return this.goTo(path, to, this.plan.of(from).checked.has(to), label);
    }
    this.restarts = true;
    path.settle();
    return [path.code, set(Local.Entry, i32.const(entries.indexOf(to))), br(structure.top)];
  }

  private goTo(path: Path, to: Block, check: boolean, label: Label = to): Code {
    const plan = this.plan.of(to);
    if (plan.merges) path.charge();
    if (check) path.requireBudget(plan.reach, to.address);
    if (plan.merges) path.settle(plan);
    else this.arrivals.set(to, path.fork());
    return [path.code, br(label)];
  }

  private call(path: Path, step: Step): void {
    const { address, instruction } = step;
    const direct = instruction.op === Op.Bl;
    if (!direct) this.takeTarget(path, step);
    const target = direct
      ? i32.const(branchTarget(address, instruction))
      : i32.sub(TARGET, i32.const(1));
    const back = address + instruction.length;
    path.write(Slot.Lr, i32.const(back | 1));
    path.retire(step, true);
    path.settle();

    const depth = get(Local.Depth);
    const callee = direct ? this.around.calleeAt(branchTarget(address, instruction)) : undefined;
    const first = callee ? i32.const(callee.entry) : target;
    path.emit(
      rarely(i32.geU(depth, i32.const(MAX_DEPTH)), ret(target, BUDGET)),
      call(callee?.index ?? Import.Jump, first, BUDGET, i32.add(depth, i32.const(1))),
      set(Local.Budget, []),
      set(Local.Target, []),
      // Whatever does not come back here is for a caller, or the dispatcher, to go on with.
      rarely(i32.ne(TARGET, i32.const(back)), ret(TARGET, BUDGET)),
    );
  }

  private return(path: Path, step: Step): Code {
    const { op } = step.instruction;
    if (op === Op.Pop) emitMemory(path, step, this.around);
    else if (op === Op.Bx) this.takeTarget(path, step);
    else path.emit(set(Local.Target, path.read(Slot.Lr, step)));
    path.retire(step, true);
    path.leave(i32.and(TARGET, i32.const(~1)));
    return path.code;
  }

  private takeTarget(path: Path, step: Step): void {
    path.emit(set(Local.Target, path.read(step.instruction.m, step)));
    guardTarget(path, step);
  }

  /** A case that has not been seen goes to the interpreter, which notes it for next time. */
  private switch(path: Path, block: Block, step: Step): Code {
    path.emit(set(Local.Target, i32.and(i32.add(...operands(path, step)), i32.const(~1))));
    const unseen = {};
    const cases = new Map(block.successors.map(({ address }) => [address, {}]));
    const arms = block.successors.map((to): [Label, Code] => {
      const taken = path.fork();
      taken.retire(step, true);
      return [cases.get(to.address) ?? unseen, this.edge(taken, block, to)];
    });

    const lowest = Math.min(...cases.keys());
    const span = Math.max(...cases.keys()) - lowest;
    let choose: Code;
    if (cases.size > 2 && span <= MAX_TABLE_SPAN) {
      const index = i32.shrU(i32.sub(TARGET, i32.const(lowest)), i32.const(1));
      const labels = Array.from({ length: span / 2 + 1 }, (_, n) => cases.get(lowest + 2 * n));
      choose = brTable(
        index,
        labels.map((label) => label ?? unseen),
        unseen,
      );
    } else {
      const tests = [...cases].map(([at, label]) => when(i32.eq(TARGET, i32.const(at)), br(label)));
      choose = [tests, br(unseen)];
    }
    return [path.code, ladder(choose, [...arms, [unseen, path.handOver(step.address)]])];
  }
}
