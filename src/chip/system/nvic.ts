import { Emitter } from '../../sim/emitter.js';
import type { Part } from '../../sim/part.js';
import { lowestBit } from '../bits.js';
import { RegisterFile } from '../registers/register-file.js';
import {
  Exception,
  FIRST_IRQ,
  type InterruptLine,
  IRQ_NAMES,
  THREAD_PRIORITY,
} from './exception-numbers.js';
import { activeIn, declareNvicState, NvicWord as Word } from './nvic-state.js';
import {
  type NvicRegister,
  nvicSpec,
  PRIORITY_REGISTERS,
  type PriorityOrder,
  priorityShift,
} from './registers.js';

/** What C_MASKINTS lets through. */
const UNMASKABLE = (1 << Exception.NMI) | (1 << Exception.HardFault) | (1 << Exception.SVCall);

/** How often a handler may return with its line still asserted before the line counts as stuck. */
const STUCK_RETURNS = 100;

function pendingWordOf(exception: number): Word {
  return exception < FIRST_IRQ ? Word.SystemPending : Word.Pending;
}

function bitOf(exception: number): number {
  return 1 << (exception < FIRST_IRQ ? exception : exception - FIRST_IRQ);
}

/** The state of every exception, and the choice between them. */
export class Nvic {
  readonly registers: RegisterFile<NvicRegister>;
  /** Fires, with whether any enabled exception is pending, when the choice may have changed. */
  readonly requestsChanged = new Emitter<boolean>();
  /** An exception has become pending. */
  readonly pended = new Emitter();
  /** Fires with the levels of all the lines, a bit for each IRQ. */
  readonly linesChanged = new Emitter<number>();
  /** How a peripheral pends its exception. A seed puts a delay here. */
  request = (exception: number): void => this.pend(exception);
  private readonly words: Int32Array;
  /** By IRQ. The counts serve only warnings, so they are not saved. */
  private readonly stuck = IRQ_NAMES.map(() => new Emitter());
  private readonly returnsWhileAsserted = new Int32Array(IRQ_NAMES.length);

  constructor(part: Part, memory: WebAssembly.Memory, order: PriorityOrder) {
    const words = (this.words = declareNvicState(part, memory));
    const enabled = (): number => words[Word.Enabled];
    const pending = (): number => words[Word.Pending];
    const takePriorities = (): void => {
      part.assume('exception-priority-order');
      IRQ_NAMES.forEach((_, irq) => {
        const value = this.registers.values[PRIORITY_REGISTERS[irq >> 2]];
        this.setPriority(FIRST_IRQ + irq, (value >>> priorityShift(irq, order)) & 3);
      });
    };
    this.registers = new RegisterFile(part, nvicSpec(order), {
      ISER: { read: enabled, write: (ones) => this.enable(enabled() | ones) },
      ICER: { read: enabled, write: (ones) => this.enable(enabled() & ~ones) },
      ISPR: { read: pending, write: (ones) => this.pendIrqs(ones) },
      ICPR: { read: pending, write: (ones) => this.withdrawIrqs(ones) },
      ...Object.fromEntries(PRIORITY_REGISTERS.map((r) => [r, { afterWrite: takePriorities }])),
    });
    part.onRestore(() => this.announce());
    part.onReset(() => {
      this.announce();
      this.linesChanged.emit(0);
    });
  }

  get lines(): number {
    return this.words[Word.Lines];
  }

  /** Exception numbers, innermost last. */
  get active(): readonly number[] {
    return activeIn(this.words);
  }

  /** How many exceptions are active. */
  get depth(): number {
    return this.words[Word.Depth];
  }

  isActive(exception: number): boolean {
    for (let index = 0; index < this.depth; index++)
      if (this.words[Word.Active + index] === exception) return true;
    return false;
  }

  line(name: string): InterruptLine {
    const irq = IRQ_NAMES.indexOf(name);
    if (irq < 0) throw new Error(`no interrupt is called ${name}`);
    const served = (): void => void (this.returnsWhileAsserted[irq] = 0);
    const repeated = (): boolean => this.returnsWhileAsserted[irq] > 0;
    return {
      set: (asserted) => this.setLine(irq, asserted),
      served,
      repeated,
      stuck: this.stuck[irq],
    };
  }

