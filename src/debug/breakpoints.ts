import { BP_COMP, BP_CTRL } from '../chip/coresight/registers.js';
import { BP_BASE, RAM_SIZE, ROM_SIZE } from '../chip/memory-map.js';
import { masksOf } from '../chip/registers/spec.js';
import { hex } from '../formats/hex.js';
import { InputError } from '../formats/input-error.js';
import { formatSize } from '../formats/quantity.js';
import { freeSlot, noneFree } from './comparators.js';
import type { Firmware } from '../program/firmware.js';
import type { DebugAccess, Probe } from './probe.js';

const CTRL = masksOf(BP_CTRL);
const COMP = masksOf(BP_COMP);
const LOWER_HALFWORD = 1 << 30;
const UPPER_HALFWORD = 2 << 30;
/** The BP unit compares addresses below this. */
const BP_REACH = 0x2000_0000;
const MAX_BREAKPOINTS = 100_000;
/** Of all breakpoints together. */
const MAX_CONDITION_BYTES = 1 << 20;

type BreakpointKind = 'software' | 'hardware';

export interface Condition {
  /** Of its code, in bytes. */
  readonly size: number;
  /** Asked each time the core arrives, in mid-run. It may look at the chip but not change it. */
  holds(): boolean;
}

/** Where a step that runs freely comes to a halt. These take no comparator, and no client sees them. */
export interface StepStops {
  readonly addresses: ReadonlySet<number>;
  /** Asked like a `Condition`. */
  holds(): boolean;
}

interface Breakpoint {
  readonly condition: Condition | undefined;
  /** Its comparator, if it has one. */
  readonly slot: number | undefined;
}

/** Addresses that the server itself looks for in a replay. */
interface Search {
  readonly addresses: readonly number[];
  accepts(): boolean;
}

export class Breakpoints {
  /** The kind of breakpoint that has halted the core. Run control clears it. */
  hit: BreakpointKind | 'by hand' | 'step' | undefined;
  private readonly set = {
    software: new Map<number, Breakpoint>(),
    hardware: new Map<number, Breakpoint>(),
  };
  private readonly slotsInUse = new Set<number>();
  private conditionBytes = 0;
  private changed = false;
  private search: Search | undefined;
  private stepStops: StepStops | undefined;

  constructor(
    private readonly chip: DebugAccess,
    private readonly probe: Probe,
    private readonly firmware: Firmware,
  ) {}

  get comparatorsInUse(): number {
    return this.slotsInUse.size;
  }

  get count(): number {
    return this.set.software.size + this.set.hardware.size;
  }

  isSet(address: number): boolean {
    return this.set.software.has(address) || this.set.hardware.has(address);
  }

  conditionsAt(address: number): Condition[] {
    const { software, hardware } = this.set;
    return [software, hardware].flatMap((set) => set.get(address)?.condition ?? []);
  }

  /** Inserting one again replaces its condition. A refusal is an InputError that names the remedy. */
  insert(kind: BreakpointKind, address: number, condition?: Condition): void {
    const existing = this.set[kind].get(address);
    const bytes = this.conditionBytes - (existing?.condition?.size ?? 0) + (condition?.size ?? 0);
    if (bytes > MAX_CONDITION_BYTES) {
      const limit = formatSize(MAX_CONDITION_BYTES);
      throw refusal(address, `conditions may have ${limit} of bytecode in all; delete some`);
    }
    const slot = existing ? existing.slot : this.place(kind, address);
    this.conditionBytes = bytes;
    this.set[kind].set(address, { condition, slot });
    this.changed = true;
  }

  remove(kind: BreakpointKind, address: number): void {
    const { slot, condition } = this.set[kind].get(address) ?? {};
    this.conditionBytes -= condition?.size ?? 0;
    if (slot !== undefined) {
      this.slotsInUse.delete(slot);
      this.program(slot, 0);
    }
    this.set[kind].delete(address);
    this.changed = true;
  }

  clear(): void {
    for (const kind of ['software', 'hardware'] as const) {
      for (const address of this.set[kind].keys()) this.remove(kind, address);
    }
  }

  setStepStops(stops: StepStops | undefined): void {
    this.changed ||= stops !== this.stepStops;
    this.stepStops = stops;
  }

  /**
   * Hands the BKPTs to the chip. This waits until the chip runs, because gdb takes them all out
   * and puts them back at every stop, and each real change costs translated code.
   */
  commit(): void {
    if (!this.changed || this.search) return;
    this.changed = false;
    const all = [...this.set.software, ...this.set.hardware];
    const traps = all.filter(([, { slot }]) => slot === undefined);
    const stops = this.stepStops?.addresses ?? [];
    this.chip.backdoor.setBreakInstructions([...traps.map(([address]) => address), ...stops]);
  }

