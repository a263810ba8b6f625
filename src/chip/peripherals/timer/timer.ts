import type { Clock, ClockEvent } from '../../../sim/clock.js';
import { Emitter } from '../../../sim/emitter.js';
import type { Level } from '../../pads/net.js';
import { RegisterFile, type RegisterHooks } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import { TimerChecks } from './checks.js';
import { advance, type Count, zero } from './count.js';
import { Counter } from './counter.js';
import { Input } from './input.js';
import { Outputs } from './outputs.js';
import { CCR, CTCR, TCR, type TimerRegister, timerSpec } from './registers.js';

/** In IR and in MOR. */
const CAPTURE_BIT = 0x10;
/** EMR's EM0 to EM3. */
const EXTERNAL_STATES = 0xf;

const flagsOf = ({ flags }: Count): number => flags;

/** One of the four timers. It costs an event only to raise its interrupt or for a watched pin. */
export class Timer {
  readonly registers: RegisterFile<TimerRegister>;
  /** Fires after a write that changes how it counts or captures. */
  readonly reconfigured = new Emitter();
  private readonly counter: Counter;
  private readonly outputs: Outputs;
  private readonly input: Input;
  private readonly checks: TimerChecks;
  private readonly interrupt: ClockEvent;

  /** `pinPrefix` is such as `T16A`. */
  constructor(
    private readonly wiring: PeripheralWiring,
    width: 16 | 32,
    pinPrefix: string,
  ) {
    const { part, irq } = wiring;
    this.registers = new RegisterFile(part, timerSpec(width), this.hooks());
    const { values } = this.registers;
    this.counter = new Counter(part, values, width);
    // The event is set for the very tick at which a flag rises.
    this.interrupt = part.event('interrupt', () => irq.set(true));
    this.outputs = new Outputs(wiring, pinPrefix, values, this.counter);
    this.input = new Input(wiring, pinPrefix, values, {
      wanted: () => (this.countedEdges | this.capturedEdges) !== 0,
      edge: (level) => this.takeEdge(level),
    });
    this.checks = new TimerChecks(wiring, values, this.counter, this.outputs);
    part.onReset(() => irq.set(false));
  }

  get clock(): Clock {
    return this.wiring.part.clock;
  }

  /** Whether it is set to time edges on RXD, as TIMER32A is for auto-baud. */
  get timesRxd(): boolean {
    const auto = (this.registers.values.CTCR & CTCR.AUTO) !== 0;
    return auto && this.capturedEdges !== 0 && this.clock.running;
  }

  /** While the UART's LIN mode has the timer, it neither counts nor captures by its own settings. */
  reserveForLin(reserved: boolean): void {
    if (reserved === this.counter.reservedForLin) return;
    this.counter.setReservedForLin(reserved);
    this.settingsChanged();
    if (reserved) this.checkSetUp();
  }

  captureForLin(ticks: number): void {
    this.registers.values.CR0 = ticks >>> 0;
  }

  /** Bit 0 for rising edges and bit 1 for falling ones, as both CTCR and CCR have it. */
  private get countedEdges(): number {
    return this.counter.enabled ? this.registers.values.CTCR & CTCR.CTM : 0;
  }

  private get capturedEdges(): number {
    return this.counter.reservedForLin ? 0 : this.registers.values.CCR & (CCR.RE | CCR.FE);
  }

  private hooks(): Partial<Record<TimerRegister, RegisterHooks>> {
    const { part } = this.wiring;
    const editing = (
      name: TimerRegister,
      edit: (count: Count, value: number) => void,
    ): RegisterHooks => ({ write: (value) => this.edit(name, (count) => edit(count, value)) });
    const rule = (name: TimerRegister): RegisterHooks =>
      editing(name, (_, value) => (this.registers.values[name] = value));
    // Firmware moves the match of a running timer on by adding to it.
    const match = (name: TimerRegister): RegisterHooks => {
      return { ...rule(name), mayWrap: () => this.counter.enabled };
    };
    const checked = (hooks: RegisterHooks): RegisterHooks => {
      return { ...hooks, afterWrite: () => this.checkSetUp() };
    };
    return {
      IR: {
        read: () => this.counter.now.flags,
        trend: () => ({ step: 0, cycles: this.counter.nextChange(flagsOf) - part.clock.ticks }),
        write: (ones) => {
          this.updateInterrupt(this.counter.clearFlags(ones));
        },
      },
      TC: {
        read: () => this.counter.now.tc,
        trend: () => this.counter.trend,
        ...editing('TC', (count, value) => Object.assign(count, { tc: value, restarting: false })),
      },
      PC: {
        read: () => this.counter.now.pc,
        ...editing('PC', (count, value) => (count.pc = value)),
      },
      EMR: checked({
        read: () => this.registers.values.EMR | this.counter.now.external,
        ...editing('EMR', (count, value) => {
          this.registers.values.EMR = value & ~EXTERNAL_STATES;
          count.external = value & EXTERNAL_STATES;
        }),
      }),
      MOR: {
        read: () => {
          if (this.input.connected) part.assumption('timer-mor-cap').useIfRunning();
          return this.outputs.levels(this.counter.now) | (this.input.level * CAPTURE_BIT);
        },
      },
      TCR: { ...checked(rule('TCR')), afterRead: () => this.checks.controlRead() },
      CCR: checked(rule('CCR')),
      CTCR: checked(rule('CTCR')),
      PWMC: checked(rule('PWMC')),
      PR: rule('PR'),
      MCR: rule('MCR'),
      MR0: match('MR0'),
      MR1: match('MR1'),
      MR2: match('MR2'),
      MR3: match('MR3'),
      MOCR: checked(rule('MOCR')),
    };
  }