  priorityOf(exception: number): number {
    return this.words[Word.Priorities + exception];
  }

  setPriority(exception: number, priority: number): void {
    this.words[Word.Priorities + exception] = priority;
    this.announce();
  }

  isPending(exception: number): boolean {
    return (this.words[pendingWordOf(exception)] & bitOf(exception)) !== 0;
  }

  pend(exception: number): void {
    if (this.isPending(exception)) return;
    this.words[pendingWordOf(exception)] |= bitOf(exception);
    this.pended.emit();
    this.announce();
  }

  withdraw(exception: number): void {
    this.words[pendingWordOf(exception)] &= ~bitOf(exception);
    this.announce();
  }

  activate(exception: number): void {
    this.withdraw(exception);
    this.words[Word.Active + this.words[Word.Depth]++] = exception;
  }

  /** A line that is still asserted as its handler returns makes a new request. */
  repend(exception: number): void {
    const irq = exception - FIRST_IRQ;
    if (irq < 0 || irq >= IRQ_NAMES.length || !((this.lines >> irq) & 1)) return;
    this.pend(exception);
    if (++this.returnsWhileAsserted[irq] === STUCK_RETURNS) this.stuck[irq].emit();
  }

  deactivate(exception: number): void {
    const { words } = this;
    const end = Word.Active + words[Word.Depth];
    const at = words[end - 1] === exception ? end - 1 : words.indexOf(exception, Word.Active);
    if (at < Word.Active || at >= end) return;
    if (at < end - 1) words.copyWithin(at, at + 1, end);
    words[Word.Depth]--;
  }

  deactivateAll(): void {
    const { active } = this;
    this.words[Word.Depth] = 0;
    for (const exception of active) this.repend(exception);
  }

  /** The priority of the most urgent active exception, other than `ignored`. */
  activePriority(ignored: number): number {
    const { words } = this;
    let priority = THREAD_PRIORITY;
    for (let index = 0; index < words[Word.Depth]; index++) {
      const exception = words[Word.Active + index];
      if (exception !== ignored) priority = Math.min(priority, this.priorityOf(exception));
    }
    return priority;
  }

  /** The most urgent enabled, pending exception that beats `priority`, or 0. */
  preempting(priority: number, masked: boolean): number {
    const { words } = this;
    let best = 0;
    let mask = words[Word.SystemPending] & (masked ? UNMASKABLE : -1);
    for (let first = 0; first <= FIRST_IRQ; first += FIRST_IRQ) {
      // Lowest number first, so that it wins a tie.
      for (; mask !== 0; mask &= mask - 1) {
        const exception = first + lowestBit(mask);
        if (this.priorityOf(exception) >= priority) continue;
        priority = this.priorityOf(exception);
        best = exception;
      }
      mask = masked ? 0 : words[Word.Pending] & words[Word.Enabled];
    }
    return best;
  }

  private setLine(irq: number, asserted: boolean): void {
    if (((this.lines >> irq) & 1) === Number(asserted)) return;
    this.words[Word.Lines] ^= 1 << irq;
    this.returnsWhileAsserted[irq] = 0;
    this.linesChanged.emit(this.lines);
    if (asserted) this.request(FIRST_IRQ + irq);
  }

  private enable(enabled: number): void {
    this.words[Word.Enabled] = enabled;
    this.announce();
  }

  private pendIrqs(ones: number): void {
    IRQ_NAMES.forEach((_, irq) => {
      if ((ones >> irq) & 1) this.pend(FIRST_IRQ + irq);
    });
  }

  private withdrawIrqs(ones: number): void {
    // An asserted line pends again at once, unless its handler is running.
    let held = this.lines;
    for (const exception of this.active) {
      if (exception >= FIRST_IRQ) held &= ~(1 << (exception - FIRST_IRQ));
    }
    this.words[Word.Pending] &= ~ones | held;
    this.announce();
  }

  private announce(): void {
    const { words } = this;
    const requests = words[Word.SystemPending] | (words[Word.Pending] & words[Word.Enabled]);
    this.requestsChanged.emit(requests !== 0);
  }
}
