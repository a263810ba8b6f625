// The latest instructions, found by replaying them one at a time. The replay goes back in rounds:
// each finds where the core last worked before the part that is already known, and steps through a
// window that ends there. Sleep is skipped by the event, so its length costs nothing.
import { RegSel } from '../../chip/coresight/registers.js';
import { Exception } from '../../chip/system/exception-numbers.js';
import { InputError } from '../../formats/input-error.js';
import type { DebugAccess } from '../probe.js';
import type { History } from './history.js';
import { isBefore, type Position } from './position.js';
import { Divergence, Replayer, type Task } from './replayer.js';

/** In cycles. A window holds about the instructions that are missing, and grows if it was mostly sleep. */
const CYCLES_PER_INSTRUCTION = 3;
const SHORTEST_WINDOW = 256;
const GROWTH = 4;
const LONGEST_WINDOW = 1 << 17;
const IPSR_MASK = 0x3f;
/** These are entered as part of the instruction that causes them. */
const SYNCHRONOUS: readonly number[] = [Exception.HardFault, Exception.SVCall];

export interface TraceEntry {
  /** The cycle at which it began, and how many it took. */
  readonly cycle: number;
  readonly cycles: number;
  /**
   * A `bkpt` is dealt with by the debugger, in no time. An `entry` is that of an interrupt, in front
   * of the instruction at `address`. A `wait` is sleep, lockup or a stall on the external bus.
   */
  readonly kind: 'instruction' | 'bkpt' | 'entry' | 'wait' | 'reset';
  readonly address: number;
  /** The exception that is being handled afterwards, if it has changed; 0 for thread mode. */
  readonly exception?: number;
  /** Whether that is one that has just been entered, and not one that has been returned to. */
  readonly entered?: boolean;
}

export function isInstruction({ kind }: TraceEntry): boolean {
  return kind === 'instruction' || kind === 'bkpt';
}

/**
 * The last `count` instructions before the place where the chip is, or all that history has, with
 * what came between them. The core must be halted, and it is left just as it was.
 */
export function traceInstructions(
  chip: DebugAccess,
  history: History,
  count: number,
): TraceEntry[] {
  if (!history.recording) return [];
  return chip.backdoor.keepingHalt(() => history.visit(() => replay(chip, history, count)));
}

function replay(chip: DebugAccess, history: History, count: number): TraceEntry[] {
  const tracer = new Tracer(chip, history);
  const stopListening = chip.backdoor.resets.beginning.on(() => (tracer.wasReset = true));
  try {
    const task = tracer.latest(count);
    for (;;) {
      const result = task.next();
      if (result.done) return result.value;
    }
  } catch (error) {
    if (!(error instanceof Divergence)) throw error;
    throw new InputError(
      'the past did not replay as it had run; a device may keep state that is not saved',
    );
  } finally {
    stopListening();
  }
}

class Tracer {
  /** Most resets take no time, so they are seen only as they begin. */
  wasReset = false;
  private readonly replayer: Replayer;

  constructor(
    private readonly chip: DebugAccess,
    private readonly history: History,
  ) {
    this.replayer = new Replayer(chip, history);
  }

  *latest(count: number): Task<TraceEntry[]> {
    const { history, replayer } = this;
    const { checkpoints, log, position: origin } = history;
    let entries: TraceEntry[] = [];
    let missing = count;
    let end: Position = origin;
    for (let growth = 1; missing > 0 && isBefore(checkpoints.first, end); growth *= GROWTH) {
      const window = Math.min(
        (missing * CYCLES_PER_INSTRUCTION + SHORTEST_WINDOW) * growth,
        LONGEST_WINDOW,
      );
      const goal = log.startOf((yield* this.endOfWork(end)) - window);
      yield* replayer.goTo(isBefore(checkpoints.first, goal) ? goal : checkpoints.first);
      // One long instruction can cover the whole window.
      if (!isBefore(history.position, end))
        yield* replayer.goTo(checkpoints.before(end) ?? checkpoints.first);
      const start = history.position;
      const found = yield* this.stepTo(end);
      entries = [...found, ...entries];
      missing -= found.filter(isInstruction).length;
      end = start;
    }
    // Listeners that follow a replay, such as the record of a watchdog reset, must see all of it.
    yield* replayer.goTo(end);
    yield* replayer.runTo(origin);
    const starts = entries.flatMap((entry, index) => (isInstruction(entry) ? [index] : []));
    return joinWaits(entries.slice(starts.at(-count) ?? 0));
  }

