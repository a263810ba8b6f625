import { hex } from '../../../formats/hex.js';
import type { PortPin } from '../../pads/port-pin.js';
import { fieldOf, masksOf } from '../../registers/spec.js';
import type { PeripheralWiring } from '../peripheral.js';
import type { BusConnection } from './config.js';
import { CHIP_SELECTS, type ChipSelect, EBCFG } from './registers.js';

const CONFIG = masksOf(EBCFG.registers.CONFIG);
const BUS_CONFIG = masksOf(EBCFG.registers.BUS_CONFIG);
const ERR_CONFIG = masksOf(EBCFG.registers.ERR_CONFIG);
const IE = masksOf(EBCFG.registers.IE);

/** Chip selects decode the address from this bit up. */
const BLOCK_SHIFT = 27;
export const BLOCK_SIZE = 2 ** BLOCK_SHIFT;
/** With TIMEOUT set, this many cycles of EWAIT end an access. */
export const TIMEOUT_CYCLES = 32;

type Values = Readonly<Record<keyof typeof EBCFG.registers, number>>;

/** A chip select's bit in a set of them. */
export function selectBit(select: ChipSelect | undefined): number {
  return select === undefined ? 0 : 1 << CHIP_SELECTS.indexOf(select);
}

/** The first address of each block that something lies in. */
export function blocksOf({ base, size }: BusConnection): number[] {
  const [first, last] = [base >>> BLOCK_SHIFT, (base + size - 1) >>> BLOCK_SHIFT];
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * BLOCK_SIZE);
}

/** What firmware has made of the bus, in EBCFG and IOCON: the cost of an access, and what is amiss. */
export class Setup {
  /** Every pin that `problem` and `missingParityPin` look at. */
  readonly pins: readonly PortPin[];
  private readonly readPins: readonly PortPin[];
  private readonly writePins: readonly PortPin[];
  private readonly selectPins: readonly PortPin[];
  private readonly lines: readonly PortPin[];
  private readonly parityPins: readonly PortPin[];
  private readonly ewait: PortPin;
  private readonly ecre: PortPin;
  /** For each device, a bit for each block in which reads, and writes, are known to reach it. */
  private readonly reached = new Map<BusConnection, [reads: number, writes: number]>();

  constructor(
    private readonly values: Values,
    pin: PeripheralWiring['pin'],
  ) {
    this.readPins = ['ECLK', 'EADVn', 'EOEn'].map(pin);
    this.writePins = ['EWEn', 'EBW0n', 'EBW1n', 'EBW2n', 'EBW3n'].map(pin);
    this.selectPins = CHIP_SELECTS.map((select) => pin(`ECS${select}n`));
    this.lines = Array.from({ length: 32 }, (_, line) => pin(`EADQ${line}`));
    this.parityPins = Array.from({ length: 4 }, (_, lane) => pin(`EPDQ${lane}`));
    this.ewait = pin('EWAIT');
    this.ecre = pin('ECRE');
    const { readPins, writePins, selectPins, lines, parityPins, ewait, ecre } = this;
    this.pins = [readPins, writePins, selectPins, lines, parityPins, ewait, ecre].flat();
  }

  /** Call this when a register or a pin's function may have changed. */
  changed(): void {
    this.reached.clear();
  }

  get configuring(): boolean {
    return (this.values.BUS_CONFIG & BUS_CONFIG.CRE) !== 0;
  }

  get narrow(): boolean {
    return (this.values.CONFIG & CONFIG.X9) !== 0;
  }

  get waitEnabled(): boolean {
    return (this.values.BUS_CONFIG & BUS_CONFIG.FIXED) === 0;
  }

  get timesOut(): boolean {
    return (this.values.ERR_CONFIG & ERR_CONFIG.TIMEOUT) !== 0;
  }

  /** PEVEN and PSTICK. */
  get parityMode(): number {
    return this.values.CONFIG & (CONFIG.PEVEN | CONFIG.PSTICK);
  }

  /** A pin that GPIO has although the parity interrupt depends on it. */
  get missingParityPin(): PortPin | undefined {
    if ((this.values.IE & IE.PAR) === 0) return undefined;
    return this.parityPins.slice(0, this.narrow ? 1 : 4).find((pin) => !pin.selected);
  }

  /** The cycles between the address and the data, for a device with this latency. */
  delay(latency: number): number {
    return this.waitEnabled ? latency : this.fixedLatency;
  }

  /** The cycles beyond an internal access's one: the address cycle, and whatever is added to it. */
  waitCycles(latency: number): number {
    return 1 + this.delay(latency) + (this.narrow ? 3 : 0) + this.idleCycles;
  }

  /** What CEH adds. It is also all that a configuration write costs, having no data cycle. */
  get idleCycles(): number {
    return this.values.CONFIG & CONFIG.CEH ? 1 : 0;
  }

  /** Whether a device is so slow that every access to it times out. */
  outlasts(latency: number): boolean {
    return this.waitEnabled && this.timesOut && latency >= TIMEOUT_CYCLES;
  }

