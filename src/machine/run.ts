import { IRQ_NAMES } from '../chip/system/exception-numbers.js';
import type { Cancel } from '../debug/stop-requests.js';
import { InputError } from '../formats/input-error.js';
import { watchFor } from '../host/output-buffer.js';
import { DeadEndDetector } from './dead-end.js';
import type { Machine } from './machine.js';
import { outcomeOf, type RunOutcome } from './outcome.js';

export interface RunRequest {
  /** In cycles from now. */
  readonly timeout?: number;
  /** Ends the run when the core next arrives here. */
  readonly address?: number;
  /** Ends the run when the UART or the console shows this, beyond the last match. */
  readonly output?: string | RegExp;
  readonly stopAtHardFault?: boolean;
  /** Ends the run once the firmware can get no further, where otherwise its time would run out. */
  readonly endWhenStuck?: boolean;
  /** Called between instructions, after each advance. What it throws ends the run. */
  readonly afterAdvance?: () => void;
}

/** One run of a machine that no debugger drives. It leaves the core halted, and nothing set. */
export class Run<Result> {
  private readonly result: Promise<Result>;
  private readonly undo: Cancel[] = [];
  private resolve!: (result: Result) => void;
  private reject!: (error: unknown) => void;
  private deadEnds: DeadEndDetector | undefined;
  /** An outcome that is decided already, although the core has yet to stop. */
  private decided: RunOutcome | undefined;

  /** `conclude` is called as the run ends, while the chip is as the run has left it. */
  constructor(
    private readonly machine: Machine,
    private readonly request: RunRequest,
    private readonly conclude: (outcome: RunOutcome) => Result,
  ) {
    this.result = new Promise((resolve, reject) => {
      [this.resolve, this.reject] = [resolve, reject];
    });
  }

  get inProgress(): boolean {
    return this.undo.length > 0;
  }

  /**
   * The first slice runs before this returns, so a short run is over by then. It rejects if the
   * simulator or `afterAdvance` throws, or the machine is closed.
   */
  start(): Promise<Result> {
    const { machine, request, undo } = this;
    const { target, pacer } = machine;
    const { control } = target;
    const { address, output, timeout = Infinity } = request;
    if (address !== undefined) {
      control.breakpoints.insert('software', address);
      undo.push(() => control.breakpoints.remove('software', address));
    }
    control.vectorCatch = request.stopAtHardFault ? ['hard-fault'] : [];
    undo.push(
      () => (control.vectorCatch = []),
      control.limitTime(target.now + timeout),
      pacer.advanced.on(() => this.advanced()),
      pacer.failed.on((error) => this.fail(error)),
      machine.closing.on(() => this.fail(new InputError('the board is closed'))),
      request.endWhenStuck ? pacer.idled.on(() => this.idled()) : machine.skipIdleTime(),
    );
    if (request.endWhenStuck) {
      const deadEnds = (this.deadEnds = new DeadEndDetector(target));
      undo.push(() => deadEnds.close());
    }
    if (output !== undefined) {
      const found = (match: string[]): void => {
        this.decided = { reason: 'output', match };
        control.stopSoon({ reason: 'halt' });
      };
      undo.push(watchFor(output, [machine.uart, machine.console], found));
    }
    if (this.decided !== undefined) this.finish(this.decided);
    else {
      control.proceed();
      pacer.runSlice();
    }
    return this.result;
  }

  private advanced(): void {
    const { target } = this.machine;
    const { control } = target;
    this.request.afterAdvance?.();
    if (control.running || !this.inProgress) return;
    const verdict = this.deadEnds?.judge();
    if (verdict === 'resume') return control.resume();
    this.finish(
      this.decided ?? (verdict ? { reason: verdict } : outcomeOf(control.lastStop, target)),
    );
  }

  private idled(): void {
    const { target, uartExpectsInput, page } = this.machine;
    const { probe, backdoor, chip } = target;
    const listens = probe.irqEnabled(IRQ_NAMES.indexOf('UART')) && !backdoor.inDeepSleep;
    // From the live page, a pin may be moved at any time.
    if ((uartExpectsInput && listens) || page.address !== undefined) return;
    this.decided = { reason: 'idle' };
    // A waveform of pins that move by themselves, as with PWM, gets the time that was asked for.
    if (this.request.timeout === undefined || chip.sim.scheduler.nextTime === Infinity)
      this.finish(this.decided);
  }

  private finish(outcome: RunOutcome): void {
    this.cleanUp();
    this.resolve(this.conclude(outcome));
  }

  private fail(error: unknown): void {
    this.cleanUp();
    this.reject(error);
  }

  private cleanUp(): void {
    this.machine.target.control.interrupt();
    for (const undo of this.undo.splice(0)) undo();
  }
}
