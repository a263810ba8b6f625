import { pinName } from '../board/names.js';
import type { Target } from '../debug/target.js';
import { InputError } from '../formats/input-error.js';
import { parseDuration } from '../formats/quantity.js';
import { quote } from '../formats/text.js';
import type { MonitorCommand } from '../gdb/monitor/command.js';
import { describeReading } from '../gdb/monitor/stimulus.js';
import { parseText } from '../host/escapes.js';
import { choose, parseValue } from '../host/words.js';
import { Heard } from './heard.js';
import { type Crash, Observer } from './observer.js';
import type { Failure, FailureKind } from './result.js';
import { placeOf } from './script.js';
import { type Step, WAITING } from './translate.js';

const UNREAD_SHOWN = 200;

/** What a command of the script lets the firmware run for. */
type Wait = { readonly step: Step | undefined } & (
  | { readonly for: 'text'; readonly streams: readonly Heard[]; found: boolean }
  | { readonly for: 'time'; readonly until: number }
  | { readonly for: 'exit'; readonly code: number }
  | { readonly for: 'fault'; readonly text: string }
);

/** Follows a translated script through its monitor commands, and decides whether the test passes. */
export class Referee {
  readonly observer: Observer;
  failure: Failure | undefined;
  /** Of a false expectation: the sides whose values gdb has been told to print. */
  readonly sides: string[] = [];
  checks = 0;
  /** Whether the script has reached its end. */
  ended = false;

  private readonly uart = new Heard();
  private readonly console = new Heard();
  private step: Step | undefined;
  /** The latest step that no other has led to. */
  private caller: Step | undefined;
  private wait: Wait | undefined;
  /** One that the script has yet to say it expects. */
  private crash: Crash | undefined;
  private faultsAllowed = false;
  private faultExpected = false;
  private uncheckedExit: number | undefined;
  private gdbHasProgram = true;

  /** `reply` takes the commands that gdb is to run next. */
  constructor(
    private readonly target: Target,
    private readonly steps: readonly Step[],
    private readonly reply: (commands: string) => void,
  ) {
    const { control, board, chip } = target;
    this.observer = new Observer(target);
    this.observer.crashed.on((crash) => this.crashed(crash));
    board.terminal.output.on(
      (byte) => chip.sim.replaying || this.hear(this.uart, Uint8Array.of(byte)),
    );
    board.deviceFailed.on(({ message }) => this.fail('crash', message));
    control.stopped.on((stop) => {
      if ('failure' in stop) this.fail('crash', 'the simulator failed; its log has the cause');
      if (stop.reason !== 'exit') return;
      this.hear(this.uart, Uint8Array.from(board.terminal.outputInFlight));
      this.uncheckedExit ||= stop.code;
      this.gdbHasProgram = false;
    });
    // A breakpoint's commands may resume the core at any stop, so the halt is asked for each time.
    control.resuming.on(() => {
      if (this.crash?.kind === 'bkpt' && this.wait === undefined) this.crash = undefined;
      if (this.failure || this.crash || (this.wait?.for === 'text' && this.wait.found)) this.halt();
      else if (this.wait?.for === 'time') control.haltAt = this.wait.until;
    });
  }

