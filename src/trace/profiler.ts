import type { Chip } from '../chip/chip.js';

export class Profiler {
  constructor(readonly chip: Chip) {}
}
