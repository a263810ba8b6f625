import type { Board } from '../board/board.js';
import type { BootFile } from '../board/boot-payload.js';
import { place } from '../chip/bus/region.js';
import { withContext } from '../formats/error-context.js';
import type { Segment } from '../formats/image.js';
import { type AddressRange, RangeIndex } from '../formats/ranges.js';
import { rangeOf, without } from '../formats/segments.js';
import { withoutThumbBit } from '../formats/symbols.js';
import { stampOf } from '../host/files.js';
import { Emitter } from '../sim/emitter.js';
import type { Firmware, KnownImage } from './firmware.js';
import { type Identification, identifyMemory, identifyProgram } from './identify.js';
import type { ImageFile } from './image-file.js';
import { hasSameBytes } from './match.js';
import { type Piece, Program } from './program.js';

const NO_VECTORS =
  'it has nothing at address 0, where the core reads its vector table; link the table there';

/**
 * Which program is on a board, where it came from and whether its files have changed. It keeps the
 * firmware's symbols true to that, and warns whenever a user could be misled.
 */
export class LoadedProgram {
  readonly warned = new Emitter<string>();
  /** Fires when a file's new build has replaced its old one on the chip. */
  readonly rebuilt = new Emitter();
  private current = Program.EMPTY;
  private readonly boardImages = new Map<string, string | undefined>();
  /** The warnings about symbols that still hold. A restart does not repeat them. */
  private symbolWarnings: readonly string[] = [];
  /** The newer builds that the debugger has been told are not on the chip. */
  private announced = new WeakSet<ImageFile>();

  constructor(
    private readonly board: Board,
    private readonly firmware: Firmware,
  ) {
    firmware.mismatched.on((text) => this.warn(text));
    board.chip.backdoor.resets.beginning.on(() => firmware.memoryChanged());
    board.chip.sim.state.restored.on(() => firmware.memoryChanged());
  }

  get program(): Program {
    return this.current;
  }

  warn(text: string): void {
    this.warned.emit(text);
  }

  /** Powers the board up with a program. After a refusal nothing has changed. */
  install(program: Program): void {
    const { board, current } = this;
    const { pieces, segments, boot } = program;
    if (boot !== undefined) board.boot(boot, bootFileOf(program));
    else {
      for (const piece of pieces)
        withContext(piece.file?.name ?? 'firmware', () =>
          place(piece.segments, board.chip.loadable),
        );
      board.load({ segments, occupied: extentOf(program).map(toChipRange) });
    }
    const fresh = pieces.flatMap(({ file }) =>
      file && current.pieces.every((piece) => piece.file !== file) ? file : [],
    );
    if (boot === undefined && fresh.length > 0 && segments.every(({ address }) => address !== 0))
      this.warn(`${fresh[0].name}: ${NO_VECTORS}`);
    for (const warning of fresh.flatMap(({ image }) => image?.warnings ?? [])) this.warn(warning);
    for (const { file, patched } of current.pieces)
      if (patched && fresh.some(({ name }) => name === file?.name))
        this.warn(`${file?.name} was rebuilt, so it replaces the patched copy that gdb had loaded`);
    this.adopt(program);
  }

  /** Call when a debugger has written a program into memory. One with vectors starts afresh. */
  downloaded(segments: readonly Segment[], hasVectors: boolean): void {
    const { sim, checkPort } = this.board.chip;
    sim.forgetFindings();
    this.adopt(this.current.withDownload(segments));
    if (!hasVectors) return;
    // What an earlier run has left in RAM must not pass for the values of this one's variables.
    const loaded = new RangeIndex(this.current.segments.map(rangeOf));
    for (const { image } of this.firmware.images)
      for (const section of image.allocated)
        if (section.writable && !loaded.overlaps(section)) checkPort.undefine(section);
  }

  /** Call when memory may hold other code than the program's. `what` has put it there. */
  memoryReplaced(what: string): void {
    const { backdoor, syscon } = this.board.chip;
    this.checkFiles();
    // During a boot, the program has yet to arrive.
    const read = (address: number, length: number): Uint8Array =>
      backdoor.peek(address, syscon.ramAtZero ? length : 0);
    this.useSymbols(identifyMemory(this.current, what, read));
  }

  /** Whether a file holds another build than the chip. `anew` lets `warnIfStale` say so again. */
  checkFiles({ anew = false } = {}): boolean {
    const { current } = this;
    if (anew) this.announced = new WeakSet();
    if (anew || current.files.some(({ touched }) => touched)) {
      this.current = current.withLatestFiles();
      // A build that has only moved lines takes the place of the one on the chip.
      const images = this.firmware.images.map((known) => {
        const { image } = this.current.files.find(({ name }) => name === known.name) ?? known;
        const isSame = image?.format === 'elf' && hasSameBytes(image, known.image.segments);
        return isSame ? { ...known, image } : known;
      });
      if (images.some(({ image }, index) => image !== this.firmware.images[index].image))
        this.firmware.use(images);
    }
    return this.current.stalePieces.length > 0;
  }

