// The program is what a restart puts on the chip. It is made of pieces that do not overlap, such as
// a boot loader and an application. A piece comes from a file that the user has named, or from a
// debugger's download; a download that holds the bytes of a named file counts as that file. A
// `Program` never changes: a rebuild or a download gives a new one, so a refusal loses nothing.
import type { BootSource } from '../board/boot.js';
import { hex } from '../formats/hex.js';
import type { Segment } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { unlessDamaged } from '../formats/read-once.js';
import { overlapOf, without, wordAt } from '../formats/segments.js';
import type { ImageFile } from './image-file.js';
import { hasSameBytes, matchImage } from './match.js';

export interface Piece {
  readonly segments: readonly Segment[];
  /** The build that it came from. Absent for a download that is no named file. */
  readonly file?: ImageFile;
  /** Whether it was downloaded with other data than the file has. */
  readonly patched?: boolean;
}

export class Program {
  static readonly EMPTY = new Program([], []);

  private constructor(
    /** The latest build that has been read of each file, whether or not it is on the chip. */
    readonly files: readonly ImageFile[],
    readonly pieces: readonly Piece[],
    /** Where the boot ROM finds it, if it is booted rather than loaded. */
    readonly boot?: BootSource,
  ) {}

  /** Refuses images that overlap. */
  static of(files: readonly ImageFile[], boot?: BootSource): Program {
    const pieces = files.filter(({ role }) => role !== 'symbols').map(pieceOf);
    return new Program(files, checked(pieces), boot);
  }

  get segments(): Segment[] {
    return this.pieces.flatMap(({ segments }) => segments);
  }

  /** The same pieces, and the latest build of each file that can be read. */
  withLatestFiles(): Program {
    const files = this.files.map((file) => unlessDamaged(() => file.latest()) ?? file);
    // A build that has only moved lines is on the chip already.
    const pieces = this.pieces.map((piece) => {
      const file = files.find(({ name }) => name === piece.file?.name);
      const isSame = file?.image && !piece.patched && hasSameBytes(file.image, piece.segments);
      return isSame ? { ...piece, file } : piece;
    });
    return new Program(files, pieces, this.boot);
  }

  /** The pieces whose file holds another build than they do, as far as `files` knows. */
  get stalePieces(): Piece[] {
    return this.pieces.filter(({ file }) => file !== undefined && !this.files.includes(file));
  }

  /** The program with each piece as its file is now. A file that cannot be read is an InputError. */
  rebuilt(): Program {
    const latest = this.withLatestFiles();
    const stale = latest.stalePieces;
    const pieces = latest.pieces.map((piece) => {
      const file = latest.files.find(({ name }) => name === piece.file?.name);
      // This throws for a file that `withLatestFiles` has passed over.
      if (file?.touched) file.latest();
      return file && stale.includes(piece) ? pieceOf(file) : piece;
    });
    return new Program(latest.files, checked(pieces), this.boot);
  }

  /**
   * The program after a debugger's download, which replaces each piece that it overlaps. Only a
   * vector table replaces a vector table, so an application keeps the loader of a combined image.
   */
  withDownload(download: readonly Segment[]): Program {
    const { files, pieces } = this.withLatestFiles();
    // A debugger may still have the older build, which is on the chip.
    const builds = [...files, ...pieces.flatMap(({ file }) => file ?? [])];
    const added: Piece[] = [];
    const first = pieces.find(({ segments }) => wordAt(segments, 0) !== undefined)?.segments ?? [];
    const keepsFirst =
      wordAt(download, 0) === undefined && overlapOf(first, download) !== undefined;
    let rest = keepsFirst ? [...without(first, download), ...download] : download;
    for (const wanted of ['same', 'patched']) {
      for (const file of builds) {
        if (file.image === undefined || matchImage(file.image, rest).kind !== wanted) continue;
        const others = without(rest, file.image.segments);
        if (wanted === 'same') added.push(pieceOf(file));
        else added.push({ segments: without(rest, others), file, patched: true });
        rest = others;
      }
    }
    if (rest.length > 0) added.push({ segments: rest });
    const taken = added.flatMap(({ segments }) => segments);
    const kept = pieces.filter(
      ({ segments }) => segments.length > 0 && overlapOf(segments, taken) === undefined,
    );
    return new Program(files, [...kept, ...added]);
  }
}

function pieceOf(file: ImageFile): Piece {
  return { segments: file.image?.segments ?? [], file };
}

function checked(pieces: readonly Piece[]): readonly Piece[] {
  const nameOf = ({ file }: Piece): string => file?.name ?? 'what gdb has loaded';
  pieces.forEach((piece, index) => {
    if (piece.segments.length === 0 && pieces.length > 1)
      throw new InputError(`${nameOf(piece)} holds boot records, so it must be the only image`);
    for (const earlier of pieces.slice(0, index)) {
      const address = overlapOf(earlier.segments, piece.segments);
      if (address === undefined) continue;
      throw new InputError(
        `${nameOf(earlier)} and ${nameOf(piece)} both have bytes at ${hex(address)}; link them apart, or give one as --symbols`,
      );
    }
  });
  return pieces;
}
