import type { Board } from '../board/board.js';
import { RegSel } from '../chip/coresight/registers.js';
import { type Image, MAX_IMAGE_SIZE, type Segment } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { formatSize } from '../formats/quantity.js';
import { extentOf, type Firmware, programOf } from '../program/firmware.js';
import type { Probe } from './probe.js';
import type { RunControl } from './run-control.js';

/** The initial SP and the reset vector. */
const VECTORS_SIZE = 8;
const THUMB_BIT = 1 << 24;
const MAX_SEGMENTS = 100_000;

/**
 * Puts programs on the chip, and starts them again on request.
 *
 * A debugger's `load` is only memory writes, from the vector table up, and then a write of the PC,
 * which gdb leaves out if it changes nothing. The loader recognises that, and does what the
 * debugger omits, so that the new program starts as from reset.
 */
export class Loader {
  private install: () => void;
  /** The writes since one that replaced the vector table. */
  private download: { segments: Segment[]; size: number; inRom?: true } | undefined;
  private lastReset: number;

  constructor(
    private readonly board: Board,
    private readonly probe: Probe,
    private readonly control: RunControl,
    private readonly firmware: Firmware,
    private readonly reread: () => Image | undefined = () => undefined,
  ) {
    const { sim, backdoor } = board.chip;
    this.install = () => board.load({ segments: [] });
    this.lastReset = sim.now;
    backdoor.resets.beginning.on(() => {
      if (sim.replaying) return;
      this.lastReset = sim.now;
      this.adopt();
    });
    control.resuming.on(() => this.endDownload());
  }

  /** Stands for power-on and a finished SWD boot. The core is left halted at the reset handler. */
  load(image: Image): void {
    this.use(() => {
      this.board.load(programOf(image));
      this.firmware.image = image;
    });
  }

  /** Powers up through the boot ROM. The core is left halted at the ROM's first instruction. */
  boot(...source: Parameters<Board['boot']>): void {
    this.use(() => (this.firmware.image = this.board.boot(...source)));
  }

  /** Repeats the latest load or boot, a debugger's own `load` included. */
  restart(): void {
    this.adopt();
    this.powerUp(this.install);
  }

  /** A debugger's write to memory. False on a bus error. */
  write(address: number, bytes: Uint8Array): boolean {
    if (!this.probe.write(address, bytes)) return false;
    if (address === 0 && bytes.length >= VECTORS_SIZE) this.download = { segments: [], size: 0 };
    if (this.probe.regionAt(address) !== undefined) this.record(address, bytes);
    return true;
  }

  /** A debugger's write to a core register. */
  writeRegister(selector: RegSel, value: number): void {
    const endsLoad = this.download !== undefined && selector === RegSel.Pc;
    if (endsLoad) this.start();
    this.download = undefined;
    // An image that names no entry point has 0 for one.
    if (!endsLoad || value !== 0) this.probe.writeRegister(selector, value);
  }

  /** Takes bytes for an external ROM, which no bus write could fill, until `finishRom`. */
  writeRom(address: number, bytes: Uint8Array): void {
    (this.download ??= { segments: [], size: 0 }).inRom = true;
    if (this.record(address, bytes)) return;
    throw new InputError(
      `a program may have up to ${formatSize(MAX_IMAGE_SIZE)}, in up to ${MAX_SEGMENTS} pieces`,
    );
  }

  /** Like fitting a newly programmed part, this takes a power cycle. */
  finishRom(): void {
    if (this.download === undefined) return;
    const { segments } = this.download;
    this.download = undefined;
    this.use(() => this.board.load({ segments }));
    this.identify(segments);
  }

  /** Call when a debugger leaves, so that the next one's writes do not count as the end of its load. */
  endDownload(): void {
    if (this.download === undefined) return;
    const { pc } = this.probe;
    if (!this.download.inRom && (pc === 0 || pc === (this.vector(1) & ~1) >>> 0)) this.start();
    this.download = undefined;
  }

  private use(install: () => void): void {
    this.download = undefined;
    this.powerUp(install);
    this.install = install;
  }

  /** History begins afresh with each program: the symbols of one would not fit another. */
  private powerUp(install: () => void): void {
    this.control.history.returnToPresent();
    this.control.reset(install);
    this.control.history.forget();
  }

  /** False if the download has grown too large, and is given up. */
  private record(address: number, bytes: Uint8Array): boolean {
    const { download } = this;
    if (download === undefined || bytes.length === 0) return true;
    download.segments.push({ address, bytes: new Uint8Array(bytes) });
    download.size += bytes.length;
    if (download.size <= MAX_IMAGE_SIZE && download.segments.length <= MAX_SEGMENTS) return true;
    this.download = undefined;
    return false;
  }

  private start(): void {
    const { probe } = this;
    this.adopt();
    if (this.board.chip.sim.now !== this.lastReset || probe.exception !== 0)
      return this.control.reset();
    // Nothing has run, so spare what the debugger has set up, such as the external bus.
    probe.writeRegister(RegSel.Msp, this.vector(0));
    probe.writeRegister(RegSel.Xpsr, this.vector(1) & 1 ? THUMB_BIT : 0);
    probe.writeRegister(RegSel.Pc, this.vector(1) & ~1);
  }

  /** Makes what was downloaded the program that `restart` loads. */
  private adopt(): void {
    if (this.download === undefined) return;
    const { segments } = this.download;
    this.download = undefined;
    this.control.history.forget();
    const image = this.identify(segments);
    this.install = () => this.board.load(image ? programOf(image) : { segments });
  }

  /** Keeps the image's symbols only if it is what was downloaded. */
  private identify(segments: readonly Segment[]): Image | undefined {
    const { firmware, probe } = this;
    const { backdoor, sim } = this.board.chip;
    sim.forgetFindings();
    const intact = ({ address, bytes }: Segment): boolean =>
      Buffer.compare(probe.read(address, bytes.length), bytes) === 0;
    // A rebuild that only moves lines has the same bytes, so the file as it is now comes first.
    const image = [this.reread(), firmware.image].find((each) => each?.segments.every(intact));
    firmware.image = image;
    backdoor.imageExtent = extentOf(image ?? { segments, allocated: [] }).map(
      ({ address, size }) => ({ address, length: size }),
    );
    return image;
  }

  private vector(index: number): number {
    return this.probe.readValue(index * 4) ?? 0;
  }
}
