// Public types. Nothing internal may be imported here, or it would reach the declarations.
import type {
  Data,
  Device,
  Duration,
  Level,
  PinReading,
  UartSendOptions,
} from '../machine/devices/types.js';

/** An address, or a symbol's name. One that several ELF files have is written `app.elf:main`. */
export type Place = number | string;

export type RegisterName =
  | `r${0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | 11 | 12}`
  | 'sp'
  | 'lr'
  | 'pc'
  | 'xpsr'
  | 'msp'
  | 'psp'
  | 'primask'
  | 'control';

/** What the world can do to the chip: the actions of a board file's `stimuli`. */
export type Stimulus =
  | { readonly action: 'drive' | 'pull'; readonly pin: string; readonly level: Level }
  | { readonly action: 'release'; readonly pin: string }
  | ({
      readonly action: 'uart';
      readonly text?: string;
      readonly bytes?: Uint8Array | readonly number[];
    } & UartSendOptions)
  | { readonly action: 'flip'; readonly address: number; readonly bit: number }
  | { readonly action: 'stall'; readonly for?: Duration }
  | { readonly action: 'bad-parity'; readonly address: number }
  | { readonly action: 'power'; readonly on: boolean }
  | { readonly action: 'reset'; readonly kind: 'hard' | 'soft' | 'power' | 'battery' }
  | { readonly action: 'interrupt'; readonly irq: string | number };

export type CheckName =
  'undefined' | 'null' | 'code' | 'stack' | 'heap' | 'race' | 'interrupt' | 'chip';

/** The keys of a board file. Paths start from the current folder. */
export interface BoardSettings {
  readonly version?: 1;
  readonly crystal?: number | string;
  readonly nvicPriorityOrder?: 'arm' | 'manual';
  readonly memories?: readonly {
    readonly type: 'ram' | 'rom';
    readonly address: number | string;
    readonly size: number | string;
    readonly latency?: number;
    readonly chipSelect?: 'A' | 'B' | 'C' | 'D';
    readonly image?: string;
  }[];
  readonly terminal?: {
    readonly baud: number;
    readonly dataBits?: number;
    readonly parity?: 'none' | 'odd' | 'even' | 'mark' | 'space';
    readonly stopBits?: 1 | 1.5 | 2;
  };
  readonly spiMemories?: readonly {
    readonly type: 'ram' | 'rom' | 'eeprom';
    readonly size: number | string;
    readonly select?: string;
    readonly addressBytes?: number;
    readonly image?: string;
    /** Keeps its contents from run to run. It is written every second, and by `close`. */
    readonly file?: string;
  }[];
  readonly pins?: Readonly<Record<string, Level | 'low' | 'high' | 'pull-down' | 'pull-up'>>;
  readonly leds?: readonly {
    readonly pin: string;
    readonly label?: string;
    readonly active?: 'low' | 'high';
    readonly color?: 'green' | 'red' | 'amber' | 'blue' | 'white';
  }[];
  readonly buttons?: readonly {
    readonly pin: string;
    readonly label?: string;
    readonly active?: 'low' | 'high';
  }[];
  readonly labels?: Readonly<Record<string, string>>;
  readonly wires?: readonly (readonly string[])[];
  readonly stimuli?: readonly (Stimulus & { readonly at: Duration })[];
  readonly devices?: readonly {
    readonly module: string;
    readonly options?: Readonly<Record<string, unknown>>;
  }[];
}

export interface BoardOptions {
  /** A board file's path, or the same settings as an object. Default: the default board. */
  readonly board?: string | BoardSettings;
  /** Devices of your own, by name, besides those that `board` names. */
  readonly devices?: Readonly<Record<string, Device>>;
  /** External memory needs its bus set up, as on the chip. */
  readonly strict?: boolean;
  /** How many comparators of each kind the chip has. Default: 1, as on the chip. */
  readonly breakpoints?: number;
  readonly watchpoints?: number;
  /** The only folder in which firmware may open files. Default: none. */
  readonly semihostingRoot?: string;
  /** The checks whose findings end a run. Default: none, and those that cost nothing warn. */
  readonly check?: 'all' | readonly CheckName[];
  /** Functions and variables that the checks leave alone, each `'NAME'` or `'NAME=CHECK'`. */
  readonly exempt?: readonly string[];
  /** Varies RAM and registers at power-on, floating pins and when interrupts come. */
  readonly seed?: number;
  /** No debugger is attached: every BKPT, semihosting included, takes HardFault. */
  readonly standalone?: boolean;
}

