import type { Arena } from '../../bus/arena.js';
import { decodeNarrow, decodeWide } from '../decode.js';
import type { Exceptions } from '../exceptions.js';
import { type JitFeedback, Seen } from '../feedback.js';
import type { Flow, Observer } from '../hooks.js';
import type { Instruction } from '../instruction.js';
import { Observed } from '../interpreter/abi.js';
import type { Instrumentation } from '../interpreter/instrumentation.js';
import { Field, writeRecord } from '../interpreter/records.js';
import type { SlowPath } from '../interpreter/slow-path.js';
import { RECORDS_START } from '../wasm/layout.js';
import { instantiate } from '../wasm/module.js';
import { Import, Routine, TRANSITIONS } from './abi.js';
import { MAX_UNITS, UnitDispatcher } from './dispatcher.js';
import type { JumpLog } from './jump-log.js';
import { runtimeModule } from './module.js';
import { ProbeState } from './wait-loops.js';

type Callback = (a: number, b: number, c: number) => unknown;

/** What the runtime asks of the translator. */
export interface TranslationRequests {
  /** Says whether a hot address now has a unit. */
  provide(address: number, fromTranslatedCode: boolean): boolean;
  /** The side exit at an address has got hot. */
  review(address: number): void;
  /** Code that holds the instruction at an address was made without knowing something about it. */
  retranslate(address: number): void;
}

interface RuntimeWiring {
  readonly slowPath: SlowPath;
  readonly feedback: JitFeedback;
  readonly translator: TranslationRequests;
  readonly jumpLog: JumpLog;
  readonly exceptions: Exceptions;
  readonly instrumentation: Instrumentation | undefined;
}

function decode(encoding: number, length: number): Instruction {
  return length === 2 ? decodeNarrow(encoding) : decodeWide(encoding >>> 16, encoding & 0xffff);
}

/** The generated code that runs a whole burst: it interprets, and calls translated units. */
export class Runtime {
  observers: readonly Observer[] = [];
  readonly dispatcher: UnitDispatcher;
  /** For units to import. */
  readonly logRoutine: unknown;
  private readonly jumpLog: JumpLog;
  private readonly runRoutine: Callback;
  private readonly enterRoutine: Callback;

  constructor(
    { memory, words, marksStart }: Arena,
    { slowPath, feedback, translator, jumpLog, exceptions, instrumentation }: RuntimeWiring,
  ) {
    this.jumpLog = jumpLog;
    const records = new DataView(memory.buffer, RECORDS_START);
    const callbacks: Record<Import, Callback> = {
      [Import.Fetch]: (address) => slowPath.fetch(address >>> 0),
      [Import.Decode]: (encoding, length, at) => {
        const discard = (): void => records.setUint8(at + Field.Handler, 0);
        writeRecord(records, at, slowPath.decoded(decode(encoding, length), discard));
      },
      [Import.Execute]: (encoding, length) => slowPath.execute(decode(encoding, length)),
      [Import.NoteJump]: (address, target) => feedback.noteJump(address >>> 0, target >>> 0),
      [Import.Report]: (address, next, flow: Flow) => {
        for (const observer of this.observers) observer.retired(address >>> 0, next >>> 0, flow);
      },
      [Import.Translate]: (address, from) => translator.provide(address >>> 0, from !== 0),
      [Import.Review]: (address) => translator.review(address >>> 0),
      [Import.FlushLog]: () => jumpLog.flush(),
      [Import.Announce]: (kind) => exceptions.announce(TRANSITIONS[kind]),
      [Import.NoteWaitLoop]: (address) => {
        feedback.note(address, Seen.WaitLoop);
        translator.retranslate(address >>> 0);
      },
      [Import.Instrument]: (kind, argument) => instrumentation?.callback(kind, argument),
    };
    if (instrumentation !== undefined) {
      callbacks[Import.Fetch] = (address) => {
        const encoding = slowPath.fetch(address >>> 0);
        instrumentation.fetch(address >>> 0);
        return encoding;
      };
      callbacks[Import.Execute] = (encoding, length) =>
        instrumentation.execute(decode(encoding, length), slowPath);
    }
    const table = new WebAssembly.Table({ element: 'anyfunc', initial: MAX_UNITS });
    const imports = Object.values(callbacks);
    const routines = instantiate(runtimeModule(marksStart, instrumentation), {
      memory,
      table,
      imports,
    });
    const routine = (which: Routine): Callback => routines[which - Routine.Run] as Callback;
    this.runRoutine = routine(Routine.Run);
    this.logRoutine = routine(Routine.Log);
    this.enterRoutine = routine(Routine.Enter);
    this.dispatcher = new UnitDispatcher(words, table, routine(Routine.Jump));
  }

  /**
   * Enters `exception`, unless that is 0, and runs until the budget is spent. With `probe` it first
   * looks for a loop that only waits. False, with nothing done, if the entry needs the plain path.
   */
  run(exception: number, probe: boolean): boolean {
    const state = probe ? ProbeState.Armed : ProbeState.Off;
    const reported = this.observers.length > 0 ? Observed.Reported : 0;
    const logged = this.jumpLog.isOn ? Observed.Logged : 0;
    return this.runRoutine(exception, state, reported | logged) !== 0;
  }

  /** Enters an exception and does no more. False as for `run`. */
  enter(exception: number): boolean {
    return this.enterRoutine(exception, 0, 0) !== 0;
  }
}
