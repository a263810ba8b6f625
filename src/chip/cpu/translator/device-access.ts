import type { Arena } from '../../bus/arena.js';
import { Mark } from '../../bus/marks.js';
import type { Size } from '../../bus/transfer.js';
import { FaultCause } from '../../fault.js';
import type { LoadStore } from '../load-store.js';
import { Slot } from '../registers.js';

export type DeviceAccess = (address: number, size: Size, value: number) => 0 | 1;

/** The chip's own registers, which either answer at once or fault before anything has happened. */
function isOnChip(address: number): boolean {
  return address >>> 29 === 2 || address >>> 29 === 7;
}

/**
 * What translated code calls for a load or store that has been seen to reach a peripheral. It
 * gives 0, having done nothing, for an access that the interpreter must make.
 */
export function deviceAccess(arena: Arena, memory: LoadStore, write: boolean): DeviceAccess {
  const trap = write ? Mark.WriteTrap : Mark.ReadTrap;
  const r = arena.words;
  return (address, size, value) => {
    if (!isOnChip(address) && arena.mapped(address) === undefined) return 0;
    if (arena.isTrapped(trap, address >>> 0, size)) return 0;
    try {
      if (write) memory.store(address >>> 0, size, value);
      else r[Slot.Discard] = memory.load(address >>> 0, size);
    } catch (thrown) {
      if (thrown instanceof FaultCause) return 0;
      throw thrown;
    }
    r[Slot.Budget] -= memory.wait;
    memory.wait = 0;
    return 1;
  };
}
