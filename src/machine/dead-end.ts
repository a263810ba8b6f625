import { WDT_BASE } from '../chip/memory-map.js';
import { WDT } from '../chip/peripherals/wdt/registers.js';
import { masksOf } from '../chip/registers/spec.js';
import { Exception } from '../chip/system/exception-numbers.js';
import type { Cancel } from '../debug/stop-requests.js';
import { spinning } from '../debug/stuck.js';
import type { Target } from '../debug/target.js';
import { parseDuration } from '../formats/quantity.js';

/** Cycles between checks of a core that has faulted. A fixed number, so that runs end alike. */
const CHECK_INTERVAL = 1 << 14;

/** Finds a HardFault handler that spins with nothing to get it out, by halting it now and then. */
export class DeadEndDetector {
  private due = Infinity;
  private cancelHalt: Cancel = () => {};
  private readonly stopListening: Cancel;

  constructor(private readonly target: Target) {
    this.stopListening = target.backdoor.hardFaulted.on(() => this.checkLater());
  }

  /** Call at each stop. `resume` means that the halt was only this detector's check. */
  judge(): 'dead-end' | 'resume' | undefined {
    const { probe, control, now } = this.target;
    const { exception } = probe;
    const checking = control.lastStop.reason === 'halt' && now >= this.due;
    if (!checking && control.lastStop.reason !== 'timeout') return undefined;
    if (exception === Exception.HardFault && spinning(probe) && !this.rescuable) return 'dead-end';
    if (!checking) return undefined;
    this.due = Infinity;
    if (exception === Exception.HardFault || exception === Exception.NMI) this.checkLater();
    return 'resume';
  }

  close(): void {
    this.stopListening();
    this.cancelHalt();
  }

  private checkLater(): void {
    this.cancelHalt();
    this.due = this.target.now + CHECK_INTERVAL;
    this.cancelHalt = this.target.control.haltAt(this.due);
  }

  /** Whether a reset or an NMI may yet come: from the watchdog, or from something on the board. */
  private get rescuable(): boolean {
    const { probe, backdoor, board, now, frequency } = this.target;
    const { devices, wires, stimuli } = board.description;
    const { WDEN, WDRESET } = masksOf(WDT.registers.MOD);
    const mode = probe.readValue(WDT_BASE + WDT.registers.MOD.offset) ?? 0;
    return (
      ((mode & (WDEN | WDRESET)) === (WDEN | WDRESET) && backdoor.lastWatchdogFeed !== null) ||
      devices.length > 0 ||
      wires.flat().some((pin) => /reset/i.test(pin)) ||
      stimuli.some(({ at }) => parseDuration(at, frequency) + CHECK_INTERVAL >= now)
    );
  }
}
