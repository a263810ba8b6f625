import { lowBits } from '../chip/bits.js';
import type { Drive, Driver, Level, Listener } from '../chip/pads/net.js';
import type { Pad } from '../chip/pads/pad.js';
import type { Pads } from '../chip/pads/pads.js';
import type { WordSlave } from '../chip/pads/word-slave.js';
import { InputError } from '../formats/input-error.js';
import type { Simulation } from '../sim/simulation.js';

/**
 * A device on the SPI bus, a word at a time. A word goes out while another comes in, so each
 * answer is for the word that follows. With no answer, MISO is left undriven for that word.
 */
export interface SpiDevice {
  /** Its select has fallen. Returns what to send during the first word. */
  select?(): number | void;
  /** A whole word has arrived. Returns what to send during the next. */
  exchange(word: number): number | void;
  /** Its select has risen, after `strayBits` bits of an unfinished word. */
  deselect?(strayBits: number): void;
  /**
   * True if, until it is deselected, `exchange` will neither ask the time nor do more than change
   * the device's own state. It may then be called late, and must `catchUp` before that state is used.
   */
  quiet?(): boolean;
}

export interface SpiSlaveOptions {
  /** The name of the pin that selects it when low, such as `SSELA` or `GPIO1_4`. */
  readonly select: string;
  /** CPOL * 2 + CPHA. Default 0. Modes 0 and 3 sample as the clock rises, 1 and 2 as it falls. */
  readonly mode?: 0 | 1 | 2 | 3;
  /** 1 to 32, the highest first. Default 8. */
  readonly wordBits?: number;
}

interface SlaveState {
  selected: boolean;
  clock: Level;
  /** Bits of this word so far. */
  count: number;
  incoming: number;
  outgoing: number | null;
}

/** Finds the pin that selects a SPI device. */
export function selectPad(pads: Pads, name: string): Pad {
  const pad = pads.find(name);
  if (pad === undefined) {
    throw new InputError(`no pin is called "${name}"; name a select such as SSELA or GPIO1_4`);
  }
  if (['SCLK', 'MISO', 'MOSI'].some((line) => pads.find(line) === pad)) {
    throw new InputError(`${pad.name} carries the SPI bus itself; name a select such as SSELA`);
  }
  return pad;
}

/** Puts a device on the SCLK, MOSI and MISO pins, whether the SSP or GPIO works them. */
export class SpiSlave implements WordSlave {
  readonly samplingClock: Level;
  readonly miso: Driver;
  private readonly state: SlaveState;
  private readonly wordBits: number;
  private readonly select: Pad;
  private readonly sclk: Pad;
  private readonly mosi: Pad;
  private readonly clockListener: Listener;
  /** What MISO had for the last bit that went through `shift`, until `resume`. */
  private shifted: Drive | undefined = undefined;

  constructor(
    sim: Simulation,
    pads: Pads,
    { select, mode = 0, wordBits = 8 }: SpiSlaveOptions,
    private readonly device: SpiDevice,
  ) {
    if (![0, 1, 2, 3].includes(mode)) throw new InputError(`a SPI mode is 0 to 3, not ${mode}`);
    if (!Number.isInteger(wordBits) || wordBits < 1 || wordBits > 32) {
      throw new InputError(`a SPI word has 1 to 32 bits, not ${wordBits}`);
    }
    this.wordBits = wordBits;
    this.samplingClock = mode === 0 || mode === 3 ? 1 : 0;
    this.select = selectPad(pads, select);
    this.sclk = pads.function('SCLK').pad;
    this.mosi = pads.function('MOSI').pad;

    const miso = pads.function('MISO').pad;
    const name = `the SPI device at ${this.select.name}`;
    if (miso.drivers.some((driver) => driver.name.startsWith(`${name} `))) {
      throw new InputError(
        `two SPI devices have the select ${this.select.name}; give each its own`,
      );
    }
    this.miso = miso.driver(name);
    const part = sim.part(`spi.${this.select.name}`);
    const initial = { selected: false, count: 0, incoming: 0, outgoing: null };
    this.state = part.state<SlaveState>('state', { ...initial, clock: 0 }, (is) => ({
      outgoing: is.nullable(is.word),
      clock: is.level,
    }));
    this.clockListener = this.sclk.listen(() => this.followClock(), { active: false });
    this.select.listen(() => this.followSelect());
    part.onRestore(() => (this.clockListener.active = this.state.selected));
    pads.spiSlaves.push(this);
    this.followSelect();
  }

  get selected(): boolean {
    return this.state.selected;
  }

  get bitsLeft(): number {
    // A damaged snapshot may hold a count beyond the word.
    return Math.max(1, this.wordBits - this.state.count);
  }

  get quiet(): boolean {
    return this.device.quiet?.() === true;
  }

  /** Gives the device any word that it is owed. */
  catchUp(): void {
    this.sclk.net.release();
  }

  keeps(level: Level, idle: Level): boolean {
    const { outgoing } = this.state;
    if (outgoing === null) return level === idle;
    return (outgoing ^ -level) << (32 - this.bitsLeft) === 0;
  }

  shift(bits: number, count: number, idle: Level): number {
    const { state } = this;
    let answer = 0;
    for (let rest = count; rest > 0;) {
      const { outgoing } = state;
      const { bitsLeft } = this;
      const length = Math.min(rest, bitsLeft);
      const sent = lowBits(outgoing === null ? -idle : outgoing >>> (bitsLeft - length), length);
      this.shifted = outgoing === null ? 'z' : ((sent & 1) as Level);
      answer = (answer << length) | sent;
      rest -= length;
      this.take(lowBits(bits >> rest, length), length);
    }
    return answer;
  }

  resume(clock: Level): void {
    this.state.clock = clock;
    const drive = clock === this.samplingClock ? this.shifted : this.nextBit;
    this.shifted = undefined;
    if (drive !== undefined) this.miso.restore(drive);
  }

  private followSelect(): void {
    const { state, device } = this;
    const selected = this.select.reading === 0;
    if (selected === state.selected) return;
    this.catchUp();
    const strayBits = state.count;
    const clock = this.sclk.level;
    state.selected = selected;
    state.clock = clock;
    state.count = state.incoming = 0;
    this.clockListener.active = selected;
    state.outgoing = selected ? (device.select?.() ?? null) : null;
    this.present();
    if (!selected) device.deselect?.(strayBits);
  }

  private followClock(): void {
    const { state } = this;
    const { level } = this.sclk;
    if (level === state.clock) return;
    state.clock = level;
    if (level === this.samplingClock) this.take(this.mosi.level, 1);
    else this.present();
  }

  /** The bits go no further than the end of the word. */
  private take(bits: number, count: number): void {
    const { state } = this;
    state.incoming = state.incoming * (1 << count) + bits;
    state.count += count;
    if (state.count < this.wordBits) return;
    const word = state.incoming;
    state.count = state.incoming = 0;
    state.outgoing = this.device.exchange(word) ?? null;
  }

  private present(): void {
    this.miso.set(this.nextBit);
  }

  private get nextBit(): Drive {
    const { outgoing } = this.state;
    return outgoing === null ? 'z' : (((outgoing >>> (this.bitsLeft - 1)) & 1) as Level);
  }
}
