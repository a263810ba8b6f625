// gdb has no backward range step, so it goes back through a line one instruction at a time, and a
// loop takes minutes. This finds the start of the previous line with breakpoints, at the speed of a
// replay. First it goes back to the last statement that this call, or its caller, has begun. That
// names the line. Then it goes back to the last statement outside that line, and forwards to the
// first inside. Calls, handlers and other tasks are passed over: a hit counts only in those frames.
import { DFSR } from '../../chip/coresight/halting.js';
import { RegSel } from '../../chip/coresight/registers.js';
import type { AddressRange } from '../../formats/ranges.js';
import type { Firmware } from '../../program/firmware.js';
import { unwind } from '../../program/unwind.js';
import type { Breakpoints } from '../breakpoints.js';
import { coreRegisters } from '../core-backtrace.js';
import type { DebugAccess } from '../probe.js';
import type { Stop } from '../stop.js';
import type { Backward } from './backward.js';
import type { History } from './history.js';
import type { Replayer, StopDetector, Task } from './replayer.js';

const HIT: Stop = { reason: 'breakpoint', hardware: false };

/** One call of a function. */
interface Call {
  readonly code: AddressRange;
  /** The caller's stack pointer, which tells it from other calls. Undefined if there is no caller. */
  readonly base: number | undefined;
}

/** Instructions to look for, each with the calls in which it counts. */
type Wanted = ReadonlyMap<number, readonly Call[]>;

export interface LineSources {
  readonly firmware: Firmware;
  readonly breakpoints: Pick<Breakpoints, 'setAside'>;
}

export class PreviousLine {
  constructor(
    private readonly chip: DebugAccess,
    private readonly history: History,
    private readonly replayer: Replayer,
    private readonly backward: Backward,
    private readonly sources: LineSources,
  ) {}

  /** Goes to the start of the previous line, unless `detector` finds a stop on the way there. */
  *run(detector: StopDetector): Task<Stop> {
    const origin = this.history.checkpoint();
    const arrived = yield* this.findStart();
    const start = this.history.position;
    this.end();
    this.history.restore(origin);
    const stop = yield* this.backward.run(detector, start);
    return arrived && stop.reason === 'history-start' ? { reason: 'step' } : stop;
  }

  /** Puts the debugger's breakpoints back. Call it too when a run is cancelled. */
  end(): void {
    this.sources.breakpoints.setAside(undefined);
  }

  /** False if history begins first. With no line to go by, it goes back one instruction. */
  private *findStart(): Task<boolean> {
    const { backward, history, replayer } = this;
    const from = this.linesAt(this.pc);
    const recent = from.length === 0 ? [] : this.calls(2);
    const uncalled = recent.length === 1 && recent[0].code.address === this.pc;
    if ((yield* backward.step(undefined)).reason !== 'step') return false;
    // No caller is known for main or a task, but the instruction before its first is the caller's.
    if (uncalled) recent.splice(0, 1, ...this.calls(1));
    if (recent.length === 0) return true;
    const anywhere = wanted(recent.map((call) => [call, this.statementsOf(call)]));
    if (!this.isAt(anywhere) && !(yield* this.backTo(anywhere))) return false;

    const last = history.position;
    const lines = this.linesAt(this.pc);
    const [call, caller] = this.calls(2) as [Call?, Call?];
    if (call === undefined || lines.length === 0) return true;
    // Inlined calls are passed over too: only the places down to the first that has changed count.
    const changed = lines.findIndex((line, depth) => line !== from[depth]);
    const line = lines.slice(0, changed < 0 ? lines.length : changed + 1);
    const inLine = (address: number): boolean => {
      const there = this.linesAt(address);
      return there.length === 0 || line.every((each, depth) => each === there[depth]);
    };
    const all = this.statementsOf(call);
    const before = wanted([
      [call, all.filter((address) => !inLine(address))],
      caller ? [caller, instructionsOf(caller)] : [call, [call.code.address]],
    ]);
    if (!this.isAt(before) && !(yield* this.backTo(before))) return false;
    yield* replayer.runTo(last, this.lookFor(wanted([[call, all.filter(inLine)]])));
    return true;
  }

  private *backTo(instructions: Wanted): Task<boolean> {
    return (yield* this.backward.run(this.lookFor(instructions))) === HIT;
  }

  private lookFor(instructions: Wanted): StopDetector {
    const accepts = (): boolean => this.isAt(instructions);
    this.sources.breakpoints.setAside({ addresses: [...instructions.keys()], accepts });
    return {
      atHalt: (causes) => {
        if (causes & DFSR.BKPT && accepts()) return HIT;
        if (causes & DFSR.DWTTRAP) this.chip.backdoor.passOver('watchpoint');
        return undefined;
      },
      atMark: () => (accepts() ? HIT : undefined),
    };
  }

  private isAt(instructions: Wanted): boolean {
    const calls = instructions.get(this.pc);
    const base = calls && this.calls(1).at(0)?.base;
    return !!calls?.some((call) => base === undefined || (call.base ?? base) === base);
  }

  /** The innermost calls on the stack, as far as their functions are known. */
  private calls(count: number): Call[] {
    const { backdoor } = this.chip;
    const { firmware } = this.sources;
    const { frames } = unwind(firmware, backdoor, coreRegisters(backdoor), Infinity, count + 1);
    const calls: Call[] = [];
    for (const [depth, { address }] of frames.slice(0, count).entries()) {
      const code = firmware.debugInfoAt(address)?.symbols.functionAt(address);
      if (code === undefined) break;
      calls.push({ code, base: frames.at(depth + 1)?.registers.r[RegSel.Sp] });
    }
    return calls;
  }

  /** The places at which gdb would stop a step: all instructions, in code that has no lines. */
  private statementsOf(call: Call): number[] {
    const info = this.sources.firmware.debugInfoAt(call.code.address);
    const instructions = instructionsOf(call);
    const statements = instructions.filter((address) => {
      const row = info?.attempt(() => info.dwarf.lineAt(address));
      return row?.isStatement && row.address === address;
    });
    return statements.length > 0 ? statements : instructions;
  }

  /** The line in the function, then in each call that is inlined there. Empty if none is known. */
  private linesAt(address: number): string[] {
    const places = this.sources.firmware.debugInfoAt(address)?.placesAt(address) ?? [];
    if (places.at(0)?.line === undefined) return [];
    return places.map(({ file, line }) => `${file}:${line}`).reverse();
  }

  private get pc(): number {
    return this.chip.backdoor.peekRegister(RegSel.Pc);
  }
}

function instructionsOf({ code: { address, size } }: Call): number[] {
  return Array.from({ length: size >> 1 }, (_, index) => address + index * 2);
}

function wanted(lists: readonly (readonly [Call, readonly number[]])[]): Wanted {
  const calls = new Map<number, Call[]>();
  for (const [call, addresses] of lists)
    for (const address of addresses) calls.set(address, [...(calls.get(address) ?? []), call]);
  return calls;
}
