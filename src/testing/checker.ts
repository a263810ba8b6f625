// Decides whether a test passes. gdb reports its progress through the script by hidden monitor
// commands, and each of them moves this state machine:
//
//   commands --(a wait begins)--> waiting --(a poll finds it over)--> commands --(the end)--> passed
//
// Any state can become `failed`, which is final: the next monitor command is then an error, and
// that ends gdb's script.
import { Exception } from '../chip/system/exception-numbers.js';
import { InputError } from '../formats/input-error.js';
import { formatDuration } from '../formats/quantity.js';
import { quote } from '../formats/text.js';
import { type OutputBuffer, watchFor } from '../host/output-buffer.js';
import type { Machine } from '../machine/machine.js';
import { type Crash, FirmwareWatch } from './firmware-watch.js';
import { describeOutput, ForbiddenOutput, watchForPattern } from './output-watch.js';
import type { Pattern } from './pattern.js';
import type { Failure, FailureKind } from './result.js';
import { placeOf } from './script.js';
import { type Step, WAITING } from './translate.js';

/** What a command of the script lets the firmware run for. */
type Wait =
  | {
      readonly for: 'text';
      readonly streams: readonly OutputBuffer[];
      found: boolean;
      outputEnded?: () => void;
    }
  | { readonly for: 'time'; readonly until: number }
  | { readonly for: 'exit'; readonly code: number }
  | { readonly for: 'fault'; readonly text: string };

type TestState =
  | { readonly kind: 'commands' | 'passed' }
  | { readonly kind: 'waiting'; readonly wait: Wait; readonly step: Step | undefined }
  /** `sides` are those of a false expectation, whose values gdb has been told to print. */
  | { readonly kind: 'failed'; readonly failure: Failure; readonly sides: string[] };

export class ExpectationChecker {
  readonly firmware: FirmwareWatch;
  state: TestState = { kind: 'commands' };
  checks = 0;
  /** The line that gdb has reached, and the latest one that no other line has led to. */
  private position: { readonly step?: Step; readonly caller?: Step } = {};
  /** A crash that the script has yet to say it expects. */
  private crash: Crash | undefined;
  private faults: 'forbidden' | 'one was expected' | 'allowed' = 'forbidden';
  private readonly forbidden: ForbiddenOutput;

  /** `reply` takes the commands that gdb is to run next. */
  constructor(
    private readonly machine: Machine,
    private readonly reply: (commands: string) => void,
  ) {
    const { control, board } = machine.target;
    this.forbidden = new ForbiddenOutput(machine);
    this.firmware = new FirmwareWatch(machine.target);
    this.firmware.crashed.on((crash) => this.crashed(crash));
    board.deviceFailed.on(({ message }) => this.fail('crash', message));
    machine.pacer.failed.on((error) =>
      this.fail('crash', `the simulator failed: ${String(error)}`),
    );
    control.stopped.on((stop) => {
      if ('failure' in stop) this.fail('crash', 'the simulator failed; its log has the cause');
    });
    // A breakpoint's commands may resume the core at any stop, so the halt is asked for each time.
    control.resuming.on(() => {
      const { wait } = this;
      if (this.crash?.kind === 'bkpt' && wait === undefined) this.crash = undefined;
      if (this.state.kind === 'failed' || this.crash || (wait?.for === 'text' && wait.found))
        this.haltAt(machine.target.now);
      else this.haltAt(wait?.for === 'time' ? wait.until : Infinity);
    });
  }

  /** gdb is about to carry out this line. */
  reach(step: Step): void {
    const { firmware } = this;
    if (step.word !== 'expect-fault' || firmware.timedOut) this.judgeFirmware();
    this.stopIfFailed();
    this.position = { step, caller: step.called ? this.position.caller : step };
    if (step.text.includes('$_exitcode')) firmware.uncheckedExit = undefined;
    // With no program, gdb would show each variable as it is in the ELF file.
    const attach = !firmware.gdbHasProgram && firmware.exitCode !== undefined;
    firmware.gdbHasProgram = true;
    const { now } = this.machine.target;
    const cycles = step.text.includes('$_cycles') ? `set $_cycles = ${now}LL\n` : '';
    this.reply(`${attach ? 'attach 1\n' : ''}${cycles}`);
  }

  allowFaults(): void {
    this.faults = 'allowed';
  }

  begin(wait: Wait): void {
    this.stopIfFailed();
    if (this.wait !== undefined)
      throw new InputError("a breakpoint's commands cannot let the firmware run in this way");
    if (this.crash?.kind === 'bkpt' && wait.for !== 'fault') this.crash = undefined;
    this.state = { kind: 'waiting', wait, step: this.position.step };
  }

  awaitText(sought: Buffer | Pattern, streams: readonly OutputBuffer[]): void {
    const wait: Wait = { for: 'text', streams, found: false };
    this.begin(wait);
    const found = (): void => {
      wait.found = true;
      this.haltAt(this.machine.target.now);
    };
    if (Buffer.isBuffer(sought)) watchFor(sought, streams, found);
    else wait.outputEnded = watchForPattern(sought, streams, found);
  }

  forbid(text: Buffer): void {
    const { step } = this.position;
    const rule = step ? `, which ${placeOf(step)} forbids` : '';
    this.checks++;
    this.forbidden.add(text, (context) => {
      if (this.state.kind === 'passed' || this.state.kind === 'failed') return;
      this.returnToWait();
      this.fail('expectation', `the firmware printed ${quote(text.toString())}${rule}`, [context]);
      this.haltAt(this.machine.target.now);
    });
  }

