import { InputError } from '../formats/input-error.js';
import type { Machine } from '../machine/machine.js';
import type { RunOutcome } from '../machine/outcome.js';
import { Run, type RunRequest } from '../machine/run.js';
import { CallbackQueue } from './callback-queue.js';
import type { Warning } from './types.js';

const MAX_WARNINGS = 1000;

/** A machine in a user's hands: it decides which calls are allowed now, and calls the listeners. */
export class MachineHandle {
  readonly callbacks: CallbackQueue;
  readonly warnings: Warning[] = [];
  /** Whether a gdb server runs the machine. */
  serving = false;
  private latestRun: { readonly inProgress: boolean } | undefined;
  private closed = false;
  private deviceFailure: InputError | undefined;

  constructor(readonly machine: Machine) {
    const { chip, board } = machine.target;
    this.callbacks = new CallbackQueue(chip.sim);
    machine.notices.on(({ topic, text }) => {
      if (this.warnings.length < MAX_WARNINGS) this.warnings.push({ topic, message: text });
    });
    board.deviceFailed.on((error) => {
      if (!this.serving) this.deviceFailure ??= error;
    });
  }

  /** Every call of the user's goes through here. */
  act<Result>(action: () => Result): Result {
    if (this.closed) throw new InputError('the board is closed');
    if (this.machine.target.board.devices.some(({ dispatcher }) => dispatcher.inHandler)) {
      throw new InputError("a device's handler cannot use the board; use the device's own pins");
    }
    const result = action();
    this.settle();
    return result;
  }

  /** Throws if a run is in progress. `action` completes "cannot ...". */
  requireNoRun(action: string): void {
    if (this.latestRun?.inProgress)
      throw new InputError(`the board cannot ${action} while a run is in progress; await it first`);
  }

  /** Throws if a gdb server is open, too. */
  requireIdle(action: string): void {
    this.requireNoRun(action);
    if (this.serving)
      throw new InputError(
        `the board cannot ${action} while its gdb server is open; close that first`,
      );
  }

  run<Result>(request: RunRequest, conclude: (outcome: RunOutcome) => Result): Promise<Result> {
    const run = new Run(this.machine, { ...request, afterAdvance: () => this.settle() }, conclude);
    this.latestRun = run;
    return run.start();
  }

  close(): void {
    if (this.closed) return;
    this.act(() => {
      this.closed = true;
      this.machine.close();
    });
  }

  /** Calls the listeners, and throws if a device has failed. */
  private settle(): void {
    const { deviceFailure } = this;
    this.deviceFailure = undefined;
    this.callbacks.deliver();
    if (deviceFailure !== undefined) throw deviceFailure;
  }
}
