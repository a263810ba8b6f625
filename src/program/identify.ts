// Decides whose symbols describe the chip, and says why any are left out.
import { hex } from '../formats/hex.js';
import type { Image, Segment } from '../formats/image.js';
import type { KnownImage } from './firmware.js';
import type { ImageFile } from './image-file.js';
import { type Match, matchImage } from './match.js';
import type { Program } from './program.js';

export interface Identification {
  readonly images: KnownImage[];
  readonly warnings: string[];
}

/** The high byte of the instruction. */
const BKPT = 0xbe;
const LOST = 'so names, lines and coverage do not come from it';

/** For a program that has just been put on the chip. */
export function identifyProgram(program: Program): Identification {
  const { segments } = program;
  return identify(program, 'the program on the chip', (image) => matchImage(image, segments));
}

/** For memory that something else has filled, such as a snapshot. `what` names that. */
export function identifyMemory(
  program: Program,
  what: string,
  read: (address: number, length: number) => Uint8Array,
): Identification {
  const inMemory = ({ address, bytes }: Segment): Segment => {
    const found = new Uint8Array(read(address, bytes.length));
    // A probe on the SWD pins writes its breakpoints into the code.
    for (let at = found.indexOf(BKPT, 1); at > 0; at = found.indexOf(BKPT, at + 1))
      if ((address + at) % 2 === 1) found.set(bytes.subarray(at - 1, at + 1), at - 1);
    return { address, bytes: found };
  };
  return identify(program, what, (image, file) => {
    const match = matchImage(image, image.segments.map(inMemory));
    // Firmware changes its data as it runs, and may have yet to copy an application into place.
    if (match.kind === 'patched') return { kind: 'same' };
    const loaded = program.pieces.some((piece) => piece.file?.name === file.name);
    if (match.kind === 'same' || (loaded && match.kind === 'different')) return match;
    return { kind: 'absent' };
  });
}

function identify(
  program: Program,
  what: string,
  compare: (image: Image, file: ImageFile) => Match,
): Identification {
  const result: Identification = { images: [], warnings: [] };
  for (const latest of program.files) {
    const piece = program.pieces.find(({ file }) => file?.name === latest.name);
    const builds = [...new Set([piece?.file ?? latest, latest])].flatMap((file) =>
      file.image?.format === 'elf' ? { image: file.image, match: compare(file.image, file) } : [],
    );
    const best = builds.find(({ match }) => match.kind === 'same') ?? builds.at(0);
    if (best === undefined) continue;
    const { name, role } = latest;
    const { image, match } = best;
    const unplaced = match.kind === 'absent' || match.kind === 'incomplete';
    if (match.kind === 'same') result.images.push({ name, image, verified: true });
    else if (match.kind === 'patched' || (unplaced && (role === 'symbols' || piece)))
      result.images.push({ name, image, verified: false });

    if (match.kind === 'patched') {
      const bytes = match.count === 1 ? '1 byte' : `${match.count} bytes`;
      result.warnings.push(
        `${what} differs from ${name} in ${bytes} of data, from ${hex(match.address)}; the code is the same, so the names and lines are used`,
      );
    } else if (match.kind === 'different') {
      const place = image.symbols.describe(match.address);
      result.warnings.push(`${what} is not the build in ${name}: it differs at ${place}, ${LOST}`);
    } else if (unplaced && role !== 'symbols' && !piece)
      result.warnings.push(`${what} no longer includes ${name}, ${LOST}`);
  }
  return result;
}
