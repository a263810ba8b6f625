import type { Rig } from './rig.js';

/** Lets crystal cycles pass, and counts those in which the simulation had something to do. */
export function countEvents(rig: Rig, cycles: number) {
  const { scheduler } = rig.chip.sim;
  const end = rig.now + cycles;
  let count = 0;
  for (; scheduler.nextTime <= end && count < 10_000; count++) rig.chip.run(scheduler.nextTime);
  if (count < 10_000) rig.chip.run(end);
  return count;
}
