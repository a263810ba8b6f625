// Firmware that will get no further: asleep for good, or spinning in a handler.
import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import { IRQ_NAMES } from '../chip/system/exception-numbers.js';
import type { Probe } from './probe.js';

const BRANCH_TO_SELF = 0xe7fe;
const BRANCH_BACK_ONE = 0xe7fd;
const NOPS = [0x46c0, 0xbf00];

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

/** Why the core executes nothing, if it is in reset or stalled. */
export function describeStall(backdoor: DebugBackdoor, place: string): string | undefined {
  if (backdoor.resets.held) return 'the chip is held in reset';
  return backdoor.waitingFor === 'bus' ? `the external bus has stalled it at ${place}` : undefined;
}

/** Why a chip with no event ahead does nothing. */
export function describeIdle(backdoor: DebugBackdoor, probe: Probe, place: string): string {
  const stall = describeStall(backdoor, place);
  if (stall) return backdoor.resets.held ? `${stall}, by a pin or for want of power` : stall;
  const asleep = `it is asleep at ${place}, with nothing left to wake it`;
  const disabled = IRQ_NAMES.find(
    (_, irq) => backdoor.nvic.lines & (1 << irq) && !probe.irqEnabled(irq),
  );
  if (disabled !== undefined)
    return `${asleep}; ${disabled} requests its interrupt, which is not enabled in NVIC ISER`;
  if (!backdoor.inDeepSleep) return asleep;
  return `${asleep}; deep sleep (SCR.SLEEPDEEP) has stopped every peripheral and SysTick, and only the WAKEUP pin ends it`;
}
