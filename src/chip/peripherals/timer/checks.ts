import { hex } from '../../../formats/hex.js';
import type { ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import { lowestBit } from '../../bits.js';
import type { PeripheralWiring } from '../peripheral.js';
import { matching } from './count.js';
import type { Counter } from './counter.js';
import type { Outputs } from './outputs.js';
import type { TimerValues } from './registers.js';

/** More reads of TCR than firmware makes unless it waits for the register to change. */
const PATIENT_POLLS = 32;

/** Warns where firmware breaks a rule of the timers, and notes the rulings that it depends on. */
export class TimerChecks {
  private readonly part: Part;
  private readonly pwmEdge: ClockEvent;
  /** Reads of TCR since the last write, while a match has stopped the timer. */
  private polls = 0;

  constructor(
    { part, irq }: PeripheralWiring,
    private readonly values: TimerValues,
    private readonly counter: Counter,
    private readonly outputs: Outputs,
  ) {
    this.part = part;
    this.pwmEdge = part.event('pwm-check', () => this.warnOfPwm());
    irq.stuck.on(() => {
      const storm = `${part.name} interrupts over and over: IR stays at ${hex(counter.now.flags, 2)}`;
      part.warnOnce('storm', `${storm}; the NVIC does not clear it, so write those ones to IR`);
    });
  }

  /** The channels that equal TC and would show a match by more than stopping or resetting. */
  get visibleMatches(): number {
    const { counter } = this;
    if (!counter.enabled) return 0;
    const { rules } = counter;
    const visible = rules.interrupt | rules.clear | rules.set | this.values.PWMC;
    return matching(counter.now.tc, rules) & visible & ~rules.stop;
  }

  /** Call this after each write that changes how the timer counts. */
  afterChange(): void {
    const { part, counter, values } = this;
    this.polls = 0;
    const { now, rules } = counter;
    if (counter.enabled && now.pc > values.PR) part.assume('timer-pc-above-pr');
    if (now.restarting && !(matching(now.tc, rules) & rules.reset)) part.assume('timer-reset-step');
    if (counter.enabled && values.PWMC !== 0 && rules.reset === 0) {
      part.assume('timer-pwm-fall');
    }
    // EMR may be written after PWMC, so the warning waits for the first edge.
    const lacking = this.pwmWithoutEmc;
    if (lacking !== 0) this.pwmEdge.at(counter.nextChange(({ pwm }) => pwm & lacking));
    else if (this.pwmEdge.pending) this.pwmEdge.cancel();
  }

  /** In counter mode there is no event for an edge of the output, so each count looks for one. */
  afterCount(): void {
    if (this.counter.now.pwm & this.pwmWithoutEmc) this.warnOfPwm();
  }

  controlRead(): void {
    if (this.counter.stoppedBy === 0) return;
    const { part } = this;
    part.assume('timer-stop-keeps-cen');
    if (++this.polls < PATIENT_POLLS) return;
    const ruling = 'but stop on match leaves CEN set (the assumed ruling timer-stop-keeps-cen)';
    const remedy = 'set the interrupt bit of that match in MCR, and poll IR';
    part.warn('poll-cen', `firmware polls ${part.name} TCR, ${ruling}; ${remedy}`);
  }

  /** On NXP's parts a match that stops and resets leaves the timer ready to start again. */
  restartedInVain(): void {
    const { part, counter } = this;
    part.assume('timer-stop-keeps-cen');
    if ((counter.stoppedBy & counter.rules.reset) === 0) return;
    const why = 'a match holds it, and stopping wins over resetting';
    const remedy = 'write 2 (CRST) and then 1 to TCR';
    part.warn('restart', `setting CEN does not restart ${part.name}: ${why}; ${remedy}`);
  }

  private get pwmWithoutEmc(): number {
    if (this.values.PWMC === 0) return 0;
    const { clear, set } = this.counter.rules;
    const lacking = this.values.PWMC & ~(clear & ~set);
    return lacking === 0 ? 0 : lacking & this.outputs.meant;
  }

  private warnOfPwm(): void {
    const { part } = this;
    const channel = lowestBit(this.pwmWithoutEmc);
    const mistake = `${part.name} makes PWM on channel ${channel}, which the chip may not`;
    const remedy = `the manual asks for 1 in EMC${channel} of EMR as well as the bit in PWMC`;
    part.assume('timer-pwm-without-emc');
    part.warnOnce('pwm-emc', `${mistake}; ${remedy}`);
  }
}
