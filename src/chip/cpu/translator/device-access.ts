// What translated code calls for a load or store that has been seen to reach a peripheral.

import type { Scheduler } from '../../../sim/scheduler.js';
import { PORT_LATCHES } from '../../bus/arena.js';
import { type Bus, isOnChip } from '../../bus/bus.js';
import { WordMark, type Trap } from '../../bus/marks.js';
import { type BoundWord, BusError, Master, type Size } from '../../bus/transfer.js';
import { Slot } from '../registers.js';
import { NO_STEADY_READ } from '../runtime/dispatcher.js';

/** Gives 0, having done nothing, for an access that the interpreter must make. */
export type DeviceAccess = (address: number, size: Size, value: number) => 0 | 1;

/** In `SteadyPc` for a counter. It reads `COUNT_AT_ZERO` less `COUNT_STEP` times the budget. */
export const COUNTING_READ = NO_STEADY_READ + 2;
export const [COUNT_STEP, COUNT_AT_ZERO] = [2, 3].map((back) => PORT_LATCHES.end / 4 - back);

function attempt(bus: Bus, trap: Trap, address: number, size: Size, value: number): 0 | 1 {
  const { arena } = bus;
  if ((address & (size - 1)) !== 0 || arena.isTrapped(trap, address, size)) return 0;
  // Any other device may stall, or fail half-way. A store to ROM goes to its device too.
  const bank = arena.mapped(address);
  const isMemory = bank !== undefined && (bank.writable || trap === WordMark.ReadTrap);
  if (!isOnChip(address) && !isMemory) return 0;
  const offset = isMemory ? (address + arena.deltas[bank.id]) | 0 : 0;
  if (trap === WordMark.WriteTrap && arena.marks[offset >> 2] & WordMark.Guarded) return 0;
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

/** What an address was decoded to, at the first word access to it. */
interface Binding extends BoundWord {
  readonly address: number;
}

const ROWS = 1024;

/** The registers that translated code has reached for one kind of access, by a hash of the address. */
class Bindings {
  private readonly table = new Array<Binding | undefined>(ROWS).fill(undefined);

  constructor(
    private readonly bus: Bus,
    private readonly trap: Trap,
  ) {
    bus.arena.trapsSet.on(() => this.table.fill(undefined));
  }

  find(address: number): Binding | undefined {
    const row = ((address >> 2) ^ (address >> 10) ^ (address >> 22)) & (ROWS - 1);
    const known = this.table[row];
    if (known !== undefined && known.address === address && known.register.selected) return known;
    return (this.table[row] = this.bind(address));
  }

  private bind(address: number): Binding | undefined {
    const { bus, trap } = this;
    const place = address >>> 0;
    if (!isOnChip(place) || place % 4 !== 0 || bus.arena.isTrapped(trap, place, 4))
      return undefined;
    const word = bus.bind(place, trap === WordMark.WriteTrap);
    return word && { address, register: word.register, index: word.index };
  }
}

/**
 * Gives the load and the store. A word access goes straight to the register that its address is
 * bound to. Loads are mostly polling: one that changed nothing and never asked the time will give
 * the same value until something else happens, so it goes in the `Steady` slots and is not repeated.
 * One that asks the time goes there for as long as its `Trend` holds.
 */
export function deviceAccesses(bus: Bus, scheduler: Scheduler): [DeviceAccess, DeviceAccess] {
  const r = bus.arena.words;
  const readers = new Bindings(bus, WordMark.ReadTrap);
  const writers = new Bindings(bus, WordMark.WriteTrap);

  /** A trend is worth working out only for a register that is read twice in a row. */
  let lastLoaded = 0;

  const hold = (address: number, step: number, until: number): void => {
    const { countAtNextAlarm } = scheduler;
    r[Slot.SteadyPc] = step === 0 ? r[Slot.Pc] : COUNTING_READ;
    r[Slot.SteadyAddress] = address;
    r[Slot.SteadyBudget] = until > countAtNextAlarm ? until : countAtNextAlarm;
    if (step === 0) return;
    r[COUNT_STEP] = step;
    r[COUNT_AT_ZERO] = r[Slot.DeviceValue] + step * r[Slot.Budget];
  };

  const load: DeviceAccess = (address, size) => {
    scheduler.catchUp();
    scheduler.consulted = false;
    const bound = size === 4 ? readers.find(address) : undefined;
    if (bound === undefined) {
      if (attempt(bus, WordMark.ReadTrap, address >>> 0, size, 0) === 0) return 0;
      if (isOnChip(address) && bus.harmless && !scheduler.consulted) hold(address, 0, 0);
      return 1;
    }
    const { register } = bound;
    r[Slot.DeviceValue] = register.load(bound.index);
    r[Slot.SteadyPc] = NO_STEADY_READ;
    if (register.harmless && !scheduler.consulted) hold(address, 0, 0);
    else if (register.harmless && address === lastLoaded) {
      const trend = register.trend();
      if (trend !== undefined) hold(address, trend.step, r[Slot.Budget] - trend.cycles);
    }
    lastLoaded = address;
    return 1;
  };

  const store: DeviceAccess = (address, size, value) => {
    scheduler.catchUp();
    const bound = size === 4 ? writers.find(address) : undefined;
    if (bound === undefined) return attempt(bus, WordMark.WriteTrap, address >>> 0, size, value);
    r[Slot.SteadyPc] = NO_STEADY_READ;
    bound.register.store(bound.index, value, Master.Core);
    return 1;
  };
  return [load, store];
}
