import { Emitter } from '../../sim/emitter.js';
import type { Part } from '../../sim/part.js';
import { lowestBit } from '../bits.js';
import { RegisterFile } from '../registers/register-file.js';
import {
  Exception,
  exceptionShape,
  FIRST_IRQ,
  type InterruptLine,
  IRQ_NAMES,
  THREAD_PRIORITY,
} from './exception-numbers.js';
import {
  type NvicRegister,
  nvicSpec,
  PRIORITY_REGISTERS,
  type PriorityOrder,
  priorityShift,
} from './registers.js';

interface NvicState {
  /** Bit masks: of system exceptions by exception number, and of the rest by IRQ number. */
  systemPending: number;
  pending: number;
  enabled: number;
  lines: number;
  /** Exception numbers, innermost last. */
  active: number[];
  /** By exception number. */
  priorities: number[];
}

/** What C_MASKINTS lets through. */
const UNMASKABLE = (1 << Exception.NMI) | (1 << Exception.HardFault) | (1 << Exception.SVCall);

/** How often a handler may return with its line still asserted before the line counts as stuck. */
const STUCK_RETURNS = 100;

/** The state of every exception, and the choice between them. */
export class Nvic {
  readonly registers: RegisterFile<NvicRegister>;
  /** Fires, with whether any enabled exception is pending, when the choice may have changed. */
  readonly requestsChanged = new Emitter<boolean>();
  /** An exception has become pending. */
  readonly pended = new Emitter();
  /** Fires with the levels of all the lines, a bit for each IRQ. */
  readonly linesChanged = new Emitter<number>();
  private readonly state: NvicState;
  /** By IRQ. The counts serve only warnings, so they are not saved. */
  private readonly stuck = IRQ_NAMES.map(() => new Emitter());
  private readonly returnsWhileAsserted = new Int32Array(IRQ_NAMES.length);

  constructor(part: Part, order: PriorityOrder) {
    const priorities = new Array<number>(FIRST_IRQ + IRQ_NAMES.length).fill(0);
    priorities[Exception.NMI] = -2;
    priorities[Exception.HardFault] = -1;
    const initial = { systemPending: 0, pending: 0, enabled: 0, lines: 0, active: [], priorities };
    const state = (this.state = part.state<NvicState>('state', initial, (is) => ({
      active: is.list(exceptionShape(is), 64),
    })));

    const takePriorities = (): void => {
      part.assume('exception-priority-order');
      IRQ_NAMES.forEach((_, irq) => {
        const value = this.registers.values[PRIORITY_REGISTERS[irq >> 2]];
        this.setPriority(FIRST_IRQ + irq, (value >>> priorityShift(irq, order)) & 3);
      });
    };
    this.registers = new RegisterFile(part, nvicSpec(order), {
      ISER: { read: () => state.enabled, write: (ones) => this.enable(state.enabled | ones) },
      ICER: { read: () => state.enabled, write: (ones) => this.enable(state.enabled & ~ones) },
      ISPR: { read: () => state.pending, write: (ones) => this.pendIrqs(ones) },
      ICPR: { read: () => state.pending, write: (ones) => this.withdrawIrqs(ones) },
      ...Object.fromEntries(PRIORITY_REGISTERS.map((r) => [r, { afterWrite: takePriorities }])),
    });
    part.onRestore(() => this.announce());
    part.onReset(() => {
      this.announce();
      this.linesChanged.emit(0);
    });
  }

  get lines(): number {
    return this.state.lines;
  }

  /** Exception numbers, innermost last. */
  get active(): readonly number[] {
    return this.state.active;
  }

  line(name: string): InterruptLine {
    const irq = IRQ_NAMES.indexOf(name);
    if (irq < 0) throw new Error(`no interrupt is called ${name}`);
    return { set: (asserted) => this.setLine(irq, asserted), stuck: this.stuck[irq] };
  }

  priorityOf(exception: number): number {
    return this.state.priorities[exception] ?? THREAD_PRIORITY;
  }

