import type { Chip } from '../chip/chip.js';
import { place } from '../chip/bus/region.js';
import { decodeBootRecords } from '../formats/boot-records.js';
import { withContext } from '../formats/error-context.js';
import { hex } from '../formats/hex.js';
import type { Image, Segment } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { formatSize } from '../formats/quantity.js';
import type { Channel } from '../sim/inputs.js';
import { type BootFile, type BootPayload, readBootPayload } from './boot-payload.js';
import { BootHost } from './boot-host.js';
import type { BoardPins } from './pins.js';
import type { SpiMemory } from './spi-memory.js';
import { disagreement, settingsOf } from './terminal-line.js';
import type { Terminal } from './terminal.js';

/** By the value of the two BOOT_SEL pins. */
export const BOOT_SOURCES = ['ssp', 'uart', 'exbus', 'swd'] as const;
export type BootSource = (typeof BOOT_SOURCES)[number];

export interface BootOptions {
  /** For the UART. Default: the fastest, up to 230400, that the crystal gives exactly. */
  readonly baud?: number;
}

/** Where the ROM reads the external bus. */
const BOOT_MEMORY = 0x6000_0000;
const FASTEST_BAUD = 230_400;
/** The ROM sets DIV8. */
const SAMPLES_PER_BIT = 8;
/**
 * Below this limit, the ROM has no time to set the UART up between the first byte and the second.
 */
const LEAST_DIVISOR = 4;

interface BootWiring {
  readonly chip: Chip;
  readonly pins: BoardPins;
  readonly terminal: Terminal;
  /** The SPI memory on SSELA, fitted if need be, once it is known to hold this many bytes. */
  spiBootMemory(size: number): SpiMemory;
}

/**
 * Starts a boot: sets BOOT_SEL, supplies the file and cycles the power. The boot ROM does the rest.
 */
export class Booter {
  private readonly program: Channel<readonly Segment[]>;
  private readonly host: BootHost;

  constructor(private readonly wiring: BootWiring) {
    const part = wiring.chip.sim.part('boot');
    this.program = part.input('program', (segments) => {
      for (const { bank, offset, bytes } of place(segments, wiring.chip.loadable))
        bank.write(offset, bytes);
    });
    this.host = new BootHost(wiring.chip, wiring.terminal);
  }

  /** Stops the far end of a UART or SWD boot. */
  cancel(): void {
    this.host.cancel();
  }

  /** A file that cannot be booted is refused before the power is touched. */
  boot(source: BootSource, file?: BootFile, options: BootOptions = {}): Image | undefined {
    const { chip, pins } = this.wiring;
    const payload = file && readBootPayload(file);
    const supply =
      file && payload && withContext(file.name, () => this.prepare(source, payload, options));

    // The stack guard learns from this where the program will be.
    const ranges = payload?.image?.allocated ?? [];
    const occupied = ranges.map(({ address, size }) => ({ address, length: size }));
    this.cancel();
    chip.load({ segments: [], occupied });
    const select = BOOT_SOURCES.indexOf(source);
    pins.input.send({ action: 'drive', pin: 'BOOT_SEL0', level: select & 1 ? 1 : 0 });
    pins.input.send({ action: 'drive', pin: 'BOOT_SEL1', level: select & 2 ? 1 : 0 });
    chip.resets.pulse.send('power');
    supply?.();
    return payload?.image;
  }

  /** Checks that a payload suits a source, and gives the step that puts it there. */
  private prepare(source: BootSource, payload: BootPayload, { baud }: BootOptions): () => void {
    const { image, records } = payload;
    if (image !== undefined) {
      // A probe may program a ROM, but the boot ROM can only store to RAM.
      const regions = this.wiring.chip.loadable.filter(
        ({ bank }) => bank.writable || source === 'swd',
      );
      place(image.segments, regions);
    }
    switch (source) {
      case 'ssp': {
        const memory = this.wiring.spiBootMemory(records.length);
        return () => memory.program(records);
      }
      case 'uart': {
        const rate = baud ?? this.exactBaud;
        this.checkBaud(rate);
        return () => {
          if (rate > FASTEST_BAUD) this.warnOfRate(rate);
          this.host.serveUart(records, rate);
        };
      }
      case 'exbus':
        this.checkBootMemory(payload);
        return () => this.program.send([{ address: BOOT_MEMORY, bytes: records }]);
      case 'swd': {
        const segments = image?.segments ?? decodeBootRecords(records);
        place(segments, this.wiring.chip.loadable);
        return () => {
          this.program.send(segments);
          this.host.serveSwd();
        };
      }
    }
  }

  private get exactBaud(): number {
    const undivided = this.wiring.chip.sim.crystalHz / SAMPLES_PER_BIT;
    return undivided / Math.max(LEAST_DIVISOR, Math.ceil(undivided / FASTEST_BAUD));
  }

  /** At a rate that it cannot follow, the ROM would wait for ever or store nonsense. */
  private checkBaud(baud: number): void {
    const { crystalHz } = this.wiring.chip.sim;
    const line = settingsOf({ baud }, crystalHz);
    const step = SAMPLES_PER_BIT;
    const bitTime = Math.max(1, Math.round(line.bitTime / step)) * step;
    const problem = disagreement(line, { ...line, bitTime, step }, crystalHz);
    if (problem !== undefined) throw new InputError(`a UART boot would fail: ${problem}`);
  }

  private warnOfRate(baud: number): void {
    const limit = `the chip's boot ROM is specified only up to ${FASTEST_BAUD}`;
    const message = `the UART boot runs at ${baud} baud, but ${limit}; choose a lower rate`;
    this.wiring.chip.sim.warnings.warn('boot.baud', message, 1);
  }

  private checkBootMemory({ records, spans }: BootPayload): void {
    const end = BOOT_MEMORY + records.length;
    const memory = this.wiring.chip.loadable.find(({ base }) => base === BOOT_MEMORY);
    if (memory === undefined || memory.bank.size < records.length) {
      const need = `${formatSize(records.length)} at ${hex(BOOT_MEMORY)}`;
      throw new InputError(`a boot from the external bus needs ${need}; fit a memory there`);
    }
    const clash = spans.find(
      ({ address, offset }) => address > BOOT_MEMORY + offset && address < end,
    );
    if (clash !== undefined) {
      throw new InputError(
        `the data for ${hex(clash.address)} would overwrite boot records that are yet to be read; link it at ${hex(BOOT_MEMORY)} or from ${hex(end)} up`,
      );
    }
  }
}