export interface LoadOptions {
  /** Where a raw image goes. Raw bytes that are not in a .bin file need it. */
  readonly base?: number;
  /** Powers up through the boot ROM, with the image on this source. */
  readonly boot?: 'ssp' | 'uart' | 'exbus' | 'swd';
  /** The firmware's command line, after its name. */
  readonly args?: readonly string[];
  /** All that the firmware can read from its console. */
  readonly input?: Data;
  /** ELF files that give names and lines and are not loaded, as beside a HEX file. */
  readonly symbols?: readonly (string | Uint8Array)[];
}

export interface RunOptions {
  /** With false, the firmware's HardFault handler runs. Default: true. */
  readonly stopAtHardFault?: boolean;
}

export interface RunUntilOptions extends RunOptions {
  /** In simulated time. Default: `'10s'`. */
  readonly timeout?: Duration;
}

/** Why a run has ended. */
export type RunResult = {
  /** What happened and where, for people. Its wording may change. */
  readonly message: string;
  readonly pc: number;
  /** Crystal cycles since the board was made. */
  readonly cycles: number;
  /** Present if a check has ended the run, whose `reason` is then `halted`. */
  readonly finding?: Finding;
} & (
  | {
      /** `elapsed` ends `runFor` and `reached` ends `runUntil`. `halted` is a BKPT or the like. */
      readonly reason: 'elapsed' | 'reached' | 'timeout' | 'halted' | 'boot-failure';
    }
  | {
      readonly reason: 'output';
      /** The text that matched, and then a pattern's groups. */
      readonly match: readonly string[];
    }
  | { readonly reason: 'exit'; readonly code: number }
  | { readonly reason: 'hard-fault' | 'lockup'; readonly fault: Fault }
);

/** A mistake that a check has found. The run's `message` is the whole report. */
export interface Finding {
  readonly check: CheckName;
  /** What happened, in a line. Its wording may change. */
  readonly description: string;
  /** The variable or register that it concerns, if that has a name. */
  readonly subject: string | undefined;
  /** The culprit first, and then its callers. */
  readonly backtrace: readonly StackFrame[];
}

/** A function that is running. One that was inlined has the same `pc` as the next. */
export interface StackFrame {
  /** The instruction that is next or was interrupted, or in a caller the call. */
  readonly pc: number;
  /** As it was written. It and the line are undefined where the image does not give them. */
  readonly function: string | undefined;
  readonly file: string | undefined;
  readonly line: number | undefined;
}

export interface Fault {
  /** Such as "unaligned word load from 0x00000102". */
  readonly description: string;
  /** The instruction that faulted. */
  readonly pc: number;
  /** The address that could not be accessed, if that was the cause. */
  readonly address: number | undefined;
}

/** Something that the chip would silently ignore or get wrong, a fault, or a watchdog reset. */
export interface Warning {
  /** Names the kind, such as `UART.gated` or `hard-fault`. */
  readonly topic: string;
  readonly message: string;
}

/** A choice of the model that no source confirms, and where the run first depended on it. */
export interface Assumption {
  /** As in docs/fidelity.md, such as `uart-thre-level`. */
  readonly name: string;
  readonly ruling: string;
  /** Where the core was. It is absent if a stimulus or a debugger was the cause. */
  readonly pc: number | undefined;
  /** The same for people, with the function and the line. */
  readonly place: string;
  readonly cycles: number;
}

/** What the firmware has sent one way. The latest 16 MiB are kept. */
export interface Output {
  /** Read as UTF-8. */
  readonly text: string;
  readonly bytes: Uint8Array;
  clear(): void;
  /** Returns the function that stops listening. */
  onData(listener: (bytes: Uint8Array) => void): () => void;
}

