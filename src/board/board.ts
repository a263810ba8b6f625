import { place } from '../chip/bus/region.js';
import { Chip } from '../chip/chip.js';
import { DEFAULT_CHIP_CONFIG } from '../chip/config.js';
import type { Pad } from '../chip/pads/pad.js';
import type { Image } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { formatSize, parseDuration } from '../formats/quantity.js';
import { Emitter } from '../sim/emitter.js';
import { bootFailure, reportBootFailures } from './boot-failure.js';
import type { BootFile } from './boot-payload.js';
import { Booter, type BootOptions, type BootSource } from './boot.js';
import { type BoardDescription, DEFAULT_BOARD } from './description.js';
import { DeviceJournal } from './device-journal.js';
import { describeConnection, type Fingerprint, listed } from './fingerprint.js';
import { pinName } from './names.js';
import { BoardPins } from './pins.js';
import { SpiMemory, type SpiMemoryOptions } from './spi-memory.js';
import { checkStimulus, sendStimulus } from './stimuli.js';
import type { PinStimulus, Stimulus } from './stimulus.js';
import { describeLine } from './terminal-line.js';
import { Terminal } from './terminal.js';

/** A board, and the settings that override it. An undefined one is left as it is. */
export interface BoardOptions {
  readonly description?: BoardDescription;
  readonly crystalHz?: number;
  readonly strict?: boolean;
  readonly breakpoints?: number;
  readonly watchpoints?: number;
  readonly translate?: boolean;
  /** See `ChipConfig`. */
  readonly shadow?: boolean;
  readonly seed?: number;
  readonly standalone?: boolean;
}

/** A device of the user's own. The machine fits it. */
interface UserDevice {
  readonly name: string;
  /** Whether the saved state holds the device's own. */
  readonly declaresState: boolean;
  readonly dispatcher: { readonly inHandler: boolean };
}

/** What a boot from the SSP fits on a board that has no memory on SSELA. */
const SPI_BOOT_ROM = { select: 'SSELA', size: 1 << 24, addressBytes: 3, writable: false };

/** The chip and all that is wired to it. */
export class Board {
  readonly description: BoardDescription;
  readonly chip: Chip;
  readonly terminal: Terminal;
  readonly devices: UserDevice[] = [];
  /** Fires in mid-run, when a user's device throws. A running core then halts. */
  readonly deviceFailed = new Emitter<InputError>();
  readonly journal = new DeviceJournal();
  private readonly pins: BoardPins;
  private readonly booter: Booter;
  /** By the full name of the pin that selects each. */
  private readonly spiMemories = new Map<string, SpiMemoryOptions & { device: SpiMemory }>();

  constructor(options: BoardOptions = {}) {
    const description = (this.description = options.description ?? DEFAULT_BOARD);
    const chip = (this.chip = new Chip({
      crystalHz: options.crystalHz ?? description.crystalHz,
      nvicPriorityOrder: description.nvicPriorityOrder,
      externalBus: { memories: description.memories, strict: options.strict ?? false },
      breakpoints: options.breakpoints ?? DEFAULT_CHIP_CONFIG.breakpoints,
      watchpoints: options.watchpoints ?? DEFAULT_CHIP_CONFIG.watchpoints,
      translate: options.translate ?? DEFAULT_CHIP_CONFIG.translate,
      shadow: options.shadow ?? DEFAULT_CHIP_CONFIG.shadow,
      seed: options.seed,
      standalone: options.standalone ?? DEFAULT_CHIP_CONFIG.standalone,
    }));
    // A snapshot still opens after its owner has taken a timer out of a device.
    chip.sim.crystal.optionalEvents = /^device\..*\.timer\d+$/;
    const contents = description.memories.flatMap((memory) => memory.contents ?? []);
    for (const { bank, offset, bytes } of place(contents, chip.externalBus.regions)) {
      bank.write(offset, bytes);
    }

    const pins = (this.pins = new BoardPins(chip));
    for (const wire of description.wires) pins.wire(wire);
    const terminal = (this.terminal = new Terminal(chip, { line: description.terminal }));
    for (const memory of description.spiMemories) this.fitSpiMemory(memory);
    const spiBootMemory = (size: number): SpiMemory => this.spiBootMemory(size);
    this.booter = new Booter({ chip, pins, terminal, spiBootMemory });
    reportBootFailures(chip);

    for (const level of description.pins) this.stimulate(level);
    for (const { at, stimulus } of description.stimuli) {
      this.stimulate(stimulus, parseDuration(at, chip.sim.crystalHz));
    }
  }

