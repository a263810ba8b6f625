// The protocol has no packet for `load`. A debugger writes memory, and then writes the entry point
// to the PC, which gdb leaves out if it changes nothing. The loader recognises that, makes the
// download a part of the program, and does what the debugger omits, so that a program with a
// vector table starts as from reset.
import type { Board } from '../board/board.js';
import { RegSel } from '../chip/coresight/registers.js';
import { hex } from '../formats/hex.js';
import { type Image, MAX_IMAGE_SIZE, type Segment } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { formatSize } from '../formats/quantity.js';
import { contains } from '../formats/ranges.js';
import { overlapOf, rangeOf, wordAt } from '../formats/segments.js';
import { withoutThumbBit } from '../formats/symbols.js';
import { ImageFile } from '../program/image-file.js';
import type { LoadedProgram } from '../program/loaded-program.js';
import { Program } from '../program/program.js';
import { Download, LEAST_PROGRAM_SIZE, MAX_SEGMENTS } from './download.js';
import type { Probe } from './probe.js';
import type { RunControl } from './run-control.js';

const THUMB_BIT = 1 << 24;

/** Puts programs on the chip, and starts them again on request. */
export class Loader {
  private download: Download | undefined;
  /** Whether a ROM has just been filled, so that a write of the PC is that download's entry point. */
  private entryExpected = false;
  /** The PC as the debugger has it, which misses what monitor commands have done since. */
  private debuggersPc: number | undefined;
  /** The entry point that the latest `load` has written. */
  private lastEntry: number | undefined;
  private lastReset: number;
  /** The cycle of the latest power-up, until something replaces the chip's state. */
  private poweredUpAt: number | undefined;

  constructor(
    private readonly board: Board,
    private readonly probe: Probe,
    private readonly control: RunControl,
    private readonly loaded: LoadedProgram,
  ) {
    const { sim, backdoor } = board.chip;
    this.lastReset = sim.now;
    backdoor.resets.beginning.on(() => {
      if (sim.replaying) return;
      this.lastReset = sim.now;
      if (this.download?.hasVectors && !this.download.inRom) this.adopt();
    });
    control.resuming.on(() => this.endDownload());
  }

  /**
   * Stands for power-on and a finished SWD boot, and leaves the core halted at the reset handler.
   * A program that is to be booted is left at the boot ROM's first instruction.
   */
  load(given: Program | Image): void {
    const program = given instanceof Program ? given : Program.of([ImageFile.of(given)]);
    this.download = undefined;
    this.entryExpected = false;
    // History begins afresh with each program: the symbols of one would not fit another.
    this.control.history.returnToPresent();
    this.control.reset(() => this.loaded.install(program));
    this.control.history.forget();
    this.poweredUpAt = this.board.chip.sim.now;
  }

  /** Starts the program afresh, with the latest build of each file. A bad one is an InputError. */
  restart(): void {
    this.endDownload();
    this.load(this.loaded.program.rebuilt());
  }

  /** The same for a program that is being left, which a file that is bad for now does not hinder. */
  reload(): void {
    try {
      this.restart();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.load(this.loaded.program);
    }
  }

  /** Call when a debugger attaches. A chip that has not run yet is given any newer build. */
  refresh(): void {
    const fresh = this.poweredUpAt === this.board.chip.sim.now && !this.control.running;
    if (this.loaded.checkFiles({ anew: true }) && fresh) this.reload();
  }

  /** Call when a snapshot has been restored. */
  stateReplaced(): void {
    this.download = this.poweredUpAt = undefined;
    this.loaded.memoryReplaced('the snapshot');
  }

  /** A debugger's write to memory. False on a bus error. */
  write(address: number, bytes: Uint8Array): boolean {
    const inMemory = bytes.length > 0 && this.probe.regionAt(address) !== undefined;
    if (inMemory && this.download?.continuesAt(address) === false) this.endDownload();
    if (!this.probe.write(address, bytes)) return false;
    if (inMemory) this.record(address, bytes);
    return true;
  }

  /** A write by a client that does not control the chip. It never becomes a part of the program. */
  writeSecondary(address: number, bytes: Uint8Array): boolean {
    const written = this.probe.write(address, bytes);
    if (bytes.length >= LEAST_PROGRAM_SIZE) this.checkSymbols([{ address, bytes }]);
    return written;
  }

  /** Call for each of a debugger's requests that is no part of a `load`. */
  writesEnded(): void {
    this.entryExpected = false;
    if (this.download) this.download.interrupted = true;
  }

  /** Call ahead of a command that may give names, or move the core. A reset may yet adopt the writes. */
  settle(): void {
    if (!this.download?.mayBeProgram || this.download.inRom) return;
    if (this.isLoad(this.download)) this.endDownload();
    else this.checkSymbols(this.download.segments);
  }

  /** A debugger's read of a core register. */
  readRegister(selector: RegSel): number {
    const value = this.probe.readRegister(selector);
    if (selector === RegSel.Pc) this.debuggersPc = value;
    return value;
  }

