// Public types. This file imports nothing, so that nothing internal reaches the declarations.

/** Simulated time: text such as `'1.5ms'`, `'2s'` or `'100cycles'`. A bare number has no unit. */
export type Duration = string;

export type Level = 0 | 1;

/** What a meter would show: `'z'` is floating, and `'x'` is outputs that fight. */
export type PinReading = Level | 'z' | 'x';

/** Text stands for its UTF-8. */
export type Data = string | Uint8Array | readonly number[];

export interface UartSendOptions {
  /** `parity` and `framing` spoil each byte. `break` puts a break before the bytes. */
  readonly error?: 'parity' | 'framing' | 'break';
  /**
   * `polite`, the default, waits until the UART is set up and has room, so nothing is lost.
   * `steady` waits only for the set-up, and `raw` does not wait.
   */
  readonly pace?: 'polite' | 'steady' | 'raw';
}

/**
 * Something of your own on the board: a function that is called once, to wire it up. A module that
 * a board file names has one as its default export.
 *
 * Its handlers are called once for each event, and never while a debugger replays the past. They
 * must not be `async`.
 */
export type Device<Options = Readonly<Record<string, unknown>>> = (
  device: DeviceContext,
  options: Options,
) => void | Promise<void>;

/** A device's connections. Make them all while it is set up, and use them at any time. */
export interface DeviceContext {
  readonly name: string;
  readonly crystalHz: number;
  /** Crystal cycles since the board was made. */
  readonly cycles: number;
  /**
   * Declares what the device remembers, as plain JSON data, and returns the live copy. It goes into
   * snapshots and back in time. Nested objects are then replaced, so reach them through the copy.
   */
  state<State extends object>(initial: State): State;
  /** By its full name, its function or its GPIO name. `onChange` hears the device's own edges too. */
  pin(name: string, onChange?: (reading: PinReading) => void): DevicePin;
  timer(onExpiry: () => void): DeviceTimer;
  /** Joins SCLK, MOSI and MISO as a slave. */
  spi(slave: SpiHandlers): void;
  /** Joins the far end of the UART. `onByte` hears what the chip sends. */
  uart(onByte?: (byte: number) => void): DeviceUart;
  /** Answers a range of addresses on the external bus. */
  bus(target: BusHandlers): void;
  /** Joins the external bus as a second master, for when firmware has let go of its pins. */
  busMaster(): DeviceBusMaster;
}

/**
 * Reaches the RAMs and ROMs of the external bus, at the board's addresses and in no time. While the
 * bus is not `free`, a read gives all ones and a write is lost, with a warning.
 */
export interface DeviceBusMaster {
  /** Whether the chip has let go of the bus's pins, and no other device holds the bus. */
  readonly free: boolean;
  /** Holds the bus until `release`, so that any use of it by another master is a clash. */
  acquire(): void;
  release(): void;
  /** An unsigned little-endian value of 1, 2 or 4 bytes, at a multiple of that size. Default: 4. */
  read(address: number, size?: 1 | 2 | 4): number;
  write(address: number, value: number, size?: 1 | 2 | 4): void;
}

/** In a handler, changes take effect when it returns. */
export interface DevicePin {
  read(): PinReading;
  drive(level: Level): void;
  /** Through a resistor, which any output overrides. */
  pull(level: Level): void;
  release(): void;
}

export interface DeviceTimer {
  /** Expires once, that long from now. It replaces an earlier start. */
  start(after: Duration): void;
  stop(): void;
}

export interface DeviceUart {
  send(data: Data, options?: UartSendOptions): void;
}

/**
 * A word goes out while another comes in, so each answer is for the word that follows. With no
 * answer, MISO is left undriven for that word.
 */
export interface SpiHandlers {
  /** The pin that selects it when low. Default: `SSELA`. */
  readonly select?: string;
  /** CPOL * 2 + CPHA. Default: 0. */
  readonly mode?: 0 | 1 | 2 | 3;
  /** 1 to 32, the highest first. Default: 8. */
  readonly wordBits?: number;
  /** Returns what to send during the first word. */
  onSelect?(): number | void;
  /** A whole word has arrived. Returns what to send during the next. */
  onWord(word: number): number | void;
  onDeselect?(): void;
}

/** Offsets count from `address`. Sizes are in bytes, and values are unsigned. */
export interface BusHandlers {
  readonly address: number;
  readonly size: number;
  /** The cycles for which it holds EWAIT low in each access. Default: 0. */
  readonly latency?: number;
  /** Default: any that covers its address. */
  readonly chipSelect?: 'A' | 'B' | 'C' | 'D';
  read(offset: number, size: 1 | 2 | 4): number;
  write(offset: number, size: 1 | 2 | 4, value: number): void;
  /** A look by a debugger, which must change nothing. Without it, the range is unreadable to one. */
  peek?(offset: number, size: 1 | 2 | 4): number;
}
