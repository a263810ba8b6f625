import type { Part } from '../../sim/part.js';
import type { Pad } from '../pads/pad.js';
import type { Syscon } from './syscon/syscon.js';

export class Clkout {
  constructor(
    readonly part: Part,
    readonly pad: Pad,
    readonly syscon: Syscon,
  ) {}
}
