import type { StateStore } from '../../../sim/state.js';
import type { Arena } from '../../bus/arena.js';
import type { MemoryRegion } from '../../bus/region.js';
import { shadowLayout, type ShadowLayout } from './layout.js';
import { ShadowMemory } from './shadow-memory.js';
import { ShadowRegisters } from './shadow-registers.js';

/** All shadow state, in the room that the arena has kept for it. */
export class Shadow {
  readonly layout: ShadowLayout;
  readonly registers: ShadowRegisters;
  readonly memory: ShadowMemory;

  constructor(arena: Arena, store: StateStore, regions: () => readonly MemoryRegion[]) {
    this.layout = shadowLayout(arena);
    this.registers = new ShadowRegisters(arena.memory, this.layout, store);
    this.memory = new ShadowMemory(arena, this.layout, store, regions);
  }
}
