// Control flow: lays a unit's blocks out as WebAssembly, and writes its branches, calls and entries.

import { Flow } from '../hooks.js';
import { Op } from '../instruction.js';
import { Slot } from '../registers.js';
import type { JumpFollower } from '../runtime/jump-log.js';
import { isWorthProbing } from '../runtime/wait-loops.js';
import {
  block,
  br,
  choose,
  call,
  callIndirect,
  type Code,
  get,
  i32,
  type Label,
  ladder,
  loop,
  rarely,
  ret,
  set,
  when,
} from '../wasm/code.js';
import { conditionTest } from '../wasm/flags.js';
import { Local } from '../wasm/layout.js';
import { Import, UnitLocal, MAX_DEPTH, Type } from './abi.js';
import type { Counters } from './counters.js';
import type { Block } from './discover.js';
import { emitData, operands } from './emit-data.js';
import { emitMemory, guardTarget, type MemoryView } from './emit-memory.js';
import { Path } from './path.js';
import type { Plan } from './plan.js';
import { branchTarget, type Step, transfersOf } from './step.js';
import { isLevel, type Level } from './structure.js';

export interface EmitContext extends MemoryView {
  readonly counters: Counters | undefined;
  readonly followers: readonly JumpFollower[];
  /** The place in the unit's table for a function that it calls. */
  linkTo(address: number): number;
}

const [ENTRY, BUDGET, TARGET] = [get(UnitLocal.Entry), get(UnitLocal.Budget), get(Local.Target)];
const ONE = i32.const(1);

export function emitUnit(plan: Plan, context: EmitContext): Code {
  return new UnitEmitter(plan, context).emit();
}

/** A block labels the way forwards to it, and a level the way back to its head. */
class UnitEmitter {
  /** How the one way into a block that does not merge left things. */
  private readonly arrivals = new Map<Block, Path>();
  private restarts = false;

