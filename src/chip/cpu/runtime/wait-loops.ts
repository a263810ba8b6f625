// Skipping a loop that only waits, such as `while (ticks < 200);`.
//
// Inside a burst nothing changes but by the core's own doing. So if the core comes back to an address
// with the same registers, flags and memory, it will go round the same way until the burst ends, and
// whole passes can be taken off the budget without being run. The interpreter finds that out by
// probing: at a loop's head it copies the registers, then logs the old value of each word that is
// stored to, and compares both when it is next there. Whatever else the pass does spoils the probe,
// but for reading a register that did not change and did not ask the time. Calls do not matter.
//
// A probe is made at a random place about once in a million cycles. A loop that it finds is given
// patience, and from then on is probed whenever it is reached, from translated code too. Each probe
// that fails costs some patience, and each that succeeds restores it.

import { Seen } from '../feedback.js';
import { Slot } from '../registers.js';
import {
  block,
  br,
  type Code,
  DROP,
  get,
  i32,
  i64,
  loadSlot,
  loop,
  ret,
  select,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { PATIENCE_START, PROBE_START, WAIT_PERIODS_START } from '../wasm/layout.js';
import { FastPath, Import, invoke, mayTake, rowOf } from './abi.js';
import { log, Pause } from './jump-log.js';
import { seenAt } from './lookup.js';

export enum ProbeState {
  Off,
  /** The next loop that closes is to be probed. */
  Armed,
  /** The registers have been copied at a loop's head. */
  Anchored,
}

/** With fewer cycles left in the burst, running a loop is cheaper than probing it. */
const LEAST_BUDGET = 400;
/** The longest pass that is looked for, in cycles. */
const LONGEST_PASS = 255;
/** The first passes after an interrupt may still be loading what it changed. */
const PASSES = 3;
const FULL_PATIENCE = 4;
const MAX_WRITES = 32;
/** r0 up to PRIMASK. */
const REGISTER_BYTES = (Slot.Primask + 1) * 4;

/** The probe's words, as indexes into the arena. */
export const ProbeWord = {
  /** How many words have been logged, or `SPOILT`. */
  Writes: PROBE_START / 4,
  Head: PROBE_START / 4 + 1,
  /** The budget when the probe was armed or anchored. */
  Budget: PROBE_START / 4 + 2,
  PassesLeft: PROBE_START / 4 + 3,
  /** The registers that the pass has read hold only while the budget is above this. */
  Floor: PROBE_START / 4 + 4,
  /** The state of the jump log when the probe was anchored. */
  LogEnd: PROBE_START / 4 + 5,
  LogFlushes: PROBE_START / 4 + 6,
} as const;
export const SPOILT = MAX_WRITES + 1;
const COPY_START = PROBE_START + 32;
/** Pairs of an arena offset and the word that was there. */
const LOG_START = COPY_START + REGISTER_BYTES;

enum L {
  /** The parameters of `probeBody`. */
  State,
  Address,
  Backwards,
  Elapsed,
  Entry,
  Passes,
}

const [STATE, ADDRESS, ELAPSED, ENTRY] = [L.State, L.Address, L.Elapsed, L.Entry].map(get);
const [ZERO, ONE] = [0, 1].map(i32.const);
const [BUDGET, WRITES] = [loadSlot(Slot.Budget), loadSlot(ProbeWord.Writes)];
const [HEAD, FLOOR] = [ProbeWord.Head, ProbeWord.Floor].map(loadSlot);
const REGISTER_PAIRS = Array.from({ length: REGISTER_BYTES / 8 }, (_, index) => index * 8);

export const SPOIL = storeSlot(ProbeWord.Writes, i32.const(SPOILT));
export const ARM = storeSlot(ProbeWord.Budget, BUDGET);

export function patienceAt(address: Code): Code {
  return i32.load8U(rowOf(address), PATIENCE_START);
}

export function isWorthProbing(address: Code, budget: Code): Code {
  const promising = i32.and(
    i32.ne(patienceAt(address), ZERO),
    i32.gtS(budget, i32.const(LEAST_BUDGET)),
  );
  return select(promising, mayTake(FastPath.SkipWaits), ZERO);
}

const become = (state: ProbeState): Code => ret(i32.const(state));

/**
 * (state, address, whether a branch went backwards to it): call it after each jump while a probe is
 * on, and at each address that has patience. Gives the new state, and may reduce the budget.
 */
export function probeBody(): Code {
  const period = i32.load8U(rowOf(HEAD), WAIT_PERIODS_START);
  const limit = select(patienceAt(HEAD), i32.shl(period, ONE), i32.const(LONGEST_PASS));
  const passesLeft = loadSlot(ProbeWord.PassesLeft);
  const isArmed = i32.eq(STATE, i32.const(ProbeState.Armed));
  const closesLoop = i32.and(isArmed, get(L.Backwards));
  return [
    set(L.Elapsed, i32.sub(loadSlot(ProbeWord.Budget), BUDGET)),
    when(i32.ne(STATE, i32.const(ProbeState.Anchored)), [
      when(
        i32.eqz(i32.or(closesLoop, isWorthProbing(ADDRESS, BUDGET))),
        ret(select(i32.ltS(ELAPSED, i32.const(LONGEST_PASS)), STATE, ZERO)),
      ),
      storeSlot(ProbeWord.Head, ADDRESS),
      storeSlot(ProbeWord.PassesLeft, i32.const(PASSES)),
      anchor(),
    ]),
    when(i32.ne(ADDRESS, HEAD), [
      when(i32.leS(ELAPSED, limit), become(ProbeState.Anchored)),
      giveUp(),
    ]),
    ifUnchanged(skip()),
    storeSlot(ProbeWord.PassesLeft, i32.sub(passesLeft, ONE)),
    when(i32.eqz(passesLeft), giveUp()),
    anchor(),
  ];
}

/** (arena offset): call it while a probe is on, before each store. */
export function noteWriteBody(): Code {
  const word = i32.and(get(0), i32.const(~3));
  return [
    when(i32.geU(WRITES, i32.const(MAX_WRITES)), [SPOIL, ret(ZERO)]),
    forEachEntry(when(i32.eq(i32.load(ENTRY, LOG_START), word), ret(ZERO))),
    i32.store(ENTRY, LOG_START, word),
    i32.store(ENTRY, LOG_START + 4, i32.load(word, 0)),
    storeSlot(ProbeWord.Writes, i32.add(WRITES, ONE)),
    ret(ZERO),
  ];
}

/** Leaves `Entry` at the end of the log. */
function forEachEntry(body: Code): Code {
  const next = {};
  const more = i32.ltU(ENTRY, i32.shl(WRITES, i32.const(3)));
  return loop(next, when(more, [body, set(L.Entry, i32.add(ENTRY, i32.const(8))), br(next)]));
}

function anchor(): Code {
  return [
    REGISTER_PAIRS.map((at) => i64.store(ZERO, COPY_START + at, i64.load(ZERO, at))),
    storeSlot(ProbeWord.Writes, ZERO),
    storeSlot(ProbeWord.Floor, ZERO),
    storeSlot(ProbeWord.LogEnd, loadSlot(Slot.LogEnd)),
    storeSlot(ProbeWord.LogFlushes, loadSlot(Slot.LogFlushes)),
    ARM,
    become(ProbeState.Anchored),
  ];
}

function ifUnchanged(body: Code): Code {
  const changed = {};
  const differences = REGISTER_PAIRS.map((at) =>
    i64.xor(i64.load(ZERO, COPY_START + at), i64.load(ZERO, at)),
  );
  const word = i32.load(i32.load(ENTRY, LOG_START), 0);
  return block(changed, [
    when(i32.gtU(WRITES, i32.const(MAX_WRITES)), br(changed)),
    // The log's followers need the whole pass in one batch.
    when(i32.ne(loadSlot(ProbeWord.LogFlushes), loadSlot(Slot.LogFlushes)), br(changed)),
    when(i32.eqz(i64.eqz(differences.reduce((all, each) => i64.or(all, each)))), br(changed)),
    forEachEntry(when(i32.ne(word, i32.load(ENTRY, LOG_START + 4)), br(changed))),
    body,
  ]);
}

/** Takes off whole passes, but stays above the floor, so that the rest runs as it would have. */
function skip(): Code {
  const logged = i32.sub(loadSlot(Slot.LogEnd), loadSlot(ProbeWord.LogEnd));
  const spare = i32.sub(i32.sub(BUDGET, FLOOR), ONE);
  const period = select(
    i32.ltU(ELAPSED, i32.const(LONGEST_PASS)),
    ELAPSED,
    i32.const(LONGEST_PASS),
  );
  return [
    when(i32.ltS(spare, i32.const(LEAST_BUDGET / 2)), giveUp()),
    set(L.Passes, i32.divU(spare, ELAPSED)),
    storeSlot(Slot.Budget, i32.sub(BUDGET, i32.mul(get(L.Passes), ELAPSED))),
    log(i32.const(Pause.Repeated), logged, get(L.Passes), BUDGET),
    i32.store8(rowOf(HEAD), WAIT_PERIODS_START, period),
    i32.store8(rowOf(HEAD), PATIENCE_START, i32.const(FULL_PATIENCE)),
    when(i32.eqz(seenAt(HEAD, Seen.WaitLoop)), [invoke(Import.NoteWaitLoop, HEAD), DROP]),
    become(ProbeState.Off),
  ];
}

function giveUp(): Code {
  const less = i32.sub(patienceAt(HEAD), ONE);
  return [
    when(patienceAt(HEAD), i32.store8(rowOf(HEAD), PATIENCE_START, less)),
    become(ProbeState.Off),
  ];
}