  /** The chip's pins, as a meter on the board finds them. */
  get pads(): readonly Pick<Pad, 'name' | 'reading'>[] {
    return this.chip.pads.all;
  }

  /** Why the boot ROM has given up, if it has. A run in progress returns at that moment. */
  get bootFailure(): string | undefined {
    return bootFailure(this.chip);
  }

  /** Why a snapshot would not hold the whole board, if it would not. */
  get snapshotProblem(): string | undefined {
    const device = this.devices.find(({ declaresState }) => !declaresState);
    return (
      device &&
      `the device ${device.name} declares no state, so a snapshot cannot hold it; keep what it remembers in device.state({ ... }), or call device.state({}) if that is nothing`
    );
  }

  get fingerprint(): Fingerprint {
    const { config, externalBus } = this.chip;
    const { wires, terminal } = this.description;
    const spiMemories = [...this.spiMemories].map(([select, memory]) => {
      const type = memory.needsWriteEnable ? 'eeprom' : memory.writable ? 'ram' : 'rom';
      return `${type} on ${select} (${formatSize(memory.size)}, ${memory.addressBytes}-byte addresses)`;
    });
    return {
      crystal: `${config.crystalHz} Hz`,
      nvicPriorityOrder: config.nvicPriorityOrder,
      '--strict': config.externalBus.strict ? 'on' : 'off',
      'external bus': listed(externalBus.connections.map(describeConnection)),
      'SPI memories': listed(spiMemories),
      ...(terminal && { terminal: describeLine(terminal) }),
      wires: listed(wires.map((wire) => wire.map(pinName).toSorted().join(' to '))),
      devices: listed(this.devices.map(({ name }) => name)),
    };
  }

  /** Stands for power-on and a finished SWD boot, and cancels any other boot. See `Chip.load`. */
  load(program: Parameters<Chip['load']>[0]): void {
    this.chip.load(program);
    this.booter.cancel();
  }

  /**
   * Sets BOOT_SEL, puts a file on that source and powers up; running the chip then boots it.
   * Gives the image, unless the file was boot records.
   */
  boot(source: BootSource, file?: BootFile, options?: BootOptions): Image | undefined {
    return this.booter.boot(source, file, { baud: this.description.terminal?.baud, ...options });
  }

  /** Acts on the chip as a recorded input, now or at a crystal cycle. Call it between runs. */
  stimulate(stimulus: Stimulus, at?: number): void {
    const { chip, pins, terminal } = this;
    const { sim, config } = chip;
    checkStimulus(stimulus, { crystalHz: sim.crystalHz, memories: config.externalBus.memories });
    if (at !== undefined && !(Number.isSafeInteger(at) && at >= sim.now)) {
      throw new InputError(`a stimulus cannot be at cycle ${at}: it is now cycle ${sim.now}`);
    }
    sendStimulus(stimulus, { chip, pins, terminal, at });
  }

  /** One that the description has. */
  spiMemoryOn(select: string): SpiMemory {
    const fitted = this.spiMemories.get(pinName(select));
    if (fitted === undefined) throw new InputError(`there is no SPI memory on ${select}`);
    return fitted.device;
  }

  stimulusOn(pin: string): PinStimulus {
    return this.pins.stimulusOn(pin);
  }

  private fitSpiMemory(options: SpiMemoryOptions): SpiMemory {
    const device = new SpiMemory(this.chip.sim, this.chip.pads, options);
    this.spiMemories.set(pinName(options.select), { ...options, device });
    return device;
  }

  private spiBootMemory(needed: number): SpiMemory {
    const fitted = this.spiMemories.get(pinName(SPI_BOOT_ROM.select));
    const { size, addressBytes } = fitted ?? SPI_BOOT_ROM;
    if (addressBytes !== SPI_BOOT_ROM.addressBytes) {
      throw new InputError(
        `the boot ROM sends 3 address bytes, but the SPI memory takes ${addressBytes}`,
      );
    }
    if (needed > size) {
      const sizes = `the boot records take ${formatSize(needed)} and it holds ${formatSize(size)}`;
      throw new InputError(`the SPI memory on SSELA is too small: ${sizes}`);
    }
    return fitted?.device ?? this.fitSpiMemory(SPI_BOOT_ROM);
  }
}
