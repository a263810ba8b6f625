import type { BlockSpec } from '../../registers/spec.js';

export function timerSpec(width: 16 | 32): BlockSpec {
  return { name: `TIMER${width}`, help: 'Timer', registers: {} };
}
