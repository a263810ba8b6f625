import { hex } from '../../formats/hex.js';
import type { Warnings } from '../../sim/warnings.js';
import type { Arena } from '../bus/arena.js';
import type { Bus } from '../bus/bus.js';
import { WordMark } from '../bus/marks.js';
import { BusError, Master, type Size } from '../bus/transfer.js';
import { FaultCause } from '../fault.js';
import { isPeripheral } from '../memory-map.js';
import { type DebugLogic, HaltedBefore } from './hooks.js';
import { Slot } from './registers.js';

const SIZE_NAMES = { 1: 'byte', 2: 'halfword', 4: 'word' };

function describe(address: number, size: Size, write: boolean): string {
  return `${SIZE_NAMES[size]} ${write ? 'store to' : 'load from'} ${hex(address)}`;
}

/** The core's data accesses, with their faults, watchpoints and wait states. */
export class LoadStore {
  /** The words of a multiple transfer. */
  readonly block = new Int32Array(9);
  private readonly arena: Arena;

  constructor(
    private readonly bus: Bus,
    private readonly debug: DebugLogic,
    private readonly warnings: Warnings,
  ) {
    this.arena = bus.arena;
  }

  /** Cycles run up so far. Whoever makes the accesses charges and clears them. */
  get wait(): number {
    return this.arena.words[Slot.Wait];
  }

  set wait(cycles: number) {
    this.arena.words[Slot.Wait] = cycles;
  }

  /** The value is zero-extended. */
  load(address: number, size: Size): number {
    this.check(address, size, size, false);
    return this.read(address, size);
  }

  store(address: number, size: Size, value: number): void {
    this.check(address, size, size, true);
    this.write(address, size, value);
  }

  loadBlock(address: number, count: number, block: Int32Array = this.block): void {
    const first = this.plainBlock(address, count, WordMark.ReadTrap, 0);
    if (first >= 0) {
      const { words } = this.arena;
      for (let index = 0; index < count; index++) block[index] = words[first + index];
    } else {
      this.check(address >>> 0, 4, count * 4, false);
      for (let index = 0; index < count; index++) {
        block[index] = this.read((address + index * 4) >>> 0, 4);
      }
      this.checkMultiple(address >>> 0, count, false);
    }
  }

  /** Writes `count` words from `block`. */
  storeBlock(address: number, count: number): void {
    const { block } = this;
    const first = this.plainBlock(address, count, 0xff, WordMark.Dirty);
    if (first >= 0) {
      const { words } = this.arena;
      for (let index = 0; index < count; index++) words[first + index] = block[index];
    } else {
      this.check(address >>> 0, 4, count * 4, true);
      for (let index = 0; index < count; index++) {
        this.write((address + index * 4) >>> 0, 4, block[index]);
      }
      this.checkMultiple(address >>> 0, count, true);
    }
  }

  /** A read that no watchpoint sees. */
  read(address: number, size: Size): number {
    try {
      const value = this.bus.read(address, size, Master.Core);
      this.wait += this.bus.wait;
      return value;
    } catch (thrown) {
      throw asFault(thrown, address, size, false);
    }
  }

  private write(address: number, size: Size, value: number): void {
    try {
      this.bus.write(address, size, value, Master.Core);
      this.wait += this.bus.wait;
    } catch (thrown) {
      throw asFault(thrown, address, size, true);
    }
  }

  /** The arena index of a block whose marks are all as wanted, with its waits paid; else -1. */
  private plainBlock(address: number, count: number, mask: number, wanted: number): number {
    const { bankAt, deltas, marks, waits } = this.arena;
    const bank = bankAt[address >>> 10];
    if (bank === 0 || (address & 3) !== 0) return -1;
    if (bankAt[(address + count * 4 - 4) >>> 10] !== bank) return -1;
    const first = (address + deltas[bank]) >> 2;
    for (let index = 0; index < count; index++) {
      if ((marks[first + index] & mask) !== wanted) return -1;
    }
    this.wait += waits[bank] * count;
    return first;
  }

  /** A transfer that faults has reached no peripheral, so this follows one that has succeeded. */
  private checkMultiple(address: number, count: number, write: boolean): void {
    if (count === 1 || !(isPeripheral(address) || isPeripheral(address + count * 4 - 4))) return;
    this.warnings.warn(
      'core.multiple',
      `multiple ${describe(address, 4, write)}: the chip repeats an interrupted LDM or STM from its start, so use single accesses on peripherals`,
    );
  }

  private check(address: number, size: Size, length: number, write: boolean): void {
    if ((address & (size - 1)) !== 0) {
      throw new FaultCause('unaligned', `unaligned ${describe(address, size, write)}`, address);
    }
    if (this.debug.stopsAtAccess(address, length, write)) throw new HaltedBefore();
  }
}

function asFault(thrown: unknown, address: number, size: Size, write: boolean): unknown {
  if (!(thrown instanceof BusError)) return thrown;
  return new FaultCause('bus', `${describe(address, size, write)}: ${thrown.reason}`, address);
}
