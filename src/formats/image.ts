import { isElf, parseElf } from './elf.js';
import { hex } from './hex.js';
import type { AllocatedSection, Image, Segment } from './image-contents.js';
import { InputError } from './input-error.js';
import { parseIntelHex } from './intel-hex.js';
import { formatSize } from './quantity.js';
import { ADDRESS_SPACE } from './ranges.js';
import { type RecordFile, recordLines } from './record-lines.js';
import { parseSRecords } from './s-record.js';
import { SymbolTable } from './symbols.js';
import { decodeText } from './text.js';

/** The largest image file. Check a file's size against it, with `checkImageSize`, before reading. */
export const MAX_IMAGE_SIZE = 256 * 1024 * 1024;

export type { AllocatedSection, Image, Segment };

export interface ImageOptions {
  /** The file's name. It starts every message, and the ending .bin marks a raw image. */
  readonly name: string;
  /** Where a raw image goes (default 0). Giving it marks the image as raw, whatever its name. */
  readonly base?: number;
}

/** How much of a file is looked at to tell its format. */
const SNIFF_SIZE = 64 * 1024;

/** Files that are easily picked by mistake, by how they begin. */
const FOREIGN_FILES: readonly (readonly [RegExp, string])[] = [
  [/^!<arch>\n/, 'a library; link it into a program first'],
  [/^MZ/, 'a Windows program'],
  [/^[\xce\xcf]\xfa\xed\xfe/, 'a macOS program'],
  [/^PK\x03\x04|^\x1f\x8b/, 'an archive; unpack it first'], // eslint-disable-line no-control-regex
  [/^UF2\n/, "a UF2 file; use the build's ELF file"],
];

/** Reads ELF, Intel HEX or S-record, told apart by content, or else a raw image. */
export function parseImage(bytes: Uint8Array, options: ImageOptions): Image {
  const { name, base } = options;
  checkImageSize(bytes.length, name);
  try {
    const image = parseAnyFormat(bytes, options);
    if (image.segments.length === 0) throw new InputError('it holds nothing to load');
    const warnings = [...image.warnings];
    if (base !== undefined && image.format !== 'raw') {
      warnings.push('it states its own addresses, so the base address is ignored');
    }
    return { ...image, warnings: warnings.map((warning) => `${name}: ${warning}`) };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${name}: ${error.message}`) : error;
  }
}

export function checkImageSize(size: number, name: string): void {
  if (size > MAX_IMAGE_SIZE) {
    throw new InputError(
      `${name}: an image may have up to ${formatSize(MAX_IMAGE_SIZE)}, and this has ${formatSize(size)}; ` +
        'if it is a .bin of regions that lie far apart, use the ELF or HEX file',
    );
  }
}

function parseAnyFormat(bytes: Uint8Array, { name, base }: ImageOptions): Image {
  if (bytes.length === 0) throw new InputError('the file is empty');
  if (isElf(bytes)) return parseElf(bytes);

  const mayBeRaw = base !== undefined || /\.bin$/i.test(name);
  const format = textFormat(bytes, mayBeRaw);
  if (format === 'intel-hex') return plainImage(format, parseIntelHex(decodeText(bytes).text));
  if (format === 's-record') return plainImage(format, parseSRecords(decodeText(bytes).text));

  const start = String.fromCharCode(...bytes.subarray(0, 32));
  if (start.startsWith('version https://git-lfs')) {
    throw new InputError('this is a Git LFS pointer, not the image itself; run git lfs pull');
  }
  if (mayBeRaw) return rawImage(bytes, base ?? 0);
  const foreign = FOREIGN_FILES.find(([pattern]) => pattern.test(start));
  throw new InputError(
    foreign
      ? `this is not firmware but ${foreign[1]}`
      : 'this is not an ELF, Intel HEX or S-record file; if it is a raw image, name it .bin or give --base',
  );
}

/**
 * A raw image may have anything inside it, so there only the first line counts. Otherwise any
 * record does, so that the parser can point at a bad line above it.
 */
function textFormat(bytes: Uint8Array, mayBeRaw: boolean): Image['format'] | undefined {
  for (const line of recordLines(decodeText(bytes.subarray(0, SNIFF_SIZE)).text)) {
    if (/^:[0-9a-f]{8}/i.test(line.text)) return 'intel-hex';
    if (/^S\d[0-9a-f]{6}/i.test(line.text)) return 's-record';
    if (mayBeRaw || line.text.includes('\0')) break;
  }
  return undefined;
}

function rawImage(bytes: Uint8Array, address: number): Image {
  if (!Number.isInteger(address) || address < 0 || address >= ADDRESS_SPACE) {
    throw new InputError(`the base ${address} is not a 32-bit address`);
  }
  if (address + bytes.length > ADDRESS_SPACE) {
    throw new InputError(`${formatSize(bytes.length)} at ${hex(address)} run past 0xffffffff`);
  }
  return plainImage('raw', { segments: [{ address, bytes }] });
}

function plainImage(format: Image['format'], content: RecordFile): Image {
  return {
    format,
    ...content,
    symbols: new SymbolTable(),
    allocated: [],
    warnings: [],
    section: () => undefined,
  };
}
