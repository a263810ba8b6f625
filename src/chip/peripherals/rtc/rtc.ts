import { hex } from '../../../formats/hex.js';
import type { ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import { type RegisterHooks, RegisterFile } from '../../registers/register-file.js';
import { masksOf } from '../../registers/spec.js';
import type { InterruptLine } from '../../system/exception-numbers.js';
import type { PeripheralWiring } from '../peripheral.js';
import { BINARY, CALENDAR, type Counting, isValid } from './calendar.js';
import { RTC } from './registers.js';

type Name = keyof typeof RTC.registers;

const MOD = masksOf(RTC.registers.MOD);
const PRESCALE_WRAP = 2 ** 24;
/** Crystal cycles are counted exactly only so far: 17 years at 8 MHz. */
const END_OF_TIME = 2 ** 52;

/**
 * The real-time counter. The stored TIM, PC and RIS are as they were at `last.tick`, and a read
 * works out the rest. Only an alarm that would interrupt needs an event.
 */
export class Rtc {
  readonly registers: RegisterFile<Name>;
  private readonly values: Record<Name, number>;
  private readonly part: Part;
  private readonly irq: InterruptLine;
  private readonly last: { tick: number };
  private readonly alarm: ClockEvent;
  /** The last write to ICR came while the alarm lasted. This serves only a warning. */
  private clearedInVain = false;

  constructor({ part, irq }: PeripheralWiring) {
    this.part = part;
    this.irq = irq;
    this.last = part.state('last', { tick: 0 }, (is) => ({ tick: is.past }));
    this.alarm = part.event('alarm', () => this.update());
    const setting = (name: Name): RegisterHooks => ({ write: (value) => this.set(name, value) });
    this.registers = new RegisterFile(part, RTC, {
      MOD: setting('MOD'),
      PR: setting('PR'),
      TIM: { ...setting('TIM'), read: () => this.time() },
      PC: {
        read: () => {
          part.assumption('rtc-prescaler').useIfRunning();
          return this.prescaleCount();
        },
      },
      ALM: setting('ALM'),
      IE: setting('IE'),
      RIS: { read: () => this.raised() },
      MIS: { read: () => this.raised() & this.values.IE },
      ICR: { write: (one) => this.clear(one) },
    });
    this.values = this.registers.values;
    part.onReset(() => {
      this.clearedInVain = false;
      this.update();
    });
    part.onRestore(() => (this.clearedInVain = false));
    part.clock.changed.on(() => this.followClock());
  }

  /** Call this ahead of a reset that the firmware outlives. */
  recordReset(): void {
    if (this.enabled) this.part.assume('rtc-reset');
  }

  private get enabled(): boolean {
    return (this.values.MOD & MOD.EN) !== 0;
  }

  private get counting(): Counting {
    return this.values.MOD & MOD.TIMMOD ? CALENDAR : BINARY;
  }

  private get period(): number {
    return this.values.PR || PRESCALE_WRAP;
  }

  /** Ticks since the first step after `last.tick`; negative until then. */
  private sinceFirstStep(): number {
    const elapsed = this.enabled ? this.part.clock.ticks - this.last.tick : 0;
    return elapsed - (this.values.PC || PRESCALE_WRAP);
  }

  private steps(): number {
    const since = this.sinceFirstStep();
    return since < 0 ? 0 : Math.floor(since / this.period) + 1;
  }

  private prescaleCount(): number {
    const since = this.sinceFirstStep();
    return (since < 0 ? -since : this.period - (since % this.period)) % PRESCALE_WRAP;
  }

  private time(): number {
    const { counting, values } = this;
    const steps = this.steps();
    if (steps === 0) return values.TIM;
    return counting.fromSteps((counting.toSteps(values.TIM) + steps) % counting.wrap);
  }

  private stepsToAlarm(): number {
    const { counting, values } = this;
    if (!this.enabled || !isValid(counting, values.ALM)) return Infinity;
    const ahead = counting.toSteps(values.ALM) - counting.toSteps(values.TIM);
    return (ahead + 2 * counting.wrap) % counting.wrap || counting.wrap;
  }

  private raised(): number {
    return this.values.RIS | Number(this.steps() >= this.stepsToAlarm());
  }

  private get matching(): boolean {
    return this.enabled && this.values.TIM === this.values.ALM;
  }

  private set(name: Name, value: number): void {
    const { values } = this;
    Object.assign(values, { TIM: this.time(), PC: this.prescaleCount(), RIS: this.raised() });
    this.last.tick = this.part.clock.ticks;

    const { enabled, matching } = this;
    if (enabled && (name === 'PR' || name === 'TIM')) this.part.assume('rtc-prescaler');
    values[name] = value;
    if (this.enabled && !enabled) values.PC = values.PR;
    if (this.matching) values.RIS = 1;
    if (this.matching && (!matching || name === 'RIS')) this.part.assume('rtc-alarm');
    if (this.enabled) this.checkSettings(name);
    this.update();
  }

  /** The alarm lasts as long as TIM equals ALM, and sets RIS again at once. */
  private clear(one: number): void {
    if (one === 0) return;
    if (this.clearedInVain && this.irq.repeated()) {
      const why = 'its alarm lasts a whole step, and ICR does not clear RIS until then';
      const remedy = 'move ALM on or clear IE, and then write ICR';
      this.part.warnOnce('storm', `the RTC interrupts again: ${why}; ${remedy}`);
    }
    this.set('RIS', 0);
    this.clearedInVain = this.matching && this.values.IE !== 0;
  }

  private update(): void {
    const { IE } = this.values;
    const raised = this.raised();
    this.irq.set((raised & IE) !== 0);
    const { clock } = this.part;
    const wait = (this.stepsToAlarm() - 1) * this.period - this.sinceFirstStep();
    this.alarm.after(IE && !raised && wait * clock.period < END_OF_TIME ? wait : Infinity);
  }

  /** The block has no gate of its own, so only deep sleep stops its clock. */
  private followClock(): void {
    this.update();
    if (this.part.clock.running || !this.alarm.pending) return;
    this.part.warnOnce(
      'deep-sleep',
      'deep sleep stops the RTC, so its alarm cannot wake the chip; clear SLEEPDEEP in SCB SCR, or wake by the WAKEUP pin',
    );
  }

  private checkSettings(written: Name): void {
    const { values, part } = this;
    const concerns = (name: Name): boolean => written === name || written === 'MOD';
    if (concerns('PR') && values.PR === 0) {
      part.assume('rtc-pr-zero');
      part.warn('prescale', 'RTC PR is 0; set it to the cycles in one step, 1 or more');
    }
    const tenth = Math.round(part.clockHz / 10);
    const unset = values.PR === RTC.registers.PR.reset && values.PR !== tenth;
    if (written === 'MOD' && values.MOD & MOD.TIMMOD && unset) {
      const mistake =
        'the RTC keeps the time of day with the PR for 8 MHz, so it runs fast or slow';
      part.warn('crystal', `${mistake}; set RTC PR to ${tenth} first`);
    }
    for (const name of ['TIM', 'ALM'] as const) {
      const time = values[name];
      if (!concerns(name) || isValid(this.counting, time)) continue;
      if (name === 'ALM' && time === RTC.registers.ALM.reset) continue;
      part.assume('rtc-out-of-range');
      const effect = name === 'ALM' ? ', so the alarm never comes' : '';
      const remedy = 'keep MS below 10, SEC and MIN below 60, and HR below 24';
      part.warn(name, `RTC ${name} ${hex(time)} is no time of day${effect}; ${remedy}`);
    }
  }
}