  /** Why a fixed latency is too short for a device, if it is. */
  latencyProblem(latency: number): string | undefined {
    if (this.waitEnabled || this.fixedLatency >= latency) return undefined;
    return `it needs ${latency} wait cycles and EBCFG BUS_CONFIG gives it ${this.fixedLatency}; raise LAT or clear FIXED`;
  }

  /** The chip selects that an address takes low, as bits from A up. */
  selectsAt(address: number): number {
    const { CONFIG: enabled, MIN_A, MAX_A, MIN_B, MAX_B, MIN_C, MAX_C, MIN_D, MAX_D } = this.values;
    const block = address >>> BLOCK_SHIFT;
    const covering =
      (block >= MIN_A && block <= MAX_A ? CONFIG.CSA : 0) |
      (block >= MIN_B && block <= MAX_B ? CONFIG.CSB : 0) |
      (block >= MIN_C && block <= MAX_C ? CONFIG.CSC : 0) |
      (block >= MIN_D && block <= MAX_D ? CONFIG.CSD : 0);
    return covering & enabled;
  }

  /** Those of them that IOCON lets out to the board. */
  selectsReaching(address: number): number {
    const given = this.selectPins.reduce((all, pin, at) => all | (Number(pin.selected) << at), 0);
    return this.selectsAt(address) & given;
  }

  /** Why an access would not reach a device on the real chip, and the remedy; nothing if it would. */
  problem(device: BusConnection, address: number, write: boolean): string | undefined {
    const known = this.reached.get(device) ?? [0, 0];
    const bit = 1 << (address >>> BLOCK_SHIFT);
    if (known[Number(write)] & bit) return undefined;
    const problem = this.findProblem(device, address, write);
    if (problem === undefined) known[Number(write)] |= bit;
    this.reached.set(device, known);
    return problem;
  }

  /** Whether every access to a device would reach it. */
  reachesAll(device: BusConnection, write: boolean): boolean {
    return blocksOf(device).every((block) => this.problem(device, block, write) === undefined);
  }

  /** A pin that the chip drives although another master needs it to reach a memory. */
  drivenPin(memory: BusConnection): PortPin | undefined {
    const wired = this.selectPins.filter((_, at) => selectBit(memory.chipSelect) === 1 << at);
    const needed = [...this.sharedPinsFor(memory, true), ...wired];
    const driven = needed.find(({ selected, output, gpio }) => {
      return (selected ? output : gpio).value !== 'z';
    });
    // Where the memory's select is not known, one that is a GPIO output may serve something else.
    return driven ?? (wired.length > 0 ? undefined : this.selectPins.find((pin) => pin.selected));
  }

  private get fixedLatency(): number {
    return fieldOf(this.values.BUS_CONFIG, EBCFG.registers.BUS_CONFIG.fields.LAT);
  }

  private findProblem(device: BusConnection, address: number, write: boolean): string | undefined {
    const selects = device.chipSelect === undefined ? CHIP_SELECTS : [device.chipSelect];
    const block = address >>> BLOCK_SHIFT;
    const covering = selects.filter((select) => {
      return block >= this.values[`MIN_${select}`] && block <= this.values[`MAX_${select}`];
    });
    if (covering.length === 0) {
      const [select] = selects;
      const subject = selects.length > 1 ? 'no chip select covers' : `ECS${select}n does not cover`;
      return `${subject} that address; make EBCFG MIN_${select} to MAX_${select} include ${hex(block, 2)}`;
    }
    const enabled = covering.filter((select) => this.values.CONFIG & CONFIG[`CS${select}`]);
    if (enabled.length === 0) {
      return `ECS${covering[0]}n is not enabled; set CS${covering[0]} in EBCFG CONFIG`;
    }
    const selectPins = enabled.map((select) => this.selectPins[CHIP_SELECTS.indexOf(select)]);
    const selectPin = selectPins.find((pin) => pin.selected) ?? selectPins[0];
    const pins = [selectPin, ...this.sharedPinsFor(device, write)];
    if (this.waitEnabled && device.latency) pins.push(this.ewait);
    if (this.configuring) pins.push(this.ecre);
    const missing = pins.filter((pin) => !pin.selected);
    if (missing.length === 0) return undefined;
    const { name } = missing[0].pad;
    if (missing.length === 1) return `${name} is still a GPIO pin; set FUNC in IOCON ${name}`;
    return `${name} and ${missing.length - 1} more of the bus's pins are still GPIO pins; set FUNC in IOCON for each`;
  }

  /** The 8-bit mode needs only the address lines of the device's size, and EBW0n of the four. */
  private sharedPinsFor({ size }: BusConnection, write: boolean): PortPin[] {
    const { narrow } = this;
    const lines = narrow ? Math.max(8, Math.ceil(Math.log2(size))) : 32;
    const strobes = write ? this.writePins.slice(0, narrow ? 2 : 5) : [];
    return [...this.readPins, ...this.lines.slice(0, lines), ...strobes];
  }
}