  /** A write to a register that holds or rules the count. */
  private edit(name: TimerRegister, edit: (count: Count) => void): void {
    const { counter, checks } = this;
    const { part } = this.wiring;
    const [held, equal] = [counter.stoppedBy, checks.visibleMatches];
    counter.change((count) => {
      edit(count);
      if (counter.heldAtZero) this.zero(count);
    });
    counter.actOnStop(name === 'TC' ? 0 : held);
    if (checks.visibleMatches & ~equal) part.assume('timer-match-by-counting');
    if (name === 'MOCR' && this.registers.values.MOCR > 0xf) part.assume('timer-xor');
    if (held !== 0 && counter.enabled) {
      if (name === 'TCR') checks.restartedInVain();
      else if (counter.stoppedBy === 0) part.assume('timer-stop-keeps-cen');
    }
    this.settingsChanged();
  }

  private zero(count: Count): void {
    if (count.pwm & this.registers.values.PWMC) this.wiring.part.assume('timer-pwm-fall');
    zero(count);
  }

  private takeEdge(level: Level): void {
    const { values } = this.registers;
    const edge = level === 1 ? CCR.RE : CCR.FE;
    if (!((this.countedEdges | this.capturedEdges) & edge)) return;
    const { part } = this.wiring;
    part.assume('timer-input-delay');
    if (values.CTCR & CTCR.AUTO) part.assume('timer-auto');
    if (this.countedEdges & edge) {
      this.counter.change((count) => advance(count, this.counter.rules, 1));
      this.checks.afterCount();
      if (this.capturedEdges & edge) part.assume('timer-count-then-capture');
    }
    if (this.capturedEdges & edge) this.capture();
    this.updateInterrupt();
    this.outputs.update();
  }

  private capture(): void {
    const { counter, checks } = this;
    const { part } = this.wiring;
    const { values } = this.registers;
    if (!(values.TCR & TCR.CEN)) part.assume('timer-capture-disabled');
    counter.change((count) => {
      values.CR0 = count.tc;
      if (values.CCR & CCR.I) count.flags |= CAPTURE_BIT;
      if (values.CCR & CCR.ROC) this.zero(count);
    });
    if (!(values.CCR & CCR.ROC)) return;
    counter.actOnStop(0);
    if (checks.visibleMatches !== 0) part.assume('timer-match-by-counting');
    checks.afterChange();
  }

  private settingsChanged(): void {
    // Outputs go first: one that is wired to the input must count as an edge, not as a new initial
    // level.
    this.updateInterrupt();
    this.outputs.update();
    this.input.update();
    this.checks.afterChange();
    this.reconfigured.emit();
  }

  /**
   * Once the interrupt line is asserted, more flags change nothing outside, so they need no events.
   */
  private updateInterrupt(now = this.counter.now): void {
    const { counter } = this;
    const asserted = now.flags !== 0;
    const waiting = !asserted && counter.rules.interrupt !== 0;
    this.interrupt.at(waiting ? counter.nextChange(flagsOf, now) : Infinity);
    this.wiring.irq.set(asserted);
  }

  /** Pins may be switched at any time before the timer starts. */
  private checkSetUp(): void {
    const { values } = this.registers;
    if (!(values.TCR & TCR.CEN)) return;
    if (!this.counter.reservedForLin) {
      this.outputs.checkPins();
      this.input.checkSetUp();
    } else if (!(values.CTCR & CTCR.AUTO)) {
      const message = 'TIMER32A does not count while the UART is in LIN mode; use another timer';
      this.wiring.part.warn('lin', message);
    }
  }
}