  /** Names the files that the board's memories were filled from. */
  watchBoardImages(paths: readonly string[]): void {
    for (const path of paths) this.boardImages.set(path, stampOf(path));
  }

  /** Call when a debugger lets the core go. */
  warnIfStale(): void {
    this.checkFiles();
    const { files, pieces, stalePieces } = this.current;
    for (const file of files) {
      const isOfFile = (piece: Piece): boolean => piece.file?.name === file.name;
      // Something other than a `load`, such as a snapshot, may have brought the new build.
      const isOnChip = this.firmware.images.some(({ image }) => image === file.image);
      const isDamaged = file.touched && pieces.some(isOfFile);
      if (this.announced.has(file) || !(isDamaged || (stalePieces.some(isOfFile) && !isOnChip)))
        continue;
      this.announced.add(file);
      this.warn(
        isDamaged
          ? `${file.name} has changed and cannot be read, so the chip still holds the old build`
          : `${file.name} has been rebuilt, and the chip still holds the old build; use "load" or "run"`,
      );
    }
    for (const [path, before] of this.boardImages) {
      const stamp = stampOf(path) ?? before;
      if (stamp === before) continue;
      this.boardImages.set(path, stamp);
      this.warn(
        `${path} has been rebuilt, but the images in a board file are read only once; restart the server`,
      );
    }
  }

  /** Call when a debugger has had the program started afresh, in the belief that it is the latest. */
  warnIfUncertain(): void {
    for (const { file } of this.current.pieces) {
      if (file?.gone) this.warn(`${file.name} is gone, so this is the build that was read earlier`);
      if (file !== undefined) continue;
      this.warn(
        'this is what "load" last sent, and the server cannot see whether it has been rebuilt; name its file on the command line, or "load" again',
      );
    }
  }

  isEntryPoint(address: number): boolean {
    return this.current.pieces.some(
      ({ file }) => withoutThumbBit(file?.image?.entry ?? 0) === address,
    );
  }

  /** Whether some bytes lie wholly among the data of the known images, as a single vector does. */
  isOnlyData(segments: readonly Segment[]): boolean {
    const images = this.firmware.images.map(({ image }) => image);
    const loaded = images.flatMap((image) => image.segments);
    if (without(segments, loaded).length > 0) return false;
    const code = images.flatMap(({ symbols }) => symbols.functions);
    const holdsCode = ({ address, bytes }: Segment): boolean =>
      code.some(
        (each) => each.address < address + bytes.length && address < each.address + each.size,
      );
    return code.length > 0 && !segments.some(holdsCode);
  }

  private adopt(program: Program): void {
    const isReplaced = ({ file: old }: Piece): boolean =>
      program.pieces.some(({ file }) => file !== old && file && file.name === old?.name);
    if (this.current.pieces.some(isReplaced)) this.rebuilt.emit();
    const extent = extentOf((this.current = program));
    this.board.chip.backdoor.imageExtent = extent.map(toChipRange);
    this.useSymbols(identifyProgram(program), extent);
  }

  private useSymbols({ images, warnings }: Identification, extent?: AddressRange[]): void {
    const { firmware } = this;
    const isKnown = ({ image, verified }: KnownImage, index: number): boolean =>
      image === firmware.images[index].image && verified === firmware.images[index].verified;
    if (extent || images.length !== firmware.images.length || !images.every(isKnown))
      firmware.use(images, extent);
    else firmware.memoryChanged();
    for (const text of warnings) if (!this.symbolWarnings.includes(text)) this.warn(text);
    this.symbolWarnings = warnings;
  }
}

/** All that the program occupies when it runs, .bss included. */
function extentOf({ pieces, segments }: Program): AddressRange[] {
  return [...pieces.flatMap(({ file }) => file?.image?.allocated ?? []), ...segments.map(rangeOf)];
}

function toChipRange({ address, size }: AddressRange): { address: number; length: number } {
  return { address, length: size };
}

/** Several images are booted as one. */
function bootFileOf({ pieces, segments }: Program): BootFile | undefined {
  const files = pieces.flatMap(({ file }) => file ?? []);
  const [first] = files;
  if (files.length < 2 || first.image === undefined) return first;
  const allocated = files.flatMap(({ image }) => image?.allocated ?? []);
  const name = files.map((file) => file.name).join(' and ');
  return { name, bytes: first.bytes, image: { ...first.image, segments, allocated } };
}
