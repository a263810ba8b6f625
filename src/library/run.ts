import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { END_OF_TIME } from '../debug/run-control.js';
import type { Stop } from '../debug/stop.js';
import type { Target } from '../debug/target.js';
import { formatDuration } from '../formats/quantity.js';
import { withoutThumbBit } from '../formats/symbols.js';
import { check, cyclesOf, DURATION, options, show } from './arguments.js';
import type { Bench } from './bench.js';
import type { Duration } from './device-types.js';
import { locate } from './memory.js';
import type { Place, RunResult, RunUntilOptions } from './types.js';

const DEFAULT_TIMEOUT = '10s';
/** The event loop turns this often, so that the caller's timers and sockets live on. */
const SLICE_MS = 10;
const CHUNK_CYCLES = 1 << 16;

const FOR_OPTIONS = options({ stopAtHardFault: z.boolean() });
const UNTIL_OPTIONS = options({ stopAtHardFault: z.boolean(), timeout: DURATION });
const EXPECTED = z.union(
  [z.string().min(1, 'expected some text'), z.instanceof(RegExp)],
  'expected text or a RegExp',
);

export type Goal =
  | { readonly kind: 'time'; readonly duration: Duration }
  | { readonly kind: 'place'; readonly place: Place }
  | { readonly kind: 'output'; readonly expected: string | RegExp }
  | { readonly kind: 'exit' };

/** One run of a board, from its checks to its result. */
export class Run {
  private readonly target: Target;
  private readonly undo: (() => void)[] = [];
  private limit = 0;
  private match: string[] | undefined;

  constructor(
    private readonly bench: Bench,
    private readonly goal: Goal,
    private readonly options: RunUntilOptions,
  ) {
    this.target = bench.target;
  }

  async finish(): Promise<RunResult> {
    const { bench } = this;
    const { control } = this.target;
    bench.act(() => bench.requireIdle('start a run'));
    bench.driver = 'run';
    try {
      this.prepare();
      if (this.match === undefined) control.proceed();
      while (this.runSlice()) await setImmediate();
    } finally {
      control.interrupt();
      for (const undo of this.undo) undo();
      control.deadline = END_OF_TIME;
      control.haltAt = Infinity;
      control.vectorCatch = [];
      bench.driver = undefined;
    }
    return this.result(control.lastStop);
  }

  private prepare(): void {
    const { goal, options, target } = this;
    const { control } = target;
    check('options', goal.kind === 'time' ? FOR_OPTIONS : UNTIL_OPTIONS, options);
    const duration = goal.kind === 'time' ? goal.duration : (options.timeout ?? DEFAULT_TIMEOUT);
    this.limit = cyclesOf(duration, target.frequency);
    if (goal.kind === 'output') this.watchOutput(goal.expected);
    if (goal.kind === 'place') {
      const address = withoutThumbBit(locate(target, goal.place).address);
      control.breakpoints.insert('software', address);
      this.undo.push(() => control.breakpoints.remove('software', address));
    }
    control.deadline = Math.min(target.now + this.limit, END_OF_TIME);
    control.vectorCatch = options.stopAtHardFault === false ? [] : ['hard-fault'];
  }

  private watchOutput(given: string | RegExp): void {
    check('output', EXPECTED, given);
    // These flags would make a pattern remember where it last matched.
    const expected =
      typeof given === 'string' ? given : new RegExp(given, given.flags.replace(/[gy]/g, ''));
    for (const capture of [this.bench.uart, this.bench.console]) {
      this.match ??= capture.take(expected);
      const look = ({ length }: Uint8Array): void => {
        this.match ??= capture.take(expected, length);
        if (this.match !== undefined) this.target.chip.sim.interruptRun();
      };
      this.undo.push(capture.added.on(look));
    }
  }

  /** Says whether there is more to do. */
  private runSlice(): boolean {
    const { bench, target } = this;
    const end = performance.now() + SLICE_MS;
    while (target.control.running && this.match === undefined) {
      if (performance.now() > end) return true;
      bench.act(() => target.advance(Math.max(target.quietUntil, target.now + CHUNK_CYCLES)));
    }
    return false;
  }

  private result(stop: Stop): RunResult {
    const { probe, firmware, chip, reports, board, now: cycles } = this.target;
    const { pc } = probe;
    const place = firmware.describe(pc);
    const at = { pc, cycles };
    if (this.match !== undefined) {
      const message = `the firmware wrote ${show(this.match[0])}`;
      return { reason: 'output', match: this.match, message, ...at };
    }
    switch (stop.reason) {
      case 'exit': {
        const message = `the firmware exited with code ${stop.code}`;
        return { reason: 'exit', code: stop.code, message, ...at };
      }
      case 'timeout':
        return { ...this.timeUp(place), ...at };
      case 'boot-failure':
        return { reason: 'boot-failure', message: board.bootFailure ?? 'the boot failed', ...at };
      case 'breakpoint':
        if (stop.hardware) break;
        return { reason: 'reached', message: `the firmware reached ${place}`, ...at };
      case 'hard-fault':
      case 'lockup': {
        const cause = stop.reason === 'lockup' ? chip.backdoor.lockup : chip.backdoor.fault;
        if (cause === null) break;
        const { description, address } = cause;
        const fault = { description, pc: cause.pc, address: address ?? undefined };
        const message = reports.describeTrouble() ?? description;
        return { reason: stop.reason, fault, message, ...at };
      }
    }
    const how = stop.reason === 'bkpt' ? 'by a BKPT ' : '';
    return { reason: 'halted', message: `the core was halted ${how}at ${place}`, ...at };
  }

  private timeUp(place: string): { reason: 'elapsed' | 'timeout'; message: string } {
    const { goal, target } = this;
    const time = formatDuration(this.limit, target.frequency);
    const state = this.describeState(place);
    if (goal.kind === 'time') return { reason: 'elapsed', message: `${time} passed; ${state}` };
    const missed =
      goal.kind === 'exit'
        ? 'exit'
        : goal.kind === 'output'
          ? `write ${show(goal.expected)}`
          : `reach ${typeof goal.place === 'string' ? goal.place : target.firmware.name(goal.place)}`;
    const lines = [`the firmware did not ${missed} in ${time}; ${state}`];
    const trouble = target.reports.describeTrouble();
    return { reason: 'timeout', message: lines.concat(trouble ?? []).join('\n') };
  }

  private describeState(place: string): string {
    const { resets, backdoor } = this.target.chip;
    if (resets.held) return 'the chip is held in reset';
    if (backdoor.waitingFor === 'bus') return `the external bus has stalled it at ${place}`;
    return `it is ${backdoor.waitingFor === 'nothing' ? '' : 'asleep '}at ${place}`;
  }
}