  get commands(): MonitorCommand[] {
    const command = (
      name: string,
      usage: string,
      act: (rest: string) => unknown,
    ): MonitorCommand => ({
      name: `test ${name}`,
      usage: '[...]',
      help: '',
      run: (args, _, rest) => {
        const needed = usage.split(' ').filter((word) => /^\w/.test(word)).length;
        if (args.length < needed || (usage === '' && rest !== ''))
          throw new InputError(`usage: ${name} ${usage}`.trim());
        act(rest);
        return '';
      },
    });
    return [
      command('line', 'STEP', (rest) => this.reach(this.steps[Number(rest)])),
      command('true', '', () => this.checks++),
      command('false', 'TEXT', (rest) => this.fail('expectation', `expected ${rest}`)),
      command('side', 'TEXT', (rest) => this.sides.push(rest)),
      command('stopped', '', () => this.reply('echo')),
      command('poll', '', () => this.poll()),
      command('end', '', () => this.end()),
      command('allow-faults', '', () => (this.faultsAllowed = true)),
      command('expect-pin', 'NAME 0|1|floating', (rest) => this.expectPin(rest)),
      command('expect-uart', 'TEXT', (rest) => this.awaitText(rest, [this.uart])),
      command('expect-output', 'TEXT', (rest) => this.awaitText(rest, [this.console, this.uart])),
      command('expect-exit', '[CODE]', (rest) =>
        this.begin({ for: 'exit', code: parseCode(rest), step: this.step }),
      ),
      command('expect-fault', '[TEXT]', (rest) =>
        this.begin({ for: 'fault', text: parseText(rest).toString(), step: this.step }),
      ),
      command('run-for', 'TIME', (rest) => {
        const until = this.target.now + parseDuration(rest, this.target.frequency);
        this.begin({ for: 'time', until, step: this.step });
      }),
    ];
  }

  hearConsole(bytes: Uint8Array): void {
    this.hear(this.console, bytes);
  }

  /** Fails the test at the line that gdb has reached, unless it has failed already. */
  fail(kind: FailureKind, text: string, more: readonly string[] = []): void {
    const { step, caller } = this;
    const [first, ...lines] = text.split('\n');
    const quoted = step && !first.startsWith('expected ') ? [`in: ${step.text}`] : [];
    const from = step?.called && caller ? [`from ${placeOf(caller)}: ${caller.text}`] : [];
    this.failure ??= {
      kind,
      message: step ? `${placeOf(step)}: ${first}` : first,
      details: [...lines.map((line) => line.replace(/^ {2}/, '')), ...more, ...quoted, ...from],
    };
  }

  /** Fails the test for what has befallen the firmware, which explains more than a later error. */
  judgeFirmware(): void {
    const { crash, observer, wait } = this;
    if (crash && crash.kind !== 'bkpt' && wait?.for !== 'fault') this.failForCrash(crash);
    if (observer.timedOut) {
      const text = `timed out after ${observer.time} of simulated time`;
      this.step = wait?.step ?? this.step;
      this.fail('timeout', text, [observer.whereabouts, ...this.unread]);
    }
  }

  private reach(step: Step): void {
    if (step.word !== 'expect-fault' || this.observer.timedOut) this.judgeFirmware();
    this.stopIfFailed();
    this.step = step;
    if (!step.called) this.caller = step;
    if (step.text.includes('$_exitcode')) this.uncheckedExit = undefined;
    // With no program, gdb would show each variable as it is in the ELF file.
    const attach = !this.gdbHasProgram && this.observer.exitCode !== undefined;
    this.gdbHasProgram = true;
    const cycles = step.text.includes('$_cycles') ? `set $_cycles = ${this.target.now}LL\n` : '';
    this.reply(`${attach ? 'attach 1\n' : ''}${cycles}`);
  }

  private begin(wait: Wait): void {
    if (this.wait !== undefined)
      throw new InputError("a breakpoint's commands cannot let the firmware run in this way");
    if (this.crash?.kind === 'bkpt' && wait.for !== 'fault') this.crash = undefined;
    this.wait = wait;
  }

  private awaitText(typed: string, streams: readonly Heard[]): void {
    const text = parseText(typed);
    if (text.length === 0) throw new InputError('give the text to wait for');
    const found = streams.some((stream) => stream.seek(text));
    if (found) for (const stream of streams) stream.giveUp();
    this.begin({ for: 'text', streams, found, step: this.step });
  }

  private poll(): void {
    const { wait } = this;
    this.step = wait?.step;
    const over = wait === undefined || this.isOver(wait);
    if (!over) this.judgeFirmware();
    this.stopIfFailed();
    this.reply(over ? `set ${WAITING} = 0` : 'continue');
    if (!over) return;
    if (wait?.for !== 'time') this.checks++;
    // A run may last exactly as long as the limit.
    else if (this.target.now >= wait.until) this.observer.timedOut = false;
    this.wait = undefined;
    this.target.control.haltAt = Infinity;
  }

