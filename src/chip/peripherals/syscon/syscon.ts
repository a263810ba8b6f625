import type { Clock, ClockEvent } from '../../../sim/clock.js';
import { Emitter } from '../../../sim/emitter.js';
import type { Part } from '../../../sim/part.js';
import { RegisterFile } from '../../registers/register-file.js';
import { masksOf } from '../../registers/spec.js';
import type { ResetSource } from '../../resets.js';
import { CLOCK_GATES, RESETTABLE, SYSCON } from './registers.js';

const BOOTCTRL = masksOf(SYSCON.registers.BOOTCTRL);
const RSTSTAT = masksOf(SYSCON.registers.RSTSTAT);
const AHBCLKCTRL = { ...masksOf(SYSCON.registers.AHBCLKCTRL), CLKOUT: 1 << CLOCK_GATES.CLKOUT };
/** How long firmware may take to open CLKOUT's gate after it has set the divisor. */
const CLKOUT_SET_UP_TICKS = 8000;

const RESET_STATUS: Partial<Record<ResetSource, number>> = {
  power: RSTSTAT.POR,
  hard: 0,
  soft: RSTSTAT.SOFTRST,
  watchdog: RSTSTAT.WDT,
  software: RSTSTAT.SYSRST,
  battery: RSTSTAT.BATTRST,
};

/** The clock tree, the boot state and the record of resets. */
export class Syscon {
  readonly registers: RegisterFile<keyof typeof SYSCON.registers>;
  /** Feeds every peripheral. Deep sleep stops it. */
  readonly peripheralClock: Clock;
  /** Fires with the name of a block that PRESETCTRL resets. */
  readonly blockReset = new Emitter<string>();
  readonly clkoutChanged = new Emitter();
  private readonly gates = new Map<string, Clock>();
  private readonly clkoutGated: ClockEvent;
  private readonly boot: { booted: boolean; ramAtZero: boolean; status: number };

  /** The part's clock is the system clock, which this divides. */
  constructor(private readonly part: Part) {
    this.peripheralClock = part.clock.derive('peripherals');
    for (const block of Object.keys(CLOCK_GATES)) {
      this.gates.set(block, this.peripheralClock.derive(block));
    }
    this.boot = part.retainedState('boot', { booted: true, ramAtZero: true, status: RSTSTAT.POR });
    this.clkoutGated = part.event('clkout-check', () => {
      const remedy = 'set CLKOUT in SYSCON AHBCLKCTRL';
      part.warnOnce('clkout', `CLKOUT has a divisor but no clock, so it stands still; ${remedy}`);
    });
    const afterWrite = (): void => this.applyClocks();
    this.registers = new RegisterFile(part, SYSCON, {
      BOOTCTRL: {
        read: () => (this.boot.booted ? BOOTCTRL.BOOTED : 0) | Number(this.boot.ramAtZero),
        write: (value) => {
          const set = (value & (BOOTCTRL.BSET | BOOTCTRL.BOOTED)) !== 0;
          if (set && value & BOOTCTRL.BRST) part.assume('reset-brst-wins');
          this.boot.booted = set && !(value & BOOTCTRL.BRST);
        },
      },
      PRESETCTRL: { write: (value) => this.resetBlocks(value) },
      RSTSTAT: { read: () => this.boot.status },
      AHBCLKCTRL: { afterWrite },
      AHBCLKDIV: { afterWrite },
      CLKOUTDIV: { afterWrite: () => this.divideClkout() },
    });
    part.onReset(afterWrite);
  }

  get ramAtZero(): boolean {
    return this.boot.ramAtZero;
  }

  get batteryBacked(): boolean {
    return this.registers.values.BATTCTRL !== 0;
  }

  /** A block's own gated clock, or the shared one if it has no gate. */
  clockOf(block: string): Clock {
    return this.gates.get(block) ?? this.peripheralClock;
  }

  /** Leaves the boot state as a finished boot after power-on would. */
  assumeBooted(): void {
    Object.assign(this.boot, { booted: true, ramAtZero: true, status: RSTSTAT.POR });
  }

  /** Takes note of the sources of one reset. */
  recordReset(sources: readonly ResetSource[]): void {
    const { boot } = this;
    const endsBoot = boot.booted && !boot.ramAtZero;
    if (endsBoot && sources.includes('software')) this.part.assume('boot-ends-by-reset');
    if (this.batteryBacked && !sources.includes('debugger')) this.part.assume('reset-battery');
    const recorded = sources.filter((source) => !(endsBoot && source === 'software'));
    const statuses = recorded.flatMap((source) => RESET_STATUS[source] ?? []);
    if (statuses.length > 0) boot.status = statuses.reduce((all, status) => all | status);
    if (sources.includes('power') || sources.includes('hard')) boot.booted = false;
    boot.ramAtZero = boot.booted;
  }

  private resetBlocks(ones: number): void {
    RESETTABLE.forEach((block, index) => {
      if ((ones >> index) & 1) this.blockReset.emit(block);
    });
  }

  private divideClkout(): void {
    const { CLKOUTDIV, AHBCLKCTRL: gates } = this.registers.values;
    const inVain = CLKOUTDIV !== 0 && !(gates & AHBCLKCTRL.CLKOUT);
    this.clkoutGated.after(inVain ? CLKOUT_SET_UP_TICKS : Infinity);
    this.clkoutChanged.emit();
  }

  private applyClocks(): void {
    const { values } = this.registers;
    if (values.AHBCLKCTRL & AHBCLKCTRL.CLKOUT) this.clkoutGated.cancel();
    if (!(values.AHBCLKCTRL & AHBCLKCTRL.ROM)) this.part.assume('clock-rom-gate');
    values.AHBCLKDIV ||= 1;
    this.part.clock.setDivisor(values.AHBCLKDIV);
    for (const [block, clock] of this.gates) {
      clock.setRunning(((values.AHBCLKCTRL >> CLOCK_GATES[block]) & 1) !== 0);
    }
  }
}