  setPriority(exception: number, priority: number): void {
    this.state.priorities[exception] = priority;
    this.announce();
  }

  isPending(exception: number): boolean {
    const { systemPending, pending } = this.state;
    const mask =
      exception < FIRST_IRQ ? systemPending >> exception : pending >> (exception - FIRST_IRQ);
    return (mask & 1) !== 0;
  }

  pend(exception: number): void {
    if (this.isPending(exception)) return;
    if (exception < FIRST_IRQ) this.state.systemPending |= 1 << exception;
    else this.state.pending |= 1 << (exception - FIRST_IRQ);
    this.pended.emit();
    this.announce();
  }

  withdraw(exception: number): void {
    if (exception < FIRST_IRQ) this.state.systemPending &= ~(1 << exception);
    else this.state.pending &= ~(1 << (exception - FIRST_IRQ));
    this.announce();
  }

  activate(exception: number): void {
    this.withdraw(exception);
    this.state.active.push(exception);
  }

  /** A line that is still asserted as its handler returns makes a new request. */
  repend(exception: number): void {
    const irq = exception - FIRST_IRQ;
    if (irq < 0 || irq >= IRQ_NAMES.length || !((this.state.lines >> irq) & 1)) return;
    this.pend(exception);
    if (++this.returnsWhileAsserted[irq] === STUCK_RETURNS) this.stuck[irq].emit();
  }

  deactivate(exception: number): void {
    const { active } = this.state;
    if (active.length > 0 && active[active.length - 1] === exception) active.pop();
    else if (active.includes(exception)) active.splice(active.indexOf(exception), 1);
  }

  deactivateAll(): void {
    for (const exception of this.state.active.splice(0)) this.repend(exception);
  }

  /** The priority of the most urgent active exception, other than `ignored`. */
  activePriority(ignored: number): number {
    const { active, priorities } = this.state;
    let priority = THREAD_PRIORITY;
    for (let index = 0; index < active.length; index++) {
      if (active[index] !== ignored) priority = Math.min(priority, priorities[active[index]]);
    }
    return priority;
  }

  /** The most urgent enabled, pending exception that beats `priority`, or 0. */
  preempting(priority: number, masked: boolean): number {
    const { systemPending, pending, enabled, priorities } = this.state;
    let best = 0;
    let mask = masked ? systemPending & UNMASKABLE : systemPending;
    for (let first = 0; first <= FIRST_IRQ; first += FIRST_IRQ) {
      // Lowest number first, so that it wins a tie.
      for (; mask !== 0; mask &= mask - 1) {
        const exception = first + lowestBit(mask);
        if (priorities[exception] >= priority) continue;
        priority = priorities[exception];
        best = exception;
      }
      mask = masked ? 0 : pending & enabled;
    }
    return best;
  }

  private setLine(irq: number, asserted: boolean): void {
    const { state } = this;
    if (((state.lines >> irq) & 1) === Number(asserted)) return;
    state.lines ^= 1 << irq;
    this.returnsWhileAsserted[irq] = 0;
    this.linesChanged.emit(state.lines);
    if (asserted) this.pend(FIRST_IRQ + irq);
  }

  private enable(enabled: number): void {
    this.state.enabled = enabled;
    this.announce();
  }

  private pendIrqs(ones: number): void {
    IRQ_NAMES.forEach((_, irq) => {
      if ((ones >> irq) & 1) this.pend(FIRST_IRQ + irq);
    });
  }

  private withdrawIrqs(ones: number): void {
    const { state } = this;
    // An asserted line pends again at once, unless its handler is running.
    let held = state.lines;
    for (const exception of state.active) {
      if (exception >= FIRST_IRQ) held &= ~(1 << (exception - FIRST_IRQ));
    }
    state.pending &= ~ones | held;
    this.announce();
  }

  private announce(): void {
    const { systemPending, pending, enabled } = this.state;
    this.requestsChanged.emit((systemPending | (pending & enabled)) !== 0);
  }
}