  /** Puts a search in the place of all breakpoints or, given none, puts them back. */
  setAside(search: Search | undefined): void {
    this.changed ||= search !== this.search;
    this.search = search;
    if (search) this.chip.backdoor.setBreakInstructions(search.addresses);
    else this.commit();
  }

  /** Whether the core is to halt at an address that has matched. */
  accepts(address: number): boolean {
    if (this.search) return this.search.accepts();
    const software = this.set.software.get(address);
    const hardware = this.set.hardware.get(address);
    const armed = software && (software.slot !== undefined || !this.awaitsRemap(address));
    if (this.stepStops?.addresses.has(address) && this.stepStops.holds()) this.hit = 'step';
    else if (armed && software.condition?.holds() !== false) this.hit = 'software';
    else if (hardware && hardware.condition?.holds() !== false) this.hit = 'hardware';
    else if (this.matchesByHand(address)) this.hit = 'by hand';
    else return false;
    return true;
  }

  private place(kind: BreakpointKind, address: number): number | undefined {
    const refuse = (why: string): InputError => refusal(address, why);
    if (address % 2 !== 0) throw refuse('instructions lie at even addresses');
    if (this.count >= MAX_BREAKPOINTS) throw refuse(`${MAX_BREAKPOINTS} are set already`);
    if (kind === 'software') {
      const inProgram =
        address >= ROM_SIZE ||
        this.firmware.images.some(({ image }) => image.symbols.functionAt(address));
      if (inProgram && this.awaitsRemap(address)) return undefined;
      const region = this.probe.regionAt(address);
      if (region === undefined) throw refuse('there is no RAM or ROM there');
      if (region.bank.writable) return undefined;
    }
    if (address >= BP_REACH && this.probe.regionAt(address)?.bank.writable === false) {
      const why = `comparators reach only below ${hex(BP_REACH)}, and a ROM cannot take a BKPT`;
      const message = `the breakpoint at ${hex(address)} works here, but a probe could not set it on the chip: ${why}`;
      this.chip.sim.warnings.warn('breakpoint', message, 1);
      return undefined;
    }
    if (address >= BP_REACH) {
      throw refuse(`comparators reach only below ${hex(BP_REACH)}; for code in RAM, use "break"`);
    }
    const { breakpoints } = this.probe.comparators;
    const slot = freeSlot(
      (each) => this.slotsInUse.has(each) || (this.comparator(each) & COMP.ENABLE) !== 0,
      breakpoints,
    );
    if (slot === undefined) {
      throw refuse(
        `${noneFree(breakpoints, this.slotsInUse.size)}; delete a hardware breakpoint, use "break" for code in RAM, or start with --breakpoints N`,
      );
    }
    this.slotsInUse.add(slot);
    this.program(slot, matching(address));
    this.chip.debugPort.write(BP_BASE + BP_CTRL.offset, CTRL.KEY | CTRL.ENABLE);
    return slot;
  }

  /** Whether a comparator that someone has programmed by hand matches an address. */
  private matchesByHand(address: number): boolean {
    const [wanted, otherHalf] = [matching(address), address & 2 ? LOWER_HALFWORD : UPPER_HALFWORD];
    for (let slot = 0; slot < this.probe.comparators.breakpoints; slot++)
      if (!this.slotsInUse.has(slot) && (this.comparator(slot) & ~otherHalf) === wanted)
        return true;
    return false;
  }

  private comparator(slot: number): number {
    return this.chip.debugPort.read(BP_BASE + BP_COMP.offset + slot * 4) ?? 0;
  }

  /** During a boot the ROM is at 0, and the program's RAM arrives there only at the end. */
  private awaitsRemap(address: number): boolean {
    return address < RAM_SIZE && !this.probe.ramAtZero;
  }

  private program(slot: number, value: number): void {
    this.chip.debugPort.write(BP_BASE + BP_COMP.offset + slot * 4, value);
  }
}

/** The value of BP_COMP that matches one instruction. */
function matching(address: number): number {
  return (address & 2 ? UPPER_HALFWORD : LOWER_HALFWORD) | (address & COMP.COMP) | COMP.ENABLE;
}

function refusal(address: number, why: string): InputError {
  return new InputError(`no breakpoint at ${hex(address)}: ${why}`);
}
