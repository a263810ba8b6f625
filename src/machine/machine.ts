import { basename } from 'node:path';
import { setImmediate } from 'node:timers';
import type { Board } from '../board/board.js';
import type { Notice } from '../debug/reports.js';
import type { Cancel } from '../debug/stop-requests.js';
import { Target } from '../debug/target.js';
import { closeAll } from '../host/files.js';
import { RootFolder } from '../host/folder.js';
import { InputReader } from '../host/input-reader.js';
import { type Log, silentLog } from '../host/log.js';
import { OutputBuffer } from '../host/output-buffer.js';
import { Pacer } from '../host/pacer.js';
import type { UartLink } from '../host/uart-link.js';
import { Emitter } from '../sim/emitter.js';
import { logRunControl } from './debug-log.js';
import { Monitor } from './monitor/monitor.js';
import type { LoadRequest, MachineHost, MachineOptions } from './options.js';
import { besideBoard, checkOutputs, inputsOf } from './outputs.js';
import { readProgram } from './read-program.js';
import { RttServers } from './rtt/servers.js';

/**
 * A board with its debugger, its firmware's streams and the loop that runs it: what the command
 * line, the library and the test runner all drive. It is halted to begin with. `createMachine`
 * adds what the options ask for.
 */
export class Machine {
  readonly target: Target;
  readonly pacer: Pacer;
  readonly monitor: Monitor;
  readonly log: Log;
  readonly rttServers: RttServers | undefined;
  readonly uart: OutputBuffer;
  /** What the firmware prints by semihosting, or on channel 0 of RTT. */
  readonly console: OutputBuffer;
  /** The firmware's standard input. */
  readonly input: InputReader;
  /** Warnings, faults and failed devices. None fires while the past is replayed. */
  readonly notices = new Emitter<Notice>();
  /** Asks whoever holds the firmware's output back to pass it on now. */
  readonly flushing = new Emitter();
  /** Fires first thing in `close`. */
  readonly closing = new Emitter();
  /** The live page, which has an address while it is served. */
  readonly page: { address?: string } = {};
  /** Whether the firmware has read its input by semihosting, after which the UART gets none. */
  semihostingHasInput = false;
  private readonly closers: (() => void)[] = [];
  private readonly boardPath: string | undefined;
  private uartLink: UartLink | undefined;
  private drainedAt = -1;

  constructor(board: Board, options: MachineOptions = {}, host: MachineHost = {}) {
    const { semihostingRoot, speed = Infinity } = options;
    const { sim } = board.chip;
    this.boardPath = options.board;
    const rootLog = (this.log = host.log ?? silentLog());
    const log = rootLog.child({ layer: 'machine' });
    const input = (this.input = new InputReader(() =>
      host.openInput?.(options.uart?.kind === 'raw'),
    ));
    const target = (this.target = new Target(board, {
      folder: semihostingRoot === undefined ? undefined : new RootFolder(semihostingRoot),
      readConsole: (limit) => {
        this.semihostingHasInput = true;
        return input.take(limit);
      },
      checks: options,
    }));
    const { control, semihosting, rtt, reports } = target;
    const { imageFiles = [] } = board.description;
    target.loaded.watchBoardImages(imageFiles.map((path) => besideBoard(options, path)));

    // This setImmediate goes on working in a user's test that fakes the global timers.
    const pacer = (this.pacer = new Pacer(target, speed, setImmediate));
    control.resuming.on(() => pacer.restart());
    sim.inputs.applied.on(() => {
      if (control.running && control.state !== 'replaying') pacer.wake();
    });
    input.changed.on(() => {
      control.inputArrived();
      pacer.wake();
    });

    this.uart = new OutputBuffer(host.keptOutput ?? 0);
    this.console = new OutputBuffer(host.keptOutput ?? 0);
    board.terminal.output.on((byte) => {
      if (!sim.replaying) this.uart.addByte(byte);
    });
    semihosting.output.on((bytes) => this.console.add(bytes));
    if (typeof options.rtt !== 'number') rtt.output.on((bytes) => this.console.add(bytes));
    control.stopped.on(({ reason }) =>
      reason === 'exit' ? this.drainUart() : this.flushing.emit(),
    );

    reports.noticed.on((notice) => this.notices.emit(notice));
    target.loaded.warned.on((text) => this.notices.emit({ level: 'warn', topic: 'image', text }));
    board.deviceFailed.on(({ message }) =>
      this.notices.emit({ level: 'error', topic: 'device', text: message }),
    );
    this.notices.on(({ level, topic, text }) => {
      // In a terminal, the line must follow the output that came before it.
      this.flushing.emit();
      if (!host.unlogged?.includes(topic)) log[level]({ topic }, text);
    });
    if (log.isLevelEnabled('debug')) logRunControl(target, rootLog.child({ layer: 'run-control' }));

    const { host: address } = options;
    this.rttServers = address === undefined ? undefined : new RttServers(this, address, log);
    this.monitor = new Monitor(this);
  }

  /** Whether the far end of the UART may yet send something. */
  get uartExpectsInput(): boolean {
    return this.uartLink?.expectsInput ?? false;
  }

  attachUart(link: UartLink): void {
    this.uartLink = link;
    this.uart.added.on((bytes) => link.output.write(bytes));
    this.flushing.on(() => link.output.flush());
    this.onClose(() => link.close());
  }

  /** Loads or boots images, and gives them their command line. The core is left halted at reset. */
  load(request: LoadRequest): void {
    const { loader, semihosting } = this.target;
    const program = readProgram(request);
    if (program.files.length > 0 || program.boot !== undefined) loader.load(program);
    const name = program.pieces.at(-1)?.file?.name ?? 'firmware';
    semihosting.commandLine = [basename(name), ...(request.args ?? [])];
    this.clearOutput();
  }

  /** Takes a snapshot's path or its bytes. After a refusal nothing has changed. */
  loadSnapshot(snapshot: string | Uint8Array): void {
    if (typeof snapshot === 'string') this.target.snapshots.load(snapshot);
    else this.target.snapshots.restore(snapshot);
    this.clearOutput();
  }

  /** Refuses to have a snapshot written over any file that the machine has read but a snapshot. */
  checkWritable(path: string): void {
    const { loaded, board } = this.target;
    const images = loaded.program.files.map(({ name }) => name);
    const inputs = inputsOf({ images, board: this.boardPath }, board.description);
    checkOutputs([{ flag: 'path', path }], inputs);
  }

  /** Makes time jump to the next time limit whenever nothing is left that could wake the chip. */
  skipIdleTime(): Cancel {
    return this.pacer.idled.on(() => this.pacer.advance(Infinity));
  }

  /** Counts what the UART has yet to send as sent, for when the firmware will run no further. */
  drainUart(): void {
    const { board, now } = this.target;
    if (this.drainedAt !== now) this.uart.add(Uint8Array.from(board.terminal.outputInFlight));
    this.drainedAt = now;
    this.flushing.emit();
  }

  /** Registers something to finish at the end, ahead of all that was registered before it. */
  onClose(closer: () => void): void {
    this.closers.push(closer);
  }

  /** Ends any run, closes the ports and finishes the files. Throws if one could not be written. */
  close(): void {
    const { semihosting, rtt } = this.target;
    this.closing.emit();
    this.pacer.close();
    semihosting.reset();
    rtt.flush();
    this.flushing.emit();
    this.rttServers?.close();
    closeAll(this.closers);
  }

  private clearOutput(): void {
    this.uart.clear();
    this.console.clear();
    this.drainedAt = -1;
  }
}
