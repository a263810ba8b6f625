import { InputError } from '../formats/input-error.js';
import { formatDuration } from '../formats/quantity.js';
import type { GdbServer } from '../gdb/server.js';
import type { Machine } from '../machine/machine.js';
import type { Capture } from './capture.js';
import { GapFiller } from './gap-filler.js';
import type { Status } from './protocol.js';

const TOO_MANY_EDGES = 'there are too many edges to fill in at once; zoom in';

/** Runs, pauses and moves the chip for the pages, as far as a debugger leaves that to them. */
export class Controls {
  /** Absent under `rc10001 run`, which ends if the core halts. */
  gdb: GdbServer | undefined;
  /** Under `rc10001 run`, a pause only holds time still. */
  private unpause: (() => void) | undefined;
  private filling: NodeJS.Immediate | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly capture: Capture,
  ) {}

  get status(): Status {
    const { target, pacer } = this.machine;
    const { state, noHistory, holder } = this;
    return {
      state,
      now: target.now,
      present: target.history.present.time,
      speed: pacer.speed === Infinity ? 'max' : pacer.speed,
      debugger: holder,
      gdbBehind: this.gdb?.clients.controller?.outsideMove.unseen ?? false,
      canRun: state === 'paused' || (state === 'halted' && holder === undefined),
      canPause: target.control.running && state !== 'paused' && holder !== 'probe',
      noHistory,
      filling: this.filling !== undefined,
    };
  }

  run(): void {
    if (this.unpause !== undefined) return this.endPause();
    if (this.status.canRun) this.machine.target.control.proceed();
  }

  pause(): void {
    if (!this.status.canPause) return;
    if (this.gdb === undefined) this.unpause = this.machine.pacer.hold();
    else this.machine.target.control.interrupt({ reason: 'interrupt' });
  }

  endPause(): void {
    this.unpause?.();
    this.unpause = undefined;
  }

  goTo(time: number): void {
    this.requireHistory(time);
    this.machine.target.control.travelTo(time);
  }

  /** Calls back when it is over, with a message if some gaps remain. */
  fill(from: number, to: number, done: (message: string | undefined) => void): void {
    const { target } = this.machine;
    this.requireHistory(to);
    if (target.control.running) throw new InputError('halt the core first');
    if (this.filling !== undefined) return;
    const filler = new GapFiller(target, this.capture, from, to);
    const advance = (): void => {
      this.filling = undefined;
      try {
        if (!filler.advance()) this.filling = setImmediate(advance);
        else done(filler.incomplete ? TOO_MANY_EDGES : undefined);
      } catch (error) {
        done(this.gdb?.reportBug(error));
      }
    };
    advance();
  }

  close(): void {
    clearImmediate(this.filling);
    this.endPause();
  }

  private get state(): Status['state'] {
    const { control } = this.machine.target;
    if (this.unpause !== undefined) return 'paused';
    if (!control.running) return control.lastStop.reason === 'exit' ? 'exited' : 'halted';
    if (control.state === 'replaying') return 'replaying';
    return control.state === 'awaiting-input' ? 'waiting' : 'running';
  }

  private get holder(): Status['debugger'] {
    if (this.machine.target.control.state === 'external') return 'probe';
    return this.gdb?.clients.controller === undefined ? undefined : 'gdb';
  }

  private get noHistory(): string | undefined {
    const { history } = this.machine.target;
    if (this.gdb === undefined) return 'going back needs "rc10001 serve"';
    if (history.limit === 0) return 'history is off; start without "--history off"';
    if (this.holder === 'probe') return 'nothing is recorded while a probe has the SWD pins';
    return history.recording ? undefined : 'nothing has run yet';
  }

  private requireHistory(time: number): void {
    const { noHistory, machine } = this;
    const { history, frequency } = machine.target;
    if (noHistory !== undefined) throw new InputError(noHistory);
    const oldest = history.checkpoints.first.time;
    if (time < oldest)
      throw new InputError(`history goes back only to ${formatDuration(oldest, frequency)}`);
  }
}
