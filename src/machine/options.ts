import type { Readable, Writable } from 'node:stream';
import type { BoardOptions } from '../board/board.js';
import type { BootSource } from '../board/boot.js';
import type { CheckOptions } from '../checks/checks.js';
import type { LineCursor } from '../host/line-cursor.js';
import type { SourceMapping } from '../formats/source-map.js';
import type { Log } from '../host/log.js';
import type { UartEnd } from '../host/uart-link.js';
import type { Device } from './devices/types.js';

export interface LoadRequest {
  /** Each is a file's path, or its bytes. */
  readonly images?: readonly (string | Uint8Array)[];
  /** ELF files that give names and lines, and are not loaded. */
  readonly symbols?: readonly (string | Uint8Array)[];
  /** Where a raw image goes. */
  readonly base?: number;
  /** Powers up through the boot ROM, with the image on this source. */
  readonly boot?: BootSource;
  /** The firmware's command line, after its name. */
  readonly args?: readonly string[];
}

/** The far end of RTT channel 0. A number is a TCP port. */
export type RttEnd = 'stdout' | 'stdio' | 'none' | number;

/** What a user chooses, named after the flags. It is plain data, so it can pass to a thread. */
export interface MachineOptions
  extends LoadRequest, CheckOptions, Omit<BoardOptions, 'description' | 'shadow'> {
  readonly images?: readonly string[];
  readonly symbols?: readonly string[];
  readonly sourceMap?: readonly SourceMapping[];
  /** A board file's path. */
  readonly board?: string;
  readonly snapshot?: string;
  readonly semihostingRoot?: string;
  /** A multiple of real time. Default: `Infinity`. */
  readonly speed?: number;
  /** The most bytes for reverse debugging. Default: 0, which records nothing. */
  readonly history?: number;
  /** The address of every listener. Without one, the machine opens no port. */
  readonly host?: string;
  readonly uart?: UartEnd;
  readonly rtt?: RttEnd;
  /** A TCP port for the SWD pins. */
  readonly swd?: number;
  readonly vcd?: string;
  /** Whether that file has the external bus's cycles. Default: true. */
  readonly vcdBus?: boolean;
  readonly coverage?: string;
  readonly profile?: string;
  /** A folder for the code that the translator generates. */
  readonly dumpTranslations?: string;
  readonly trace?: string;
  /** Lists the assumed rulings that each run depended on. */
  readonly assumptions?: boolean;
}

/** What a front end gives its machine. */
export interface MachineHost {
  /** Default: a silent one. */
  readonly log?: Log;
  /** The topics of notices that the front end reports in its own way. */
  readonly unlogged?: readonly string[];
  /** Opens the firmware's standard input, key by key if `raw`. Default: there is none. */
  readonly openInput?: (raw: boolean) => Readable | undefined;
  /** The firmware's standard output. Without it, output only goes into the machine's buffers. */
  readonly output?: Writable | ((bytes: Uint8Array) => void);
  /** Is told of all that goes to `output`. */
  readonly cursor?: LineCursor;
  /** How many bytes of the UART's and the console's output to keep for searching. Default: 0. */
  readonly keptOutput?: number;
  /** SPI memories start from their files and never write them, so that runs cannot affect each other. */
  readonly readOnlyMemoryFiles?: boolean;
  /** A board that was described without a file. */
  readonly description?: BoardOptions['description'];
  /** Devices besides those that the board names. */
  readonly devices?: Readonly<Record<string, Device>>;
}
