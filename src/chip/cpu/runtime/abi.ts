// What the runtime's generated functions and its JavaScript side agree on.

import { type Code, call, i32, loadSlot } from '../wasm/code.js';
import { Slot } from '../registers.js';
import { ROWS } from '../wasm/layout.js';

/** Every import takes three numbers and gives one, like the routines. */
export enum Import {
  /** (address): the encoding there. Leaves its memory's wait states in `Slot.Discard`. */
  Fetch,
  /** (encoding, length, record): fills the record. */
  Decode,
  /** (encoding, length): does all that the instruction does, and gives the next address. */
  Execute,
  /** (address, target) */
  NoteJump,
  /** (address, next, flow) */
  Report,
  /** (address, whether translated code led there): 1 if the hot address has been given a unit. */
  Translate,
  /** (address): the side exit there has got hot. */
  Review,
  FlushLog,
  /** (an index into `TRANSITIONS`): tells the listeners of an entry or a return. */
  Announce,
  /** (address): a loop with its head there has been found to wait. */
  NoteWaitLoop,
  /** (kind, argument): see `Instrumentation.callback`. */
  Instrument,
}

/** The generated functions, which are numbered after the imports. */
export enum Routine {
  Run = Import.Instrument + 1,
  Interpret,
  Dispatch,
  Jump,
  Enter,
  PrepareReturn,
  CompleteReturn,
  Due,
  Tick,
  MayDoze,
  Probe,
  NoteWrite,
  Log,
}

/** The bits of `Slot.FastPaths`. With none, every instruction is interpreted. */
export enum FastPath {
  Translate = 1,
  Entry = 2,
  Return = 4,
  TailChain = 8,
  SkipWaits = 16,
  /** SysTick and PendSV are pended without ending the burst. */
  Tick = 32,
  /** A WFI that SysTick will end takes the rest of the interval, without ending the burst. */
  Doze = 64,
  /** Nobody needs to be told of entries and returns. */
  Unannounced = 128,
}

export const TRANSITIONS = ['entry', 'return', 'tail-chain'] as const;

export function mayTake(path: FastPath): Code {
  return i32.and(loadSlot(Slot.FastPaths), i32.const(path));
}

/** With fewer cycles than this left in a burst, entering translated code costs more than it saves. */
export const WORTHWHILE_CYCLES = 40;

/** Calls an import or a routine. Arguments that are left out are zero. */
export function invoke(callee: Import | Routine, ...args: Code[]): Code {
  return call(callee, ...[0, 1, 2].map((index) => args[index] ?? i32.const(0)));
}

/** An address's offset in a table of feedback with 16-bit rows. */
export function wideRowOf(address: Code): Code {
  return i32.and(address, i32.const((ROWS - 1) << 1));
}

/** The same with 8-bit rows. */
export function rowOf(address: Code): Code {
  return i32.and(i32.shrU(address, i32.const(1)), i32.const(ROWS - 1));
}
