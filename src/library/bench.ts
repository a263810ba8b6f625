import { basename } from 'node:path';
import { z } from 'zod';
import type { Board } from '../board/board.js';
import { BOOT_SOURCES } from '../board/boot.js';
import { Target } from '../debug/target.js';
import { parseImage } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import type { HostFolder } from '../host/folder.js';
import { Emitter } from '../sim/emitter.js';
import { ADDRESS, bytesOf, check, DATA, options, PATH_OR_BYTES, TEXT } from './arguments.js';
import { Capture } from './capture.js';
import { Deliveries } from './deliveries.js';
import type { Device } from './device-types.js';
import { attachBoardDevices } from './devices/modules.js';
import { readImageFile } from './read-image.js';
import type { LoadOptions, Warning } from './types.js';

const MAX_WARNINGS = 1000;

const LOAD_OPTIONS = options({
  base: ADDRESS,
  boot: z.enum(BOOT_SOURCES),
  args: z.array(TEXT),
  input: DATA,
});

/** What a library board is made of: a target, what it has said, and who may use it now. */
export class Bench {
  readonly target: Target;
  readonly deliveries: Deliveries;
  readonly uart = new Capture();
  readonly console = new Capture();
  readonly warnings: Warning[] = [];
  readonly closing = new Emitter();
  /** What makes time pass at present. */
  driver: 'run' | 'server' | undefined;
  private closed = false;
  private devices: { readonly inHandler: boolean } = { inHandler: false };
  private failure: InputError | undefined;
  private input: Uint8Array = new Uint8Array();
  private drainedAt = -1;

  constructor(board: Board, folder: HostFolder | undefined) {
    const { sim } = board.chip;
    const readConsole = (limit: number): Uint8Array => this.takeInput(limit);
    const { semihosting, reports, control } = (this.target = new Target(board, {
      folder,
      readConsole,
    }));
    this.deliveries = new Deliveries(sim);
    board.terminal.output.on((byte) => sim.replaying || this.uart.add(Uint8Array.of(byte)));
    for (const { output } of [semihosting, this.target.rtt]) {
      output.on((bytes) => this.console.add(bytes));
    }
    reports.noticed.on(({ topic, text }) => this.warn(topic, text));
    control.stopped.on(({ reason }) => reason === 'exit' && this.drainUart());
  }

  async fitDevices(folder: string, own?: Readonly<Record<string, Device>>): Promise<void> {
    this.target.board.deviceFailed.on((error) => {
      this.warn('device', error.message);
      if (this.driver !== 'server') this.failure ??= error;
    });
    this.devices = await attachBoardDevices(this.target, folder, own);
    this.settle();
  }

  /** Every call of the user's goes through here. */
  act<Result>(action: () => Result): Result {
    if (this.closed) throw new InputError('the board is closed');
    if (this.devices.inHandler) {
      throw new InputError("a device's handler cannot use the board; use the device's own pins");
    }
    const result = action();
    this.settle();
    return result;
  }

  /** Throws unless time stands still. `action` completes "cannot ...". */
  requireIdle(action: string): void {
    if (this.driver === undefined) return;
    const why = {
      run: 'a run is in progress; await it first',
      server: 'its gdb server is open; close that first',
    };
    throw new InputError(`the board cannot ${action} while ${why[this.driver]}`);
  }

  load(image: string | Uint8Array, given: LoadOptions): void {
    check('image', PATH_OR_BYTES, image);
    check('options', LOAD_OPTIONS, given);
    if (this.driver === 'run') this.requireIdle('load an image');
    const { loader, firmware, semihosting } = this.target;
    const { base, boot, args = [], input = '' } = given;
    const file =
      typeof image === 'string'
        ? { name: image, base, bytes: readImageFile(image) }
        : { name: 'firmware', base, bytes: Uint8Array.from(image) };
    const earlier = this.warnings.length;
    if (boot === undefined) loader.load(parseImage(file.bytes, file));
    else loader.boot(boot, file);
    this.warnings.splice(0, earlier);
    for (const warning of firmware.image?.warnings ?? []) this.warn('image', warning);
    semihosting.commandLine = [basename(file.name), ...args];
    this.input = bytesOf(input);
    this.clearOutput();
  }

  clearOutput(): void {
    this.uart.clear();
    this.console.clear();
    this.drainedAt = -1;
  }

  close(): void {
    if (this.closed) return;
    this.act(() => {
      this.closed = true;
      this.closing.emit();
      this.target.semihosting.reset();
    });
  }

  /** Tells the listeners, and throws if a device has failed. */
  private settle(): void {
    const { failure } = this;
    this.failure = undefined;
    this.deliveries.deliver();
    if (failure !== undefined) throw failure;
  }

  private warn(topic: string, message: string): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push({ topic, message });
  }

  private takeInput(limit: number): Uint8Array {
    const taken = this.input.subarray(0, limit);
    this.input = this.input.subarray(taken.length);
    return taken;
  }

  /** The firmware will run no further, so what the UART has yet to send counts as sent. */
  private drainUart(): void {
    const { board, now } = this.target;
    if (this.drainedAt !== now) this.uart.add(Uint8Array.from(board.terminal.outputInFlight));
    this.drainedAt = now;
  }
}
