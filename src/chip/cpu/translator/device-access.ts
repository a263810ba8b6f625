// What translated code calls for a load or store that has been seen to reach a peripheral.

import type { Scheduler } from '../../../sim/scheduler.js';
import type { Bus } from '../../bus/bus.js';
import { WordMark, type Trap } from '../../bus/marks.js';
import { BusError, Master, type Size } from '../../bus/transfer.js';
import { Slot } from '../registers.js';

/** Gives 0, having done nothing, for an access that the interpreter must make. */
type DeviceAccess = (address: number, size: Size, value: number) => 0 | 1;

/** An odd number is no instruction's address. */
export const NO_STEADY_READ = 1;

/** The chip's own registers, which either answer at once or fail before anything has happened. */
function isOnChip(address: number): boolean {
  return address >>> 29 === 2 || address >>> 29 === 7;
}

function attempt(bus: Bus, trap: Trap, address: number, size: Size, value: number): 0 | 1 {
  const { arena } = bus;
  if ((address & (size - 1)) !== 0 || arena.isTrapped(trap, address, size)) return 0;
  // Any other device may stall, or fail half-way. A store to ROM goes to its device too.
  const bank = arena.mapped(address);
  const isMemory = bank !== undefined && (bank.writable || trap === WordMark.ReadTrap);
  if (!isOnChip(address) && !isMemory) return 0;
  const r = arena.words;
  r[Slot.SteadyPc] = NO_STEADY_READ;
  try {
    if (trap === WordMark.WriteTrap) bus.write(address, size, value, Master.Core);
    else r[Slot.DeviceValue] = bus.read(address, size, Master.Core);
  } catch (thrown) {
    if (thrown instanceof BusError) return 0;
    throw thrown;
  }
  r[Slot.Budget] -= bus.wait;
  return 1;
}

export function deviceStore(bus: Bus): DeviceAccess {
  return (address, size, value) => attempt(bus, WordMark.WriteTrap, address >>> 0, size, value);
}

/**
 * Loads are mostly polling, so there are two short cuts. A read that changed nothing and never
 * asked the time will give the same value until something else happens: it goes in the `Steady`
 * slots, and is not made again. One that does ask the time is next made without the bus.
 */
export function deviceLoad(bus: Bus, scheduler: Scheduler): DeviceAccess {
  const r = bus.arena.words;
  let counter: { readonly address: number; readonly read: () => number } | undefined;
  bus.arena.trapsSet.on(() => (counter = undefined));

  const load = (address: number, size: Size): 0 | 1 => {
    if (attempt(bus, WordMark.ReadTrap, address >>> 0, size, 0) === 0) return 0;
    if (!isOnChip(address)) return 1;
    if (scheduler.consulted) {
      const read = size === 4 ? bus.reader() : undefined;
      counter = read && { address, read };
    } else if (bus.harmless) {
      r[Slot.SteadyPc] = r[Slot.Pc];
      r[Slot.SteadyAddress] = address;
      r[Slot.SteadyBudget] = scheduler.countAtNextAlarm;
    }
    return 1;
  };
  return (address, size) => {
    scheduler.consulted = false;
    if (counter === undefined || counter.address !== address || size !== 4)
      return load(address, size);
    r[Slot.SteadyPc] = NO_STEADY_READ;
    r[Slot.DeviceValue] = counter.read();
    if (!scheduler.consulted) counter = undefined;
    return 1;
  };
}
