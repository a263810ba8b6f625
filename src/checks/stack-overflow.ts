import { Slot } from '../chip/cpu/registers.js';
import type { Access } from '../chip/cpu/shadow/client.js';
import { Exception } from '../chip/system/exception-numbers.js';
import { hex } from '../formats/hex.js';
import { type AddressRange, contains, endOf } from '../formats/ranges.js';
import type { Task } from '../program/rtos/kernel.js';
import type { ShadowContext } from './context.js';
import type { Explanation } from './finding.js';
import type { Suspicion } from './findings.js';
import type { Heap } from './heap.js';
import type { Stack, Stacks } from './stacks.js';
import { bytes, type Subjects } from './subjects.js';

/** The most that a context switch saves below PSP. */
const SAVED_CONTEXT = 64;

/** The memory that was set aside for a stack. */
interface Home {
  readonly start: number;
  /** Such as `the stack of the task "blink"`. */
  readonly text: string;
  readonly name?: string;
}

/**
 * A stack overflows when it leaves its home: a task's bounds, or the heap block, array or section
 * that it began in. One that has no home, as is usual for the main stack, overflows when it reaches
 * anything else. That is asked only when a stack gets deeper than it has been.
 */
export class StackOverflow {
  /** Finding a home is slow, so it is asked again only when a stack seems to leave it. */
  private readonly homes = new WeakMap<Stack, Home | undefined>();

  constructor(
    private readonly context: ShadowContext,
    private readonly stacks: Stacks,
    private readonly heap: Heap,
    private readonly subjects: Subjects,
  ) {
    heap.areas.grown.on((range) => this.heapGrown(range));
  }

  growing(sp: number): void {
    const suspicion = this.suspect(this.stacks.active, sp, 'this instruction');
    if (suspicion) this.context.findings.before(suspicion);
  }

  /** For the stack that was in use when an exception came. */
  stacked(frame: number): void {
    const suspicion = this.suspect(this.stacks.active, frame, 'the frame of this exception');
    if (suspicion) this.context.findings.after(suspicion);
  }

  /** A handler that switches tasks saves registers below PSP, and does not move it. */
  handlerWrites({ address }: Access): void {
    const { registers } = this.context.chip.core;
    const { exception } = registers.state;
    if (exception !== Exception.PendSV && exception !== Exception.SVCall) return;
    const psp = registers.slots[Slot.BankedSp] >>> 0;
    const stack = address < psp && address >= psp - SAVED_CONTEXT && this.stacks.find(psp, true);
    const suspicion = stack && this.suspect(stack, address, 'saving its registers');
    if (suspicion) this.context.findings.before(suspicion);
  }

  private suspect(stack: Stack, sp: number, cause: string): Suspicion | undefined {
    const { homes } = this;
    if (sp >= stack.deepest || !this.context.findings.isOn('stack')) return undefined;
    if (homes.has(stack) && this.endPassed(stack, sp) === undefined) return undefined;
    homes.set(stack, this.homeOf(stack));
    const end = this.endPassed(stack, sp);
    if (end === undefined) return undefined;
    const home = homes.get(stack);
    return {
      check: 'stack',
      keys: [`overflow ${stack.top}`],
      explain: () => this.explain(stack, home, end, sp, cause),
    };
  }

  private explain(
    stack: Stack,
    home: Home | undefined,
    end: number,
    sp: number,
    cause: string,
  ): Explanation {
    const { subjects, context } = this;
    const which = home?.text ?? (stack.process ? 'the process stack' : 'the main stack');
    const isMemory = context.shadow.memory.regionAt(end - 1) !== undefined;
    const victim = isMemory ? `into ${subjects.describeOwner(end - 1).text}` : 'where the RAM ends';
    return {
      subject: home?.name,
      message: `stack overflow: ${cause} takes ${which} ${bytes(end - sp)} past its end at ${hex(end)}, ${victim}`,
      details: [
        `the stack has room for ${bytes(Math.max(0, stack.top - end))}, and needs at least ${stack.top - sp}`,
      ],
      remedy: 'give it more room, or use less: make large arrays static, and bound recursion',
    };
  }

  /** The lowest address that the stack may use, if `sp` is below that. */
  private endPassed(stack: Stack, sp: number): number | undefined {
    const { heap, context } = this;
    const home = this.homes.get(stack);
    if (home !== undefined) return sp < home.start ? home.start : undefined;
    const region = context.shadow.memory.regionAt(stack.top - 1);
    if (region === undefined) return undefined;
    // A boot loader's stack may lie where its application will have variables.
    const image = context.map.imageAt(context.chip.core.registers.pc);
    const around = context.map.contentAt(stack.top - 1);
    for (let end = stack.deepest; end > sp; end -= 4) {
      const address = end - 1;
      if (address < region.base || address < context.map.vectorsEnd || heap.areaAt(address))
        return end;
      const section =
        context.map.imageAt(address) === image ? context.map.contentAt(address) : undefined;
      if (section && (section !== around || context.firmware.variableAt(address))) return end;
    }
    return undefined;
  }

  private homeOf(stack: Stack): Home | undefined {
    const { firmware, map, chip } = this.context;
    const inside = stack.top - 1;
    const [block, variable] = [this.heap.liveBlockAt(inside), firmware.variableAt(inside)];
    const task = stack.process ? firmware.tasks.current(chip.backdoor) : undefined;
    if (task !== undefined && isStackOf(task, inside, block ?? variable)) {
      const { stackBottom: start, name } = task;
      return { start, text: `the stack of the task "${name}"`, name };
    }
    if (block !== undefined)
      return { start: this.startIn(block, stack), text: 'a stack on the heap' };
    if (variable !== undefined) {
      const name = variable.sourceName;
      return { start: this.startIn(variable, stack), text: `the stack in ${name}`, name };
    }
    const section = map.sectionAt(inside);
    if (section === undefined || !/stack/i.test(section.name) || /heap/i.test(section.name))
      return undefined;
    return { start: section.address, text: `the stack in ${section.name}`, name: section.name };
  }

  /** One array may hold the stacks of several tasks. */
  private startIn(range: AddressRange, stack: Stack): number {
    const below = this.stacks.all.filter(
      ({ top, process }) =>
        process && stack.process && top <= stack.deepest && contains(range, top - 1),
    );
    return Math.max(
      range.address,
      ...below.filter((other) => other !== stack).map(({ top }) => top),
    );
  }

  private heapGrown(range: AddressRange): void {
    const { stacks, context } = this;
    const sp = context.chip.core.registers.slots[Slot.Sp] >>> 0;
    const { top } = stacks.active;
    if (range.address >= top || endOf(range) <= sp) return stacks.yieldTo(range);
    context.findings.after({
      check: 'stack',
      explain: () => ({
        message: `the heap has grown to ${hex(endOf(range))}, into the stack, which is at ${hex(sp)}`,
        remedy: 'make _sbrk refuse to pass the lowest address that the stack needs',
      }),
    });
  }
}

/** In the middle of a switch, the kernel's running task may not be the one on the process stack. */
function isStackOf(
  { stackBottom, stackSize }: Task,
  address: number,
  around?: AddressRange,
): boolean {
  if (stackSize !== undefined) return contains({ address: stackBottom, size: stackSize }, address);
  return stackBottom <= address && (around === undefined || contains(around, stackBottom));
}
