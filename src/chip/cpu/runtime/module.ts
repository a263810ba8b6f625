// The runtime's WebAssembly module: the interpreter, the dispatcher, and the loop that goes between.

import { Exception } from '../../system/exception-numbers.js';
import { Seen } from '../feedback.js';
import { Flow } from '../hooks.js';
import type { Instrumentation } from '../interpreter/instrumentation.js';
import { interpreterLoop } from '../interpreter/loop.js';
import { Slot } from '../registers.js';
import { Type, TYPES } from '../translator/abi.js';
import {
  block,
  br,
  type Code,
  DROP,
  get,
  i32,
  loadSlot,
  loop,
  ret,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { LOCALS } from '../wasm/layout.js';
import { compileModule } from '../wasm/module.js';
import { FastPath, invoke, mayTake, Routine, WORTHWHILE_CYCLES } from './abi.js';
import { dispatchBody, jumpBody } from './dispatcher.js';
import { completeReturnBody, enterBody, prepareReturnBody } from './fast-exceptions.js';
import { log, logBody } from './jump-log.js';
import { markSeen, seenAt } from './lookup.js';
import { dueBody, mayDozeBody, tickBody } from './nvic-code.js';
import { noteWriteBody, probeBody } from './wait-loops.js';

/** Three numbers in and one out. */
const PLAIN_TYPE = Type.DeviceAccess;
const OTHER_TYPES: Partial<Record<number, Type>> = {
  [Routine.Jump]: Type.Unit,
  [Routine.Log]: Type.Log,
};

/** By where the marks begin, which is all that differs between boards. */
const modules = new Map<string, WebAssembly.Module>();

export function runtimeModule(
  marksStart: number,
  instrumentation?: Instrumentation,
): WebAssembly.Module {
  const key = `${marksStart} ${instrumentation !== undefined}`;
  const module = modules.get(key) ?? build(marksStart, instrumentation);
  modules.set(key, module);
  return module;
}

function build(marksStart: number, instrumentation?: Instrumentation): WebAssembly.Module {
  const bodies: Record<Routine, Code> = {
    [Routine.Run]: runBody(),
    [Routine.Interpret]: interpreterLoop(marksStart, instrumentation),
    [Routine.Dispatch]: dispatchBody(),
    [Routine.Jump]: jumpBody(),
    [Routine.Enter]: enterBody(marksStart),
    [Routine.PrepareReturn]: prepareReturnBody(marksStart),
    [Routine.CompleteReturn]: completeReturnBody(),
    [Routine.Due]: dueBody(),
    [Routine.Tick]: tickBody(),
    [Routine.MayDoze]: mayDozeBody(),
    [Routine.Probe]: probeBody(),
    [Routine.NoteWrite]: noteWriteBody(),
    [Routine.Log]: logBody(),
  };
  const locals = LOCALS + (instrumentation?.locals ?? 0);
  return compileModule({
    types: TYPES,
    hasTable: true,
    imports: new Array<number>(Routine.Run).fill(PLAIN_TYPE),
    functions: Object.values(bodies).map((body, index) => {
      return { type: OTHER_TYPES[Routine.Run + index] ?? PLAIN_TYPE, locals, body };
    }),
  });
}

/** The parameters of `Routine.Run`. See `Runtime.run`. */
const [EXCEPTION, PROBE, OBSERVED] = [0, 1, 2];
const [REFUSED, DONE] = [0, 1].map((result) => ret(i32.const(result)));

function runBody(): Code {
  const [interval, again, spent] = [{}, {}, {}];
  const [pc, budget] = [loadSlot(Slot.Pc), loadSlot(Slot.Budget)];
  const isSpent = i32.leS(budget, i32.const(0));
  const dispatch = [
    invoke(Routine.Dispatch),
    DROP,
    when(loadSlot(Slot.LogEnd), log(i32.const(Flow.Next), pc, pc, budget)),
    when(isSpent, br(spent)),
  ];
  const hasTime = i32.gtS(budget, i32.const(WORTHWHILE_CYCLES));
  const mayDispatch = i32.and(i32.and(mayTake(FastPath.Translate), hasTime), i32.eqz(get(PROBE)));
  const isDue = (exception: Exception): Code => i32.eq(get(EXCEPTION), i32.const(exception));
  const enterOr = (otherwise: Code): Code =>
    when(get(EXCEPTION), [
      when(i32.eqz(invoke(Routine.Enter, get(EXCEPTION))), otherwise),
      markSeen(pc, Seen.Called),
    ]);
  const execute = [
    // A listener to an entry may have ended the burst.
    when(i32.and(isSpent, i32.ne(get(EXCEPTION), i32.const(0))), br(spent)),
    when(mayDispatch, when(i32.or(get(EXCEPTION), seenAt(pc, Seen.Entry)), dispatch)),
    loop(again, [
      invoke(Routine.Interpret, get(PROBE), get(OBSERVED)),
      DROP,
      set(PROBE, i32.const(0)),
      when(isSpent, br(spent)),
      dispatch,
      br(again),
    ]),
  ];
  return [
    enterOr(REFUSED),
    loop(interval, [
      block(spent, execute),
      storeSlot(Slot.Budget, i32.add(budget, loadSlot(Slot.Withheld))),
      storeSlot(Slot.Withheld, i32.const(0)),
      when(i32.and(isSpent, i32.eqz(loadSlot(Slot.TicksLeft))), DONE),
      set(EXCEPTION, i32.const(0)),
      when(loadSlot(Slot.Pending), set(EXCEPTION, invoke(Routine.Due))),
      // `Core.run` enters these ahead of any event that is due.
      when(i32.or(isDue(Exception.SVCall), isDue(Exception.HardFault)), DONE),
      when(isSpent, [
        invoke(Routine.Tick),
        DROP,
        when(isSpent, DONE),
        set(EXCEPTION, invoke(Routine.Due)),
      ]),
      // The next burst will begin with the entry, on the plain path.
      enterOr(DONE),
      br(interval),
    ]),
  ];
}
