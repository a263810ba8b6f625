import { Pacer } from '../host/pacer.js';
import type { Target } from './target.js';

/** From now on the target runs by itself whenever it is resumed, at `speed` times real time. */
export function pace(target: Target, speed: number): Pacer {
  const pacer = new Pacer(target, speed);
  target.control.resuming.on(() => pacer.restart());
  target.chip.sim.inputs.applied.on(() => {
    if (target.control.running && !target.control.travelling) pacer.wake();
  });
  return pacer;
}
