import type { ExceptionChange } from '../chip/cpu/hooks.js';
import { Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import type { Access, ShadowClient, Use } from '../chip/cpu/shadow/client.js';
import { Control, Marker, SCRATCH_IN_LIST, Tag } from '../chip/cpu/shadow/layout.js';
import { NO_CELL } from '../chip/cpu/shadow/shadow-memory.js';
import type { Origin } from '../chip/cpu/shadow/shadow-registers.js';
import type { ShadowContext } from './context.js';
import { DeadFrames } from './dead-frames.js';
import { DeliberateTests } from './deliberate-tests.js';
import { HandlerWrites } from './handler-writes.js';
import { HeapAccesses } from './heap-accesses.js';
import { Heap } from './heap.js';
import { LostWrites } from './lost-writes.js';
import type { NullPointers } from './null-pointers.js';
import { PeripheralRegisters } from './peripheral-registers.js';
import { reservesStack } from './reserving-pushes.js';
import { RunningData } from './running-data.js';
import { StackOverflow } from './stack-overflow.js';
import { Stacks } from './stacks.js';
import { Subjects } from './subjects.js';
import { TornReads } from './torn-reads.js';
import { UndefinedValues } from './undefined-values.js';

const FRAME_SIZE = 32;
const RETURN_ADDRESS = 24;

/**
 * Hands what the shadow engine sees to the checks that need it. All of them keep their state
 * whichever were asked for, so a snapshot that was made with some serves for any.
 */
export class ShadowChecks implements ShadowClient {
  private readonly stacks: Stacks;
  private readonly heap: Heap;
  private readonly writes: HandlerWrites;
  private readonly subjects: Subjects;
  private readonly overflow: StackOverflow;
  private readonly deadFrames: DeadFrames;
  private readonly heapAccesses: HeapAccesses;
  private readonly lostWrites: LostWrites;
  private readonly tornReads: TornReads;
  private readonly undefinedValues: UndefinedValues;
  private readonly runningData: RunningData;

  constructor(
    private readonly context: ShadowContext,
    private readonly nullPointers: NullPointers,
  ) {
    const stacks = (this.stacks = new Stacks(context));
    const heap = (this.heap = new Heap(context, stacks));
    const writes = (this.writes = new HandlerWrites(context));
    const subjects = (this.subjects = new Subjects(context, stacks, heap));
    const registers = new PeripheralRegisters(context.chip.registerFiles);
    this.overflow = new StackOverflow(context, stacks, heap, subjects);
    this.deadFrames = new DeadFrames(context);
    this.heapAccesses = new HeapAccesses(context, heap, subjects);
    this.lostWrites = new LostWrites(context, writes, subjects, registers);
    const tornReads = (this.tornReads = new TornReads(context, writes, subjects));
    const tests = new DeliberateTests(context, stacks, subjects);
    this.undefinedValues = new UndefinedValues(
      context,
      subjects,
      registers,
      tests,
      (effect, origin) => tornReads.use(effect, origin),
    );
    this.runningData = new RunningData(context, subjects);
    heap.freeing.on((block) => stacks.release(block));
  }

  /** Call when the images have changed. */
  update(): void {
    const { chip, shadow, map } = this.context;
    shadow.registers.control[Control.NullEnd] = map.vectorsEnd;
    chip.checkPort.unvetAll();
    for (const part of [this.heap, this.subjects, this.tornReads, this.undefinedValues])
      part.update();
  }

  fetching(address: number): void {
    const { heap } = this;
    const { checkPort } = this.context.chip;
    heap.fetching(address);
    if (checkPort.isVetted(address) || !this.runningData.check(address)) return;
    const word = address - (address % 4);
    const reserves = (at: number): boolean =>
      reservesStack(this.context, at, this.context.code.at(at));
    checkPort.vet(address, heap.watches(word), reserves(word) || reserves(word + 2));
  }

  usingUndefined(use: Use, origin: Origin, condition?: number): void {
    this.undefinedValues.use(use, origin, condition);
  }

  comparing(address: number): void {
    this.tornReads.comparing(address);
  }

  beforeAccess(access: Access): void {
    const { address, cell, size, write, instruction } = access;
    if (cell === NO_CELL) {
      if (!write) return;
      if (access.bits !== 0) this.undefinedValues.reachesDevice(access);
      return this.lostWrites.beforeDeviceStore(access);
    }
    if (instruction.op === Op.Push) return this.pushing(access);
    if (instruction.op === Op.Pop) return;
    const { chip, shadow, map } = this.context;
    const { slots, state } = chip.core.registers;
    const tags = shadow.memory.tagsOf(cell, size);
    if (!write && address < map.vectorsEnd && chip.syscon.ramAtZero)
      this.nullPointers.load(access, shadow.registers);
    if (address < slots[Slot.Sp] >>> 0 && address >= this.stacks.active.deepest)
      this.deadFrames.check(access);
    if (write && state.exception !== 0) this.overflow.handlerWrites(access);
    if (tags & Tag.NoAccess) this.heapAccesses.check(access);
    if (write && tags & Tag.Writer) this.lostWrites.beforeStore(access);
    if (write && access.bits !== 0) this.tornReads.beforeStore(access);
    if (!write && size === 4 && access.bits !== 0) this.undefinedValues.trimString(access);
  }

  afterAccess(access: Access): void {
    const { address, cell, size, write, instruction } = access;
    if (cell === NO_CELL) return this.lostWrites.afterDeviceAccess(access);
    if (instruction.op === Op.Pop) return;
    if (write) this.context.chip.checkPort.unvet(address);
    else if (size === 4 && this.writes.writerOf(cell, 4) !== 0) this.tornReads.afterLoad(access);
    this.writes.note(access);
  }

  beforeBkpt(): void {
    this.undefinedValues.checkExitCode();
  }

  stackGrowing(sp: number): void {
    this.overflow.growing(sp);
  }

  stackMoved(): void {
    this.stacks.reach();
  }

  stackSwitched(): void {
    this.stacks.switched();
    this.heap.close();
  }

  exceptionChanged({ kind }: ExceptionChange, frame: number): void {
    const { stacks, heap, tornReads, lostWrites } = this;
    if (kind === 'reset') {
      for (const each of [stacks, tornReads, lostWrites]) each.reset();
      return heap.restart(true);
    }
    if (kind === 'entry') {
      const { memory } = this.context.shadow;
      const cell = memory.cellOf((frame + RETURN_ADDRESS) >>> 0);
      if (cell !== NO_CELL) tornReads.interrupted(memory.wordAt(cell) >>> 0, frame + FRAME_SIZE);
      if (stacks.known) {
        this.overflow.stacked(frame);
        stacks.reach(frame);
      }
    } else {
      lostWrites.forgetHandlers();
      if (kind === 'return') tornReads.returned();
    }
    stacks.enterOrReturn(kind === 'entry');
    heap.close();
  }

  private pushing(access: Access): void {
    const { core, checkPort } = this.context.chip;
    const { pc } = core.registers;
    const isScratch = (1 << access.register) & SCRATCH_IN_LIST;
    if (!isScratch || !(access.instruction.imm >> Slot.Lr) || !checkPort.reservesStack(pc)) return;
    Object.assign(access, { bits: -1, originAddress: Marker.None, originInstruction: pc });
  }
}