  /** gdb asks after each stop whether the wait is over, and is told to go on or to continue. */
  poll(): void {
    const { wait } = this;
    this.returnToWait();
    const over = wait === undefined || this.isOver(wait);
    if (!over) this.judgeFirmware();
    this.stopIfFailed();
    this.reply(over ? `set ${WAITING} = 0` : 'continue');
    if (!over) return;
    if (wait?.for !== 'time') this.checks++;
    // A run may last exactly as long as the limit.
    else if (this.machine.target.now >= wait.until) this.firmware.timedOut = false;
    this.state = { kind: 'commands' };
  }

  /** gdb has reached the end of the script. */
  end(): void {
    const { crash, faults } = this;
    const { uncheckedExit, deadEnd } = this.firmware;
    this.judgeFirmware();
    if (crash !== undefined) this.failForCrash(crash);
    if (uncheckedExit) {
      const remedy = `if it should, say "expect-exit ${uncheckedExit}"`;
      this.fail('exit-code', `the firmware exited with code ${uncheckedExit}; ${remedy}`);
    }
    const inHardFault = this.machine.target.probe.exception === Exception.HardFault;
    const excused = faults === 'allowed' || (faults === 'one was expected' && inHardFault);
    if (deadEnd !== undefined && !excused) this.fail('crash', deadEnd);
    this.stopIfFailed();
    this.state = { kind: 'passed' };
  }

  /** Fails the test at the line that gdb has reached, unless it has failed already. */
  fail(kind: FailureKind, text: string, more: readonly string[] = []): void {
    if (this.state.kind === 'failed') return;
    const { step, caller } = this.position;
    const [first, ...lines] = text.split('\n');
    const quoted = step && !first.startsWith('expected ') ? [`in: ${step.text}`] : [];
    const from = step?.called && caller ? [`from ${placeOf(caller)}: ${caller.text}`] : [];
    const message = step ? `${placeOf(step)}: ${first}` : first;
    const details = [
      ...lines.map((line) => line.replace(/^ {2}/, '')),
      ...more.flatMap((text) => text.split('\n')),
      ...quoted,
      ...from,
    ];
    this.state = { kind: 'failed', failure: { kind, message, details }, sides: [] };
  }

  /** Fails the test for a crash or a timeout, either of which explains more than a later error. */
  judgeFirmware(): void {
    const { crash, firmware } = this;
    if (crash && crash.kind !== 'bkpt' && this.wait?.for !== 'fault') this.failForCrash(crash);
    if (!firmware.timedOut) return;
    const { now, frequency } = this.machine.target;
    const text = `timed out after ${formatDuration(now, frequency)} of simulated time`;
    this.returnToWait();
    this.fail('timeout', text, [firmware.whereabouts, ...this.unread]);
  }

  private get wait(): Wait | undefined {
    return this.state.kind === 'waiting' ? this.state.wait : undefined;
  }

  /** The commands of a breakpoint may have run since the wait began. A failure belongs to the wait. */
  private returnToWait(): void {
    if (this.state.kind === 'waiting') this.position = { ...this.position, step: this.state.step };
  }

  /** Also fails the test, if the wait has come to the wrong end. */
  private isOver(wait: Wait): boolean {
    const { crash, firmware } = this;
    const { exitCode } = firmware;
    if (wait.for === 'text' && exitCode !== undefined) wait.outputEnded?.();
    if (wait.for === 'text' && wait.found) return true;
    if (crash !== undefined) {
      if (wait.for !== 'fault') this.failForCrash(crash);
      else if (!crash.report.includes(wait.text)) {
        const expected = `expected a fault with ${quote(wait.text)}`;
        this.fail('expectation', `${expected}, but had another\n${crash.report}`);
      }
      this.crash = undefined;
      if (this.faults === 'forbidden') this.faults = 'one was expected';
      return true;
    }
    if (wait.for === 'time') return this.machine.target.now >= wait.until || exitCode !== undefined;
    if (exitCode === undefined) return false;
    firmware.uncheckedExit = undefined;
    const exited = `the firmware exited with code ${exitCode}`;
    if (wait.for !== 'exit') this.fail('expectation', `${exited} first`, this.unread);
    else if ((exitCode | 0) !== (wait.code | 0))
      this.fail('exit-code', `expected exit code ${wait.code}, but ${exited}`);
    return true;
  }

  private crashed(crash: Crash): void {
    const { wait } = this;
    const awaited = wait?.for === 'fault' && crash.report.includes(wait.text);
    const runsOn = crash.kind === 'hard-fault' || crash.kind === 'watchdog';
    if (runsOn && this.faults === 'allowed' && !awaited) return;
    this.crash ??= crash;
    if (runsOn) this.haltAt(this.machine.target.now);
  }

  private failForCrash({ kind, report }: Crash): void {
    if (kind === 'finding') return this.fail('check', report);
    const remedy = kind === 'watchdog' ? ['if it should come, say expect-fault "Watchdog"'] : [];
    this.fail('crash', `unexpected ${report}`, remedy);
  }

  private get unread(): string[] {
    if (this.wait?.for !== 'text') return [];
    return this.wait.streams.map((stream) => describeOutput(this.machine, stream));
  }

  /** Replaces the checker's own request, and leaves a script's `monitor after ... halt` alone. */
  private haltAt(cycle: number): void {
    this.machine.target.control.haltAt(cycle, this);
  }

  private stopIfFailed(): void {
    if (this.state.kind === 'failed') throw new InputError('the test has failed');
  }
}
