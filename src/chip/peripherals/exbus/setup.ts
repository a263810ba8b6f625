import { hex } from '../../../formats/hex.js';
import type { PortPin } from '../../pads/port-pin.js';
import { fieldOf, masksOf } from '../../registers/spec.js';
import type { PeripheralWiring } from '../peripheral.js';
import type { BusConnection } from './config.js';
import { CHIP_SELECTS, type ChipSelect, EBCFG } from './registers.js';

const CONFIG = masksOf(EBCFG.registers.CONFIG);
const BUS_CONFIG = masksOf(EBCFG.registers.BUS_CONFIG);
const ERR_CONFIG = masksOf(EBCFG.registers.ERR_CONFIG);

/** Chip selects decode the address from this bit up. */
const BLOCK_SHIFT = 27;
/** With TIMEOUT set, this many cycles of EWAIT end an access. */
export const TIMEOUT_CYCLES = 32;

type Values = Readonly<Record<keyof typeof EBCFG.registers, number>>;

/** The bus's settings in EBCFG and IOCON: what an access costs, and why it would fail. */
export class Setup {
  /** Every pin that `problem` looks at. */
  readonly pins: readonly PortPin[];
  private readonly readPins: readonly PortPin[];
  private readonly writePins: readonly PortPin[];
  private readonly selectPins: readonly PortPin[];
  private readonly ewait: PortPin;
  private readonly ecre: PortPin;

  constructor(
    private readonly values: Values,
    pin: PeripheralWiring['pin'],
  ) {
    // The address takes all 32 lines, even in the 8-bit mode.
    const lines = Array.from({ length: 32 }, (_, line) => `EADQ${line}`);
    this.readPins = ['ECLK', 'EADVn', 'EOEn', ...lines].map(pin);
    this.writePins = ['EWEn', 'EBW0n', 'EBW1n', 'EBW2n', 'EBW3n'].map(pin);
    this.selectPins = CHIP_SELECTS.map((select) => pin(`ECS${select}n`));
    this.ewait = pin('EWAIT');
    this.ecre = pin('ECRE');
    this.pins = [...this.readPins, ...this.writePins, ...this.selectPins, this.ewait, this.ecre];
  }

  get configuring(): boolean {
    return (this.values.BUS_CONFIG & BUS_CONFIG.CRE) !== 0;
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

  /** The cycles beyond an internal access's one: the address cycle, and whatever is added to it. */
  waitCycles(latency: number): number {
    const moreBytes = this.values.CONFIG & CONFIG.X9 ? 3 : 0;
    return 1 + (this.waitEnabled ? latency : this.fixedLatency) + moreBytes + this.idleCycles;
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

  /** Why an access would not reach a device on the real chip, and the remedy; nothing if it would. */
  problem(device: BusConnection, address: number, write: boolean): string | undefined {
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
    const missing = this.pinsFor(device, enabled, write).filter((pin) => !pin.selected);
    if (missing.length === 0) return undefined;
    const { name } = missing[0].pad;
    if (missing.length === 1) return `${name} is still a GPIO pin; set FUNC in IOCON ${name}`;
    return `${name} and ${missing.length - 1} more of the bus's pins are still GPIO pins; set FUNC in IOCON for each`;
  }

  /** Whether every access to a device would reach it. */
  reachesAll(device: BusConnection, write: boolean): boolean {
    const last = (device.base + device.size - 1) >>> BLOCK_SHIFT;
    for (let block = device.base >>> BLOCK_SHIFT; block <= last; block++) {
      if (this.problem(device, block << BLOCK_SHIFT, write) !== undefined) return false;
    }
    return true;
  }

  private get fixedLatency(): number {
    return fieldOf(this.values.BUS_CONFIG, EBCFG.registers.BUS_CONFIG.fields.LAT);
  }

  private pinsFor(device: BusConnection, selects: ChipSelect[], write: boolean): PortPin[] {
    const selectPins = selects.map((select) => this.selectPins[CHIP_SELECTS.indexOf(select)]);
    const pins = [selectPins.find((pin) => pin.selected) ?? selectPins[0], ...this.readPins];
    // The 8-bit mode writes by EWEn and EBW0n alone.
    if (write) pins.push(...this.writePins.slice(0, this.values.CONFIG & CONFIG.X9 ? 2 : 5));
    if (this.waitEnabled && device.latency) pins.push(this.ewait);
    if (this.configuring) pins.push(this.ecre);
    return pins;
  }
}