  /** Also fails the test, if the wait has come to the wrong end. */
  private isOver(wait: Wait): boolean {
    const { crash } = this;
    const { exitCode } = this.observer;
    if (wait.for === 'text' && wait.found) return true;
    if (crash !== undefined) {
      if (wait.for !== 'fault') this.failForCrash(crash);
      else if (!crash.report.includes(wait.text))
        this.fail(
          'expectation',
          `expected a fault with ${quote(wait.text)}, but had another\n${crash.report}`,
        );
      this.crash = undefined;
      return (this.faultExpected = true);
    }
    if (wait.for === 'time') return this.target.now >= wait.until || exitCode !== undefined;
    if (exitCode === undefined) return false;
    this.uncheckedExit = undefined;
    const exited = `the firmware exited with code ${exitCode}`;
    if (wait.for !== 'exit') this.fail('expectation', `${exited} first`, this.unread);
    else if ((exitCode | 0) !== (wait.code | 0))
      this.fail('exit-code', `expected exit code ${wait.code}, but ${exited}`);
    return true;
  }

  private expectPin(words: string): void {
    const [name, ...rest] = words.split(/\s+/);
    const [pin, wanted] = [pinName(name), choose(rest.join(' '), ['0', '1', 'floating'])];
    const [level] = this.target.chip.pads.all
      .filter((pad) => pad.name === pin)
      .map(describeReading);
    if (level === wanted) this.checks++;
    else this.fail('expectation', `expected ${pin} to be ${wanted}, but it is ${level}`);
  }

  private end(): void {
    const { crash, observer, uncheckedExit } = this;
    this.judgeFirmware();
    if (crash !== undefined) this.failForCrash(crash);
    if (uncheckedExit) {
      const remedy = `if it should, say "expect-exit ${uncheckedExit}"`;
      this.fail('exit-code', `the firmware exited with code ${uncheckedExit}; ${remedy}`);
    }
    const excused = this.faultsAllowed || (this.faultExpected && observer.inHardFault);
    if (observer.deadEnd !== undefined && !excused) this.fail('crash', observer.deadEnd);
    this.stopIfFailed();
    this.ended = true;
  }

  private crashed(crash: Crash): void {
    const { wait } = this;
    const awaited = wait?.for === 'fault' && crash.report.includes(wait.text);
    const runsOn = crash.kind === 'hard-fault' || crash.kind === 'watchdog';
    if (runsOn && this.faultsAllowed && !awaited) return;
    this.crash ??= crash;
    if (runsOn) this.halt();
  }

  private failForCrash({ kind, report }: Crash): void {
    const remedy = kind === 'watchdog' ? ['if it should come, say expect-fault "Watchdog"'] : [];
    this.fail('crash', `unexpected ${report}`, remedy);
  }

  private hear(stream: Heard, bytes: Uint8Array): void {
    if (!stream.add(bytes) || this.wait?.for !== 'text') return;
    for (const each of this.wait.streams) each.giveUp();
    this.wait.found = true;
    this.halt();
  }

  private get unread(): string[] {
    if (this.wait?.for !== 'text') return [];
    return this.wait.streams.map((stream) => {
      const text = stream.unread.slice(-UNREAD_SHOWN);
      const name = stream === this.uart ? 'UART' : 'console';
      return `the ${name} has printed ${text === '' ? 'nothing new' : JSON.stringify(text)}`;
    });
  }

  private halt(): void {
    this.target.control.haltAt = this.target.now;
    this.target.chip.sim.interruptRun();
  }

  /** A monitor command that fails is what ends the script. */
  private stopIfFailed(): void {
    if (this.failure !== undefined) throw new InputError('the test has failed');
  }
}

function parseCode(text: string): number {
  return text.startsWith('-') ? -parseValue(text.slice(1)) : parseValue(text || '0');
}