export interface Uart extends Output {
  /** Queues data, which arrives at the line's rate as the board runs. */
  send(data: Data, options?: UartSendOptions): void;
}

export interface Pin {
  read(): PinReading;
  drive(level: Level): void;
  /** Through a resistor, which any output overrides. */
  pull(level: Level): void;
  release(): void;
  /**
   * `cycles` is the time of the change. It ends in a half where ECLK rises, and for a pin's second
   * change in one cycle. Returns the function that stops listening.
   */
  onChange(listener: (reading: PinReading, cycles: number) => void): () => void;
}

export interface ServeOptions {
  /** 0 picks a free one. Default: 3333. */
  readonly port?: number;
  /** The protocol has no login. Default: `'127.0.0.1'`. */
  readonly host?: string;
  /** A multiple of real time. Default: 1. */
  readonly speed?: number | 'max';
  /** A port for the live page; 0 picks a free one. Default: there is no page. */
  readonly view?: number;
}

export interface Server {
  readonly port: number;
  /** The live page's whole address, if one was asked for. */
  readonly viewAddress?: string;
  /** Drops the clients and halts the core. */
  close(): void;
}

/** A simulated RC10001 and all that is wired to it. Time passes only in a run, or under gdb. */
export interface Board {
  readonly crystalHz: number;
  /** Crystal cycles since the board was made. */
  readonly cycles: number;
  readonly uart: Uart;
  /** What the firmware prints by semihosting, or on channel 0 of RTT. */
  readonly console: Output;
  /** The first thousand since the latest load. */
  readonly warnings: readonly Warning[];
  /** The assumed rulings that have mattered since the latest load, in the order in which they did. */
  readonly assumptions: readonly Assumption[];

  /**
   * Takes an ELF, HEX, S-record or raw file, by path or as bytes, or a list of several that do not
   * overlap. The core is left at reset.
   */
  load(image: string | Uint8Array | readonly (string | Uint8Array)[], options?: LoadOptions): void;

  runFor(duration: Duration, options?: RunOptions): Promise<RunResult>;
  /** Until the core next arrives at a function or an address. */
  runUntil(place: Place, options?: RunUntilOptions): Promise<RunResult>;
  /** Until the UART or the console shows this, anywhere after what the last such run matched. */
  runUntilOutput(expected: string | RegExp, options?: RunUntilOptions): Promise<RunResult>;
  runUntilExit(options?: RunUntilOptions): Promise<RunResult>;

  addressOf(symbol: string): number;
  /**
   * An unsigned little-endian value. `size` defaults to a symbol's own, and otherwise to 4. Reading
   * has no side effects, even on a register of a peripheral.
   */
  read(place: Place, size?: 1 | 2 | 4): number;
  /** A negative value is written in two's complement. */
  write(place: Place, value: number, size?: 1 | 2 | 4): void;
  /** `length` defaults to a symbol's size. */
  readBytes(place: Place, length?: number): Uint8Array;
  writeBytes(place: Place, data: Data): void;
  /** The call stack, from the innermost function out, through inlined calls and exceptions. */
  backtrace(): StackFrame[];
  readRegister(name: RegisterName): number;
  writeRegister(name: RegisterName, value: number): void;

  /** By its full name (`TXD_GPIO2_4`), its function (`TXD`) or its GPIO name (`GPIO2_4`). */
  pin(name: string): Pin;
  /** At once, or `after` that long from now. */
  stimulate(stimulus: Stimulus, options?: { readonly after?: Duration }): void;

  /** The whole board, as the bytes of a snapshot file. With a path, it also writes that file. */
  saveSnapshot(path?: string): Uint8Array;
  /** Takes a snapshot of a board like this one. If it is refused, nothing changes. */
  loadSnapshot(snapshot: string | Uint8Array): void;

  /** Starts a gdb server. Until that is closed, gdb runs the board and the `run` methods refuse to. */
  serve(options?: ServeOptions): Promise<Server>;
  /** Ends a run in progress, and closes the server and the firmware's files. */
  close(): void;
}
