import type { Pads } from '../chip/pads/pads.js';
import { hex } from '../formats/hex.js';
import { InputError } from '../formats/input-error.js';
import type { Channel } from '../sim/inputs.js';
import { PagedBytes } from '../sim/paged-bytes.js';
import type { Part } from '../sim/part.js';
import type { Simulation } from '../sim/simulation.js';
import { selectPad, SpiSlave } from './spi-slave.js';

export interface SpiMemoryOptions {
  /** The name of the pin that selects it when low. The boot ROM uses `SSELA`. */
  readonly select: string;
  readonly size: number;
  /** 1 to 4. */
  readonly addressBytes: number;
  /** From address 0. The rest is 0xFF. */
  readonly contents?: Uint8Array;
  /** Where the machine keeps its contents from run to run, from the board file's folder. */
  readonly file?: string;
  readonly writable: boolean;
  /** As on an EEPROM, each write needs a write-enable command first. Default false, as on a RAM. */
  readonly needsWriteEnable?: boolean;
}

enum Command {
  WriteStatus = 0x01,
  Write = 0x02,
  Read = 0x03,
  WriteDisable = 0x04,
  ReadStatus = 0x05,
  WriteEnable = 0x06,
}

/** The top two bits of the status register say how far the address moves on. */
const MODE_MASK = 0xc0;
const BYTE_MODE = 0x00;
const SEQUENTIAL_MODE = 0x40;
const PAGE_MODE = 0x80;
const PAGE_BYTES = 32;
const WRITE_ENABLED = 0x02;
const LARGEST = 256 * 1024 * 1024;

interface MemoryState {
  command: Command | null;
  /** Bytes since the command. */
  count: number;
  address: number;
  mode: number;
  writeEnabled: boolean;
}

/** A serial RAM, EEPROM or ROM with the commands of the 23xx and 25xx families, in mode 0 or 3. */
export class SpiMemory {
  private readonly cells: PagedBytes;
  private readonly slave: SpiSlave;
  private readonly programmer: Channel<Uint8Array>;
  private readonly part: Part;
  private readonly state: MemoryState;

  constructor(
    sim: Simulation,
    pads: Pads,
    private readonly options: SpiMemoryOptions,
  ) {
    checkOptions(options);
    const { select, size, contents } = options;
    const name = `spi-memory.${selectPad(pads, select).name}`;
    this.cells = new PagedBytes(new Uint8Array(size), 0xff);
    if (contents !== undefined) this.cells.write(0, contents);
    this.slave = new SpiSlave(
      sim,
      pads,
      { select },
      {
        exchange: (byte) => this.exchange(byte),
        deselect: (stray) => this.deselect(stray),
        quiet: () => this.quiet,
      },
    );
    sim.state.declareMemory(name, this.cells);
    this.part = sim.part(name);
    const initial: MemoryState = {
      command: null,
      count: 0,
      address: 0,
      mode: SEQUENTIAL_MODE,
      writeEnabled: false,
    };
    this.state = this.part.state('state', initial, (is) => ({ command: is.nullable(is.word) }));
    this.programmer = this.part.input('program', (bytes) => {
      // What the firmware has kept beyond a boot file must outlive the next boot.
      if (options.file === undefined) this.memory.erase();
      this.memory.write(0, bytes);
    });
  }

  get memory(): PagedBytes {
    this.slave.catchUp();
    return this.cells;
  }

  /** Replaces the memory's contents, even a ROM's. This is a recorded input. */
  program(contents: Uint8Array): void {
    checkOptions({ ...this.options, contents });
    this.programmer.send(contents);
  }

  /** Only a command, and a write that is refused, can give a warning. */
  private get quiet(): boolean {
    const { command, writeEnabled } = this.state;
    if (command !== Command.Write) return command !== null;
    return this.options.writable && (writeEnabled || !this.options.needsWriteEnable);
  }

  private exchange(byte: number): number | undefined {
    const { state } = this;
    if (state.command === null) this.begin(byte);
    else state.count++;
    switch (state.command) {
      case Command.ReadStatus:
        return state.mode | (state.writeEnabled ? WRITE_ENABLED : 0);
      case Command.WriteStatus:
        if (state.count === 1) state.mode = byte & MODE_MASK;
        return undefined;
      case Command.Read:
      case Command.Write:
        return state.count === 0 ? undefined : this.transfer(byte);
      default:
        return undefined;
    }
  }

  private begin(command: number): void {
    const { state } = this;
    state.command = command;
    state.count = state.address = 0;
    if (command === Command.WriteEnable) state.writeEnabled = true;
    if (command === Command.WriteDisable) state.writeEnabled = false;
    if (command in Command) return;
    this.warn(
      'command',
      `got the unknown command ${hex(command, 2)}; it takes 0x01 to 0x06, in mode 0 or 3`,
    );
  }

  private transfer(byte: number): number | undefined {
    const { state } = this;
    const { addressBytes, size } = this.options;
    const dataBytes = state.count - addressBytes;
    if (dataBytes <= 0) state.address = (state.address * 256 + byte) % size;
    if (state.command === Command.Read) {
      if (dataBytes < 0) return undefined;
      return this.cells.bytes[this.addressOf(dataBytes)];
    }
    if (dataBytes > 0) this.store(this.addressOf(dataBytes - 1), byte);
    return undefined;
  }

  /** Where the byte at `index` of this command's data lies. */
  private addressOf(index: number): number {
    const { address, mode } = this.state;
    if (mode === BYTE_MODE) return address;
    const page = address - (address % PAGE_BYTES);
    const next = mode === PAGE_MODE ? page + ((address + index) % PAGE_BYTES) : address + index;
    return next % this.options.size;
  }

  private store(address: number, byte: number): void {
    if (!this.options.writable) this.warn('read-only', 'is read-only, so a write was ignored');
    else if (this.options.needsWriteEnable && !this.state.writeEnabled) {
      this.warn('protected', 'ignored a write; send write-enable (0x06) before each one');
    } else {
      this.cells.touch(address, 1);
      this.cells.bytes[address] = byte;
    }
  }

  private deselect(strayBits: number): void {
    const { state } = this;
    const addressed = state.command === Command.Read || state.command === Command.Write;
    if (strayBits > 0) {
      this.warn(
        'stray',
        'was deselected in the middle of a byte; use 8-bit words and wait for BSY',
      );
    } else if (addressed && state.count < this.options.addressBytes) {
      this.warn(
        'short',
        `was deselected before its ${this.options.addressBytes}-byte address was complete; the SSP raises its selects after every word, so work the pin as a GPIO output`,
      );
    }
    if (state.command === Command.Write || state.command === Command.WriteStatus) {
      state.writeEnabled = false;
    }
    state.command = null;
  }

  private warn(topic: string, what: string): void {
    this.part.warnOnce(topic, `the SPI memory on ${this.options.select} ${what}`);
  }
}

function checkOptions({ size, addressBytes, contents }: SpiMemoryOptions): void {
  if (![1, 2, 3, 4].includes(addressBytes)) {
    throw new InputError(`a SPI memory takes 1 to 4 address bytes, not ${addressBytes}`);
  }
  const most = Math.min(256 ** addressBytes, LARGEST);
  if (!Number.isInteger(size) || size < 1 || size > most) {
    throw new InputError(
      `a SPI memory with ${addressBytes}-byte addresses holds 1 to ${most} bytes, not ${size}`,
    );
  }
  if (contents !== undefined && contents.length > size) {
    throw new InputError(`${contents.length} bytes do not fit in a SPI memory of ${size} bytes`);
  }
}