  /** The cycle at which the core last worked before a position, or else the start of history. */
  private *endOfWork(position: Position): Task<number> {
    const { checkpoints, log } = this.history;
    for (let end = log.startOf(position.time); ;) {
      const from = checkpoints.before(end);
      if (from === undefined) return checkpoints.first.time;
      yield* this.replayer.approach(end, from);
      const { lastBurst } = this.chip.backdoor;
      if (lastBurst.end >= 0) return lastBurst.end;
      end = log.startOf(from.time);
    }
  }

  private *stepTo(end: Position): Task<TraceEntry[]> {
    const { history, replayer } = this;
    const { sim, backdoor } = this.chip;
    const { log } = history;
    const entries: TraceEntry[] = [];
    this.wasReset = false;
    for (;;) {
      const cycle = sim.now;
      while (history.cursor < end.inputs && log.timeAt(history.cursor) <= cycle) {
        if (log.isMark(history.cursor))
          entries.push({ cycle, cycles: 0, kind: 'bkpt', address: this.pc });
        yield* replayer.runTo({ time: cycle, inputs: history.cursor + 1 });
      }
      if (this.wasReset) entries.push({ cycle, cycles: 0, kind: 'reset', address: this.pc });
      this.wasReset = false;
      if (cycle >= end.time) return entries;
      const { held } = backdoor.resets;
      if (!held && !backdoor.coreAtRest && (backdoor.lockup === null || backdoor.coreHasWork)) {
        entries.push(yield* this.step());
        continue;
      }
      const address = this.pc;
      const next = Math.min(sim.scheduler.nextTime, log.timeAt(history.cursor), end.time);
      yield* replayer.runTo(log.startOf(Math.max(next, cycle + 1)));
      entries.push({ cycle, cycles: sim.now - cycle, kind: held ? 'reset' : 'wait', address });
    }
  }

  private *step(): Task<TraceEntry> {
    const { sim, backdoor } = this.chip;
    const [cycle, address, before] = [sim.now, this.pc, this.exception];
    const wasActive = [...backdoor.nvic.active];
    yield* this.replayer.tick();
    const entry = { cycle, cycles: sim.now - cycle, address };
    if (backdoor.lastBurst.end <= cycle) return { ...entry, kind: 'wait' };
    const { exception } = this;
    if (exception === before || this.wasReset) return { ...entry, kind: 'instruction' };
    const entered = exception !== 0 && !wasActive.includes(exception);
    const nested = backdoor.nvic.active.length > wasActive.length;
    const kind = nested && !SYNCHRONOUS.includes(exception) ? 'entry' : 'instruction';
    return { ...entry, kind, exception, entered };
  }

  private get pc(): number {
    return this.chip.backdoor.peekRegister(RegSel.Pc);
  }

  private get exception(): number {
    return this.chip.backdoor.peekRegister(RegSel.Xpsr) & IPSR_MASK;
  }
}

/** A wait is replayed from one event to the next, and shown as one. */
function joinWaits(entries: readonly TraceEntry[]): TraceEntry[] {
  const joined: TraceEntry[] = [];
  for (const entry of entries) {
    const last = joined.at(-1);
    if (last?.kind === entry.kind && (entry.kind === 'wait' || entry.kind === 'reset'))
      joined[joined.length - 1] = { ...last, cycles: last.cycles + entry.cycles };
    else joined.push(entry);
  }
  return joined;
}
