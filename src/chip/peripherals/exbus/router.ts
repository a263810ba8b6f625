import { InputError } from '../../../formats/input-error.js';
import type { Bank } from '../../bus/bank.js';
import type { BusConnection, BusDevice } from './config.js';
import { StoredParity } from './parity.js';
import { placementProblem } from './placement.js';
import { BLOCK_SIZE, blocksOf, selectBit, type Setup } from './setup.js';

export interface Memory extends BusConnection {
  readonly bank: Bank;
  readonly parity: StoredParity;
}

export type Target = Memory | BusDevice;

export function isMemory(target: Target): target is Memory {
  return 'parity' in target && target.parity instanceof StoredParity;
}

/** Something that an access selects, and the place in it. */
export interface Route {
  readonly target: Target;
  readonly offset: number;
}

/**
 * Works out what an address selects. What is alone on a chip select answers whenever that goes low,
 * and decodes only the address lines that its size needs. Anything else has a decoder on the board,
 * and answers at its own addresses.
 */
export class Router {
  /** Memories first, then devices in the order of their attachment. */
  readonly targets: Target[] = [];
  /** Those that are alone on a chip select. */
  private undecoded: readonly Target[] = [];

  constructor(
    memories: readonly Memory[],
    private readonly setup: Setup,
    private readonly strict: boolean,
  ) {
    for (const memory of memories) this.add(memory);
  }

  attach(device: BusDevice): void {
    const problem = placementProblem(device, this.targets);
    if (problem !== undefined) throw new InputError(`${device.name} ${problem}`);
    this.add(device);
  }

  /** What the board file puts at an address, whatever the chip selects do. */
  fittedAt(address: number): Target | undefined {
    return this.targets.find(({ base, size }) => address >= base && address < base + size);
  }

  /**
   * Everything that an access selects. If that is nothing else, it is what is fitted there, and the
   * caller decides whether that answers without its chip select.
   */
  routes(address: number): Route[] {
    const fitted = this.fittedAt(address);
    const copies = this.copiesAt(address, fitted);
    if (fitted === undefined) {
      // Running off the end of a memory is mostly a mistake, which is better warned of.
      const answer = this.strict || copies.some(({ target }) => isFirstCopy(target, address));
      return answer ? copies : [];
    }
    const selected = this.setup.selectsReaching(address) & selectBit(fitted.chipSelect);
    if (copies.length > 0 && fitted.chipSelect !== undefined && !selected) return copies;
    return [{ target: fitted, offset: address - fitted.base }, ...copies];
  }

  /** Whatever answers at an address that is not its own. */
  copiesAt(address: number, fitted?: Target): Route[] {
    return this.selectedBeside(address, fitted)
      .map((target) => ({ target, offset: modulo(address - target.base, spanOf(target)) }))
      .filter(({ target, offset }) => offset < target.size);
  }

  /** Whether none of a memory's own addresses selects anything else. */
  isAlone(memory: Memory): boolean {
    return blocksOf(memory).every((block) => this.selectedBeside(block, memory).length === 0);
  }

  private selectedBeside(address: number, fitted: Target | undefined): readonly Target[] {
    if (this.undecoded.length === 0) return this.undecoded;
    const selects = this.setup.selectsReaching(address);
    return this.undecoded.filter((target) => {
      const own = selectBit(target.chipSelect);
      // What names no select must be on this one if no other is low, and then both are decoded.
      const shared = fitted !== undefined && fitted.chipSelect === undefined && selects === own;
      return target !== fitted && (selects & own) !== 0 && !shared;
    });
  }

  private add(target: Target): void {
    const { targets } = this;
    targets.push(target);
    this.undecoded = targets.filter(({ chipSelect }) => {
      const onSelect = targets.filter((other) => other.chipSelect === chipSelect);
      return chipSelect !== undefined && onSelect.length === 1;
    });
  }
}

/** The addresses that its own address lines tell apart. */
function spanOf({ size }: BusConnection): number {
  return 2 ** Math.ceil(Math.log2(size));
}

/** Whether an address is one of its own, moved by whole blocks as MIN and MAX can move it. */
function isFirstCopy(target: Target, address: number): boolean {
  return modulo(address - target.base, BLOCK_SIZE) < target.size;
}

function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}
