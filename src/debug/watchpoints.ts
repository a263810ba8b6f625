import { type AddressRange, overlaps } from '../chip/bus/marks.js';
import type { DataAccess } from '../chip/coresight/halting.js';
import { DWT_COMPARATOR, DWT_STRIDE, DwtFunction } from '../chip/coresight/registers.js';
import { DWT_BASE } from '../chip/memory-map.js';
import { fieldOf } from '../chip/registers/spec.js';
import { hex } from '../formats/hex.js';
import { InputError } from '../formats/input-error.js';
import { freeSlot, noneFree } from './comparators.js';
import { type DebugAccess, DEMCR, type Probe } from './probe.js';
import type { Stop, WatchKind } from './stop.js';

const FUNCTIONS = {
  write: DwtFunction.Write,
  read: DwtFunction.Read,
  access: DwtFunction.ReadWrite,
};
const WIDEST_MASK = 31;

type Register = keyof typeof DWT_COMPARATOR;

interface Watchpoint extends AddressRange {
  readonly kind: WatchKind;
}

/** Each watchpoint has a DWT comparator, set to the smallest aligned block that covers it. */
export class Watchpoints {
  /** The stop for the watchpoint that has halted the core. Run control clears it. */
  hit: Stop | undefined;
  private readonly slots = new Map<number, Watchpoint>();

  constructor(
    private readonly chip: DebugAccess,
    private readonly probe: Probe,
  ) {}

  get comparatorsInUse(): number {
    return this.slots.size;
  }

  /** A refusal is an InputError that names the remedy. */
  insert(watchpoint: Watchpoint): void {
    const { address, length, kind } = watchpoint;
    if (this.slotOf(watchpoint) !== undefined) return;
    const refuse = (why: string): InputError =>
      new InputError(`no watchpoint at ${hex(address)}: ${why}`);
    const mask = 32 - Math.clz32(address ^ (address + length - 1));
    if (length < 1 || address + length > 2 ** 32 || mask > WIDEST_MASK) {
      throw refuse(`a comparator cannot cover ${length} bytes there`);
    }
    const { watchpoints } = this.probe.comparators;
    const slot = freeSlot(
      (each) => this.slots.has(each) || this.read(each, 'FUNCTION') !== 0,
      watchpoints,
    );
    if (slot === undefined)
      throw refuse(
        `${noneFree(watchpoints, this.slots.size)}; delete a watchpoint, or start with --watchpoints N`,
      );
    this.slots.set(slot, watchpoint);
    this.probe.enable(DEMCR.DWTENA, true);
    this.program(slot, 'COMP', address - (address % 2 ** mask));
    this.program(slot, 'MASK', mask);
    this.program(slot, 'FUNCTION', FUNCTIONS[kind]);
  }

  remove(watchpoint: Watchpoint): void {
    const slot = this.slotOf(watchpoint);
    if (slot === undefined) return;
    this.slots.delete(slot);
    this.program(slot, 'FUNCTION', DwtFunction.Disabled);
  }

  clear(): void {
    for (const watchpoint of this.slots.values()) this.remove(watchpoint);
  }

  /** Whether the core is to halt for an access that a comparator has matched. */
  accepts({ address, length, write }: DataAccess): boolean {
    for (const watchpoint of this.slots.values()) {
      const { kind } = watchpoint;
      if (kind === (write ? 'read' : 'write') || !overlaps(watchpoint, address, length)) continue;
      this.hit = { reason: 'watchpoint', kind, address: Math.max(address, watchpoint.address) };
      return true;
    }
    return this.matchesByHand({ address, length, write });
  }

  /** Whether a comparator that someone has programmed by hand watches an access. */
  private matchesByHand({ address, length, write }: DataAccess): boolean {
    const wanted = [FUNCTIONS.access, write ? FUNCTIONS.write : FUNCTIONS.read];
    for (let slot = 0; slot < this.probe.comparators.watchpoints; slot++) {
      if (this.slots.has(slot) || !wanted.includes(this.read(slot, 'FUNCTION'))) continue;
      const [start, size] = [this.read(slot, 'COMP'), 2 ** this.read(slot, 'MASK')];
      if (overlaps({ address: start - (start % size), length: size }, address, length)) return true;
    }
    return false;
  }

  private read(slot: number, register: Register): number {
    const value = this.probe.readValue(addressOf(slot, register)) ?? 0;
    return register === 'FUNCTION'
      ? fieldOf(value, DWT_COMPARATOR.FUNCTION.fields.FUNCTION)
      : value;
  }

  private slotOf({ kind, address, length }: Watchpoint): number | undefined {
    for (const [slot, other] of this.slots) {
      if (other.kind === kind && other.address === address && other.length === length) return slot;
    }
    return undefined;
  }

  private program(slot: number, register: Register, value: number): void {
    this.chip.debugPort.write(addressOf(slot, register), value);
  }
}

function addressOf(slot: number, register: Register): number {
  return DWT_BASE + DWT_COMPARATOR[register].offset + slot * DWT_STRIDE;
}