  constructor(
    private readonly plan: Plan,
    private readonly context: EmitContext,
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
      const start = new Path(this.context.counters);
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

  /** Steers an odd `Entry` to its block, or to the inner loop that holds it. */
  private entries(level: Level): Code {
    const { structure, entries } = this.plan;
    const pads: [Label, Code][] = [];
    const labels = entries.map((block, number): Label | undefined => {
      let approach = structure.approachOf(block);
      if (number === 0) return undefined;
      if (approach === level) {
        const arrive = this.goTo(new Path(this.context.counters), block, true);
        pads.push([{}, [set(UnitLocal.Entry, i32.const(0)), arrive]]);
        return pads[pads.length - 1][0];
      }
      while (approach.parent && approach.parent !== level) approach = approach.parent;
      return approach.parent ? approach.blocks[0] : undefined;
    });
    const cases = labels.flatMap((label, n) => (label ? [[n * 2 + 1, label] as const] : []));
    if (cases.length === 0) return [];
    const steer = ladder(choose(ENTRY, cases), pads);
    // Setting what is already zero tells the compiler that it need not keep the value.
    return [rarely(i32.and(ENTRY, ONE), steer), set(UnitLocal.Entry, i32.const(0))];
  }

  private block(block: Block): Code {
    const path =
      this.arrivals.get(block) ?? Path.merged(this.context.counters, this.plan.of(block));
    const last = block.steps.at(-1);
    if (last === undefined) {
      path.leave(i32.const(block.elsewhere ? block.address : block.address | 1));
      return path.code;
    }
    if (block.steps[0].headsWait) {
      path.sideExitIf(isWorthProbing(i32.const(block.address), BUDGET), block.address);
    }
    for (const step of block.steps.slice(0, -1)) this.straight(path, step);

    const { instruction, control } = last;
    const { successors } = block;
    if (control === 'next') this.straight(path, last);
    else if (control === 'call') this.call(path, last);
    else if (control === 'return') return this.return(path, last);
    else if (control === 'switch') return this.switch(path, block, last);
    else if (instruction.op === Op.BranchIf) {
      const taken = path.fork();
      this.retire(taken, last, Flow.Branch, successors[0].address);
      const test = conditionTest(path.flags, instruction.d);
      const seldom = successors[0].steps.length === 0;
      path.emit((seldom ? rarely : when)(test, this.edge(taken, block, successors[0])));
      this.retire(path, last, Flow.Next, successors[1].address);
    } else {
      if (instruction.op === Op.Bl) link(path, last);
      this.retire(
        path,
        last,
        instruction.op === Op.Bl ? Flow.Call : Flow.Branch,
        successors[0].address,
      );
    }
    return this.edge(path, block, successors[successors.length - 1]);
  }

  private straight(path: Path, step: Step): void {
    if (transfersOf(step.instruction) > 0) emitMemory(path, step, this.context);
    else emitData(path, step);
    this.retire(path, step, Flow.Next, step.successors[0]);
  }

  /** Completes a step that leads to an address, or else to `Target`, and logs that if need be. */
  private retire(path: Path, step: Step, flow: Flow, next?: number): void {
    path.retire(step, flow !== Flow.Next);
    const isDirect = next !== undefined && (flow === Flow.Next || flow === Flow.Branch);
    const { followers } = this.context;
    if (!followers.some((each) => !isDirect || each.separates(step.address, next))) return;
    path.charge();
    path.store(1 << Slot.Sp);
    const to = next === undefined ? TARGET : i32.const(next);
    path.emit(call(Import.Log, i32.const(flow), i32.const(step.address), to, BUDGET));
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
    return [
      path.code,
      set(UnitLocal.Entry, i32.const(entries.indexOf(to) * 2 + 1)),
      br(structure.top),
    ];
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
    const fixed = instruction.op === Op.Bl ? branchTarget(address, instruction) : undefined;
    if (fixed === undefined) this.takeTarget(path, step);
    const target = fixed === undefined ? TARGET : i32.const(fixed);
    link(path, step);
    this.retire(path, step, Flow.Call, fixed);
    path.settle();

    const depth = get(UnitLocal.Depth);
    const args = [target, BUDGET, i32.add(depth, ONE)];
    const results = [set(UnitLocal.Budget, []), set(Local.Target, [])];
    const linked = (callee: number): Code => {
      return [callIndirect(Type.Unit, i32.const(this.context.linkTo(callee)), ...args), results];
    };
    // A call of its own for each usual target is one that the host can predict.
    const done = {};
    const usual = step.callees.map((at) =>
      when(i32.eq(TARGET, i32.const(at)), [linked(at), br(done)]),
    );
    path.emit(
      rarely(i32.geU(depth, i32.const(MAX_DEPTH)), ret(target, BUDGET)),
      fixed === undefined
        ? block(done, [usual, call(Import.Jump, ...args), results])
        : linked(fixed),
      // Whatever does not come back here is for a caller, or the dispatcher, to go on with.
      rarely(i32.ne(TARGET, i32.const(step.successors[0])), ret(TARGET, BUDGET)),
    );
  }

  private return(path: Path, step: Step): Code {
    this.takeTarget(path, step);
    this.retire(path, step, Flow.Indirect);
    path.leave(TARGET);
    return path.code;
  }

  /** Puts the even address that a computed jump goes to in `Target`. */
  private takeTarget(path: Path, step: Step): void {
    const { op } = step.instruction;
    if (op === Op.Pop) emitMemory(path, step, this.context);
    else path.emit(set(Local.Target, i32.add(...operands(path, step))));
    if (op === Op.Bx || op === Op.Blx) guardTarget(path, step);
    path.emit(set(Local.Target, i32.and(TARGET, i32.const(~1))));
  }

  /** A case that has not been seen goes to the interpreter, which notes it for next time. */
  private switch(path: Path, block: Block, step: Step): Code {
    this.takeTarget(path, step);
    const unseen = {};
    const successors = block.successors.toSorted((a, b) => a.address - b.address);
    const arms = successors.map((to): [Label, Code] => {
      const taken = path.fork();
      taken.emit(rarely(i32.ne(TARGET, i32.const(to.address)), br(unseen)));
      this.retire(taken, step, Flow.Indirect, to.address);
      return [{}, this.edge(taken, block, to)];
    });
    const cases = arms.map(([label], index) => [successors[index].address, label] as const);
    const otherwise = path.sideExit(step.address);
    return [path.code, ladder(choose(TARGET, cases), [...arms, [unseen, otherwise]])];
  }
}

function link(path: Path, { address, instruction }: Step): void {
  path.write(Slot.Lr, i32.const((address + instruction.length) | 1));
}
