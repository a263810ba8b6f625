// What the server and the page say to each other, as JSON. Times are crystal cycles. The page is
// built from this file too, so it imports nothing.

/** A lane's values beyond its levels, names and words. */
export const FLOATING = 2;
export const CONTENDED = 3;
/** No word, or no task. */
export const NOTHING = -1;
export const NOT_RECORDED = -2;
/** More changes than the screen can show. */
export const DENSE = -3;
/** A word is its value in the low 16 bits, then its number of bits, then this flag. */
export const WORD_BITS_SHIFT = 16;
export const WORD_DAMAGED = 1 << 24;

export const MAX_TYPED = 8192;

export type Request =
  /** The page has shown the last update, and can take another. */
  | { type: 'ready' }
  /** Without `end`, the window follows the chip. */
  | { type: 'window'; span: number; width: number; end?: number }
  | { type: 'watch'; block: string; allPins: boolean }
  | { type: 'find-edge'; lane: string; time: number; direction: 1 | -1 }
  | { type: 'fill'; from: number; to: number }
  | { type: 'type'; bytes: number[] }
  | { type: 'press'; pin: string; down: boolean }
  | { type: 'drive'; pin: string; level: 0 | 1 | 'z' }
  | { type: 'speed'; speed: number | 'max' }
  | { type: 'go-to'; time: number }
  | { type: 'run' | 'pause' };

/** Each part comes only when it has changed. */
export interface Update {
  setup?: Setup;
  status?: Status;
  core?: CoreState;
  pins?: PinList;
  waves?: Waves;
  registers?: RegisterValues;
  notices?: LoggedNotice[];
  uart?: Output;
  console?: Output;
  /** The answer to `find-edge`. */
  edge?: number;
  /** Why a request was refused, or what came of it. */
  message?: string;
}

export interface Setup {
  crystalHz: number;
  blocks: BlockLayout[];
}

export interface Status {
  state: 'running' | 'waiting' | 'halted' | 'paused' | 'replaying' | 'exited';
  now: number;
  /** The latest moment that has run. It is after `now` while the chip is in the past. */
  present: number;
  speed: number | 'max';
  /** Who has the chip, other than the page. */
  debugger?: 'gdb' | 'probe';
  /** Whether gdb still shows the place from which the page has moved the chip. */
  gdbBehind: boolean;
  canRun: boolean;
  canPause: boolean;
  /** Why the chip cannot go to another moment. */
  noHistory?: string;
  filling: boolean;
}

export interface CoreState {
  firmware: string;
  /** Such as "asleep" or "at a breakpoint". */
  activity: string;
  /** Such as "Thread mode" or "SysTick handler". */
  context: string;
  pc: number;
  /** The innermost first. */
  frames: { name: string; source?: string }[];
  /** The speed that has been reached, as a multiple of real time. */
  measuredSpeed?: number;
  /** The id of the last notice from before the latest load. */
  lastEarlierNotice?: number;
}

export interface PinList {
  pins: PinState[];
  /** How many pins the external bus has. They are not listed. */
  busPins: number;
}

export interface PinState {
  /** The full name. */
  id: string;
  /** Its GPIO name, or a dedicated pin's own. */
  name: string;
  /** Absent for GPIO and for a dedicated pin. */
  function?: string;
  output: boolean;
  /** Whether nothing but the chip's own pull gives it a level. */
  undriven: boolean;
  reading: 0 | 1 | 'z' | 'x';
  /** While it changes faster than updates come: the share of the time that it is high. */
  duty?: number;
  /** What the board drives. */
  driven: 0 | 1 | 'z';
  label?: string;
  part?: { type: 'led' | 'button'; active: 0 | 1; color?: string };
}

/** Each value holds from its time until the next. */
export interface Segments {
  times: number[];
  values: number[];
}

export interface LaneWindow extends Segments {
  id: string;
  name: string;
  detail: string;
  kind: 'pin' | 'request' | 'handler' | 'task';
  /** The UART's bytes or the SSP's words on this pin. */
  words?: Segments & { text: boolean };
  /** For tasks, by value. */
  names?: Record<number, string>;
}

export interface Waves {
  from: number;
  to: number;
  /** When the recording began. */
  start: number;
  lanes: LaneWindow[];
}

export interface BlockLayout {
  name: string;
  help: string;
  registers: {
    name: string;
    help: string;
    address: number;
    fields: { name: string; help: string; lsb: number; width: number; readable: boolean }[];
  }[];
}

export interface RegisterValues {
  block: string;
  clocked: boolean;
  /** In the order of the layout; null for a write-only register. */
  values: (number | null)[];
}

export interface LoggedNotice {
  id: number;
  level: 'warn' | 'error';
  text: string;
  time: number;
}

export interface Output {
  base64: string;
  /** How many bytes before these the page has missed. */
  skipped: number;
}
