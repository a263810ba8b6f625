// Firmware that will get no further: asleep for good, or spinning in a handler.
import type { Chip } from '../chip/chip.js';
import { WDT } from '../chip/peripherals/wdt/registers.js';
import { masksOf } from '../chip/registers/spec.js';
import { Exception, IRQ_NAMES } from '../chip/system/exception-numbers.js';
import { parseDuration } from '../formats/quantity.js';
import type { Probe } from './probe.js';
import type { Stop } from './stop.js';
import type { Target } from './target.js';

const BRANCH_TO_SELF = 0xe7fe;
const BRANCH_BACK_ONE = 0xe7fd;
const NOPS = [0x46c0, 0xbf00];
/** Cycles between looks at a core that has faulted. A fixed number, so that runs end alike. */
const LOOK_INTERVAL = 1 << 14;

/** Whether the core is in an empty endless loop. Unoptimised code has a NOP in it. */
export function spinning(probe: Probe): boolean {
  const [before, here, after] = [-2, 0, 2].map(
    (offset) => probe.readValue((probe.pc + offset) >>> 0, 2) ?? 0,
  );
  return (
    here === BRANCH_TO_SELF ||
    (here === BRANCH_BACK_ONE && NOPS.includes(before)) ||
    (after === BRANCH_BACK_ONE && NOPS.includes(here))
  );
}

/** Passes on each stop, and reports a HardFault handler that spins with nothing to get it out. */
export function watchForDeadEnd(target: Target, ended: (end: Stop | 'dead-end') => void): void {
  const { control, chip, probe } = target;
  let due = Infinity;
  const lookLater = (): void => {
    control.haltAt = due = target.now + LOOK_INTERVAL;
  };
  chip.backdoor.hardFaulted.on(() => {
    lookLater();
    chip.sim.interruptRun();
  });
  control.stopped.on((stop) => {
    const looking = stop.reason === 'halt' && target.now >= due;
    const stuck = probe.exception === Exception.HardFault && spinning(probe) && !rescuable(target);
    if (stuck && (looking || stop.reason === 'timeout')) return ended('dead-end');
    if (!looking) return ended(stop);
    due = Infinity;
    if (probe.exception === Exception.HardFault || probe.exception === Exception.NMI) lookLater();
    queueMicrotask(() => control.resume());
  });
}

/** Whether a reset or an NMI may yet come: from the watchdog, or from something on the board. */
function rescuable({ chip: { wdt }, board: { description }, now, frequency }: Target): boolean {
  const { WDEN, WDRESET } = masksOf(WDT.registers.MOD);
  const armed = (wdt.registers.values.MOD & (WDEN | WDRESET)) === (WDEN | WDRESET);
  return (
    (armed && wdt.lastFeed !== null) ||
    description.devices.length > 0 ||
    description.wires.flat().some((pin) => /reset/i.test(pin)) ||
    description.stimuli.some(({ at }) => parseDuration(at, frequency) + LOOK_INTERVAL >= now)
  );
}

/** Why a chip with no event ahead does nothing. */
export function describeIdle(chip: Chip, place: string): string {
  if (chip.resets.held) return 'the chip is held in reset, by a pin or for want of power';
  if (chip.backdoor.waitingFor === 'bus') return `the external bus has stalled it at ${place}`;
  const asleep = `it is asleep at ${place}, with nothing left to wake it`;
  const disabled = IRQ_NAMES.find(
    (_, irq) => chip.nvic.lines & ~chip.nvic.registers.peek('ISER') & (1 << irq),
  );
  if (disabled !== undefined)
    return `${asleep}; ${disabled} requests its interrupt, which is not enabled in NVIC ISER`;
  if (!inDeepSleep(chip)) return asleep;
  return `${asleep}; deep sleep (SCR.SLEEPDEEP) has stopped every peripheral and SysTick, and only the WAKEUP pin ends it`;
}

export function inDeepSleep({ syscon }: Chip): boolean {
  return !syscon.peripheralClock.running;
}
