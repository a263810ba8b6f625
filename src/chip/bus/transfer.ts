import type { MemoryRegion } from './region.js';

export type Size = 1 | 2 | 4;

/** Who makes a transfer. */
export enum Master {
  /** A load or store by the core. */
  Core,
  /** An instruction fetch. */
  Fetch,
  /** The debug port: a real access, with side effects, that takes no simulated time. */
  Probe,
  /** A look by the debugger: it has no side effects and gives no warnings. */
  Peek,
}

/** One aligned transfer. The bus reuses the object, so a device must not keep it. */
export interface Transfer {
  readonly address: number;
  /** From the base of the range that the device is attached to. */
  readonly offset: number;
  readonly size: Size;
  readonly master: Master;
  /** A device sets this to the cycles that it takes beyond the usual one. */
  wait: number;
  /** A device may set this for a read that changed nothing. */
  harmless: boolean;
}

/** Whatever answers a range of addresses. Values are in the low `size` bytes. */
export interface Device {
  read(transfer: Transfer): number;
  write(transfer: Transfer, value: number): void;
  /** The memory at an address, if a debugger's accesses to it would do nothing but move bytes. */
  plainRegion?(address: number): MemoryRegion | undefined;
  /** The register that answers the core's word accesses at an offset just now, if it is plain. */
  bind?(offset: number, writing: boolean): BoundWord | undefined;
}

/** A value changes by `step` with each cycle of the core, for fewer than `cycles` from now. */
export interface Trend {
  readonly step: -1 | 0 | 1;
  readonly cycles: number;
}

/** A register that answers at once and never fails. Deferred events must have caught up first. */
export interface WordRegister {
  /** False while another register has its address. */
  readonly selected: boolean;
  /** Whether the last load changed nothing. */
  readonly harmless: boolean;
  load(index: number): number;
  /** How the value that has just been loaded will move with time, if the register can say. */
  trend(): Trend | undefined;
  store(index: number, value: number, master: Master): void;
}

export interface BoundWord {
  readonly register: WordRegister;
  /** The element, where the register is an array. */
  readonly index: number;
}

/** Thrown by a device to end a transfer with an error. Not an `Error`: a trace would be wasted. */
export class BusError {
  /** `reason` completes a sentence such as "word store to 0x00002000: ...". */
  constructor(readonly reason: string) {}
}

/** Thrown by a device that holds the core for now. `Bus.released` makes the core try again. */
export class BusStall {}

export function sizeMask(size: Size): number {
  return size === 4 ? -1 : (1 << (size * 8)) - 1;
}
