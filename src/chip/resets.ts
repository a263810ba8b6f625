import type { ClockEvent } from '../sim/clock.js';
import { Emitter } from '../sim/emitter.js';
import type { TimedChannel } from '../sim/inputs.js';
import type { Simulation } from '../sim/simulation.js';
import type { Pad } from './pads/pad.js';

const RESET_SOURCES = [
  'power',
  'hard',
  'soft',
  'watchdog',
  'software',
  'battery',
  'debugger',
] as const;
export type ResetSource = (typeof RESET_SOURCES)[number];

/**
 * The resets that take no time from outside: a pulse on a reset pin, or a power cycle with no
 * battery (`power`) or with one (`battery`).
 */
export const RESET_KINDS = ['hard', 'soft', 'power', 'battery'] as const;
export type ResetKind = (typeof RESET_KINDS)[number];

/** About 8 ms at 8 MHz. */
const POWER_ON_CYCLES = 65_536;

interface ResetWiring {
  readonly syscon: {
    readonly batteryBacked: boolean;
    assumeBooted(): void;
  };
  readonly hardPin: Pad;
  readonly softPin: Pad;
  losePower(): void;
  /** Comes ahead of each reset, while the registers still hold their values. */
  recordReset(sources: readonly ResetSource[]): void;
  /** Puts every register of the chip in its reset state. */
  enterReset(): void;
  leaveReset(): void;
}

interface ResetState {
  requested: ResetSource[];
  inReset: boolean;
  /** `battery` ends in a soft reset, and `off` in a power-on reset. */
  supply: 'on' | 'battery' | 'off';
}

/** Every source of reset. A request takes effect between instructions. */
export class Resets {
  /** Fires for each source just before its reset, while the core is still where it was. */
  readonly beginning = new Emitter<ResetSource>();
  readonly pulse: TimedChannel<ResetKind>;
  /** Switches the main supply. The battery keeps the RAM, and BATTCTRL says whether to boot. */
  readonly power: TimedChannel<boolean>;
  private readonly state: ResetState;
  private readonly powerOnDelay: ClockEvent;

  constructor(
    private readonly sim: Simulation,
    private readonly wiring: ResetWiring,
  ) {
    const part = sim.part('resets');
    const initial: ResetState = { requested: [], inReset: false, supply: 'on' };
    this.state = part.state('state', initial, (is) => ({
      requested: is.list(is.oneOf(...RESET_SOURCES), 8),
      supply: is.oneOf('on', 'battery', 'off'),
    }));
    this.powerOnDelay = part.event('power-on', () => {});
    this.power = part.timedInput(
      'power',
      (is) => is.flag,
      (on) => (on ? this.restorePower() : this.cutPower(true)),
    );
    this.pulse = part.timedInput(
      'pulse',
      (is) => is.oneOf(...RESET_KINDS),
      (kind) => {
        if (kind === 'hard' || kind === 'soft') return this.request(kind);
        this.cutPower(kind === 'battery');
        this.restorePower();
      },
    );
    wiring.hardPin.listen(() => wiring.hardPin.level === 0 && this.request('hard'));
    wiring.softPin.listen(() => wiring.softPin.level === 0 && this.request('soft'));
  }

  /** True while a pin, the supply or the power-on delay keeps the core in reset. */
  get held(): boolean {
    return this.state.inReset;
  }

  request(source: ResetSource): void {
    if (source === 'hard') this.powerOnDelay.cancel();
    if (!this.state.requested.includes(source)) this.state.requested.push(source);
    this.sim.scheduler.endBurst();
  }

  /** Stands for power-on and a finished SWD boot, during which `load` fills the memories. */
  bootWith(load: () => void): void {
    this.wiring.losePower();
    this.wiring.syscon.assumeBooted();
    this.powerOnDelay.cancel();
    this.state.supply = 'on';
    load();
    this.state.requested = ['debugger'];
  }

  /** Carries out the requested resets, and releases the core once nothing holds it in reset. */
  settle(): void {
    const { state, wiring } = this;
    if (state.requested.length > 0) {
      const sources = state.requested.splice(0);
      for (const source of sources) this.beginning.emit(source);
      wiring.recordReset(sources);
      this.enter();
    }
    if (!state.inReset || state.supply !== 'on' || this.powerOnDelay.pending) return;
    if (wiring.hardPin.level === 0 || wiring.softPin.level === 0) return;
    // Resetting again clears whatever the pins did to the peripherals while reset was held.
    wiring.enterReset();
    state.inReset = false;
    wiring.leaveReset();
  }

  private enter(): void {
    this.state.inReset = true;
    this.wiring.enterReset();
  }

  private cutPower(hasBattery: boolean): void {
    const { state, wiring } = this;
    if (state.supply !== 'on' && hasBattery) return;
    state.supply = hasBattery && wiring.syscon.batteryBacked ? 'battery' : 'off';
    if (!hasBattery) wiring.losePower();
    else if (state.supply === 'off') {
      const remedy = 'set SYSCON BATTCTRL BBRE to restart from RAM';
      const message = `the battery keeps the RAM, but the chip will boot again; ${remedy}`;
      this.sim.warnings.warn('resets.battery', message, 1);
    }
    this.enter();
  }

  private restorePower(): void {
    const { supply } = this.state;
    if (supply === 'on') return;
    this.state.supply = 'on';
    this.sim.assumptions.get(supply === 'battery' ? 'reset-battery' : 'reset-power-on-delay').use();
    this.request(supply === 'battery' ? 'battery' : 'power');
    if (this.wiring.hardPin.level === 0) this.request('hard');
    else if (supply === 'off') this.powerOnDelay.after(POWER_ON_CYCLES);
  }
}