  /** A debugger's write to a core register. */
  writeRegister(selector: RegSel, value: number): void {
    if (selector !== RegSel.Pc) {
      this.endDownload();
      return this.probe.writeRegister(selector, value);
    }
    const atOnce = !this.download?.interrupted;
    this.debuggersPc = value;
    const isEntry = this.endDownload(value);
    if (isEntry) this.lastEntry = value;
    // An image that names no entry point has 0 for one.
    if (!isEntry || (value !== 0 && this.startsAtEntry(value, atOnce)))
      this.probe.writeRegister(selector, value);
  }

  /** Takes bytes for an external ROM, which no bus write could fill, until `finishRom`. */
  writeRom(address: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (this.download?.continuesAt(Infinity) === false && !this.download.inRom) this.endDownload();
    (this.download ??= new Download()).inRom = true;
    if (this.record(address, bytes)) return;
    throw new InputError(
      `a program may have up to ${formatSize(MAX_IMAGE_SIZE)}, in up to ${MAX_SEGMENTS} pieces`,
    );
  }

  /** Like fitting a newly programmed part, this takes a power cycle. */
  finishRom(): void {
    if (this.download === undefined) return;
    this.load(this.loaded.program.withDownload(this.download.segments));
    this.entryExpected = true;
  }

  /**
   * Decides what the writes so far were, and says whether they were a `load`. `entry` is a value
   * that the debugger is about to write to the PC. Call it when a debugger leaves, too, so that
   * the next one's writes do not count as the end of this one's load.
   */
  endDownload(entry?: number): boolean {
    const { download, entryExpected } = this;
    this.entryExpected = false;
    if (!download?.mayBeProgram || download.inRom) {
      this.download = undefined;
      return entryExpected;
    }
    if (!this.isLoad(download, entry)) {
      this.download = undefined;
      this.checkSymbols(download.segments);
      return false;
    }
    if (!this.adopt()) return false;
    if (download.hasVectors) this.start();
    return true;
  }

  /** Without an `entry`, the PC must be where a program starts: otherwise gdb would have written it. */
  private isLoad({ segments, hasVectors }: Download, entry?: number): boolean {
    const holds = (pc: number): boolean =>
      hasVectors || pc === 0 || segments.some((segment) => contains(rangeOf(segment), pc));
    if (entry !== undefined) return holds(entry);
    const starts = [0, this.resetVector, this.lastEntry];
    return [this.probe.pc, this.debuggersPc ?? this.probe.pc].some(
      (pc) => holds(pc) && (starts.includes(pc) || this.loaded.isEntryPoint(pc)),
    );
  }

  private checkSymbols(written: readonly Segment[]): void {
    if (overlapOf(written, this.loaded.program.segments) !== undefined)
      this.loaded.memoryReplaced('what the debugger has written');
  }

  /** False if the download has grown too large, and is given up. */
  private record(address: number, bytes: Uint8Array): boolean {
    if ((this.download ??= new Download()).add(address, bytes)) return true;
    this.download = undefined;
    return false;
  }

  /** Makes the download a part of the program. False if it has only changed the program's data. */
  private adopt(): boolean {
    const { segments = [], hasVectors = false } = this.download ?? {};
    this.download = undefined;
    if (this.loaded.isOnlyData(segments)) return false;
    this.control.history.forget();
    this.loaded.downloaded(segments, hasVectors);
    return true;
  }

  private start(): void {
    const { probe } = this;
    if (this.board.chip.sim.now !== this.lastReset || probe.exception !== 0)
      return this.control.reset();
    // Nothing has run, so spare what the debugger has set up, such as the external bus.
    probe.writeRegister(RegSel.Msp, probe.readValue(0) ?? 0);
    probe.writeRegister(RegSel.Xpsr, (probe.readValue(4) ?? 0) & 1 ? THUMB_BIT : 0);
    probe.writeRegister(RegSel.Pc, this.resetVector);
  }

  /**
   * The chip starts from its reset vector, so the entry point counts only where there is none.
   * `atOnce` is whether the value has come straight after the writes, as a `jump` does not.
   */
  private startsAtEntry(value: number, atOnce: boolean): boolean {
    const { resetVector, loaded } = this;
    const entry = withoutThumbBit(value);
    const piece = loaded.program.pieces.find(({ segments }) => wordAt(segments, 4) !== undefined);
    const isOwn = piece?.segments.some((segment) => contains(rangeOf(segment), entry));
    if (entry === resetVector || !isOwn || !((this.probe.readValue(4) ?? 0) & 1)) return true;
    const differs = `the entry point ${hex(entry)} is not the reset vector ${hex(resetVector)}`;
    const remedy = 'name the reset handler in the linker script, as ENTRY(Reset_Handler)';
    // Without the file, a `set $pc` that follows a load may look the same.
    if (piece?.file === undefined) {
      if (atOnce)
        loaded.warn(`${differs}, where the chip would start; use "monitor reset", or ${remedy}`);
      return true;
    }
    if (!loaded.isEntryPoint(entry)) return true;
    loaded.warn(`${differs}; the core starts at the vector, as the chip does; ${remedy}`);
    return false;
  }

  private get resetVector(): number {
    return withoutThumbBit(this.probe.readValue(4) ?? 0);
  }
}
