import { memoryName } from '../chip/peripherals/exbus/config.js';
import { placementProblem } from '../chip/peripherals/exbus/placement.js';
import { hex } from '../formats/hex.js';
import { parseImage, type Segment } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { formatSize, parseSize } from '../formats/quantity.js';
import { ADDRESS_SPACE } from '../formats/ranges.js';
import { quote } from '../formats/text.js';
import { PAGE_SIZE } from '../sim/paged-bytes.js';
import type { FittedMemory } from './description.js';
import type { JsonDocument, Path } from './json-document.js';
import { pinName } from './names.js';
import type { BoardFile } from './schema.js';
import type { SpiMemoryOptions } from './spi-memory.js';

/** For all the memories of a board, on the external bus and on SPI. */
const MAX_TOTAL_MEMORY = 1024 ** 3;
const MAX_SPI_MEMORY = 256 * 1024 ** 2;

/** Reads a file, given its path as the board file has it. It throws an InputError if it cannot. */
export type FileReader = (path: string) => Uint8Array;

/** "0x6000_0000" or 1610612736. Text of bare digits is refused, since it may well be meant as hex. */
export function parseAddress(value: string | number): number {
  const digits = String(value).trim().replaceAll('_', '');
  const address = typeof value === 'number' || /^0x[\da-f]+$/i.test(digits) ? Number(digits) : NaN;
  if (address < ADDRESS_SPACE) return address;
  throw new InputError(
    `${quote(String(value))} is not a 32-bit address; write it like "0x60000000"`,
  );
}

/** Turns a board file's memories into those of a description, within the limit on their total. */
export class MemoryFitter {
  private total = 0;

  constructor(
    private readonly document: JsonDocument,
    private readonly read: FileReader,
  ) {}

  external(entries: NonNullable<BoardFile['memories']>): FittedMemory[] {
    const { document } = this;
    const fitted: FittedMemory[] = [];
    for (const [index, { type, latency, chipSelect, ...entry }] of entries.entries()) {
      const path = ['memories', index];
      const base = document.at([...path, 'address'], () => parseAddress(entry.address));
      const size = this.size(entry.size, path);
      if (base % PAGE_SIZE !== 0 || size % PAGE_SIZE !== 0) {
        const key = base % PAGE_SIZE === 0 ? 'size' : 'address';
        throw document.error([...path, key], `it must be a multiple of ${formatSize(PAGE_SIZE)}`);
      }
      const writable = type === 'ram';
      const memory = { name: memoryName(type, base), base, size, writable, latency, chipSelect };
      const problem = placementProblem(memory, fitted);
      if (problem !== undefined) throw document.error(path, `the ${type.toUpperCase()} ${problem}`);
      if (writable && entry.image !== undefined) {
        throw document.error([...path, 'image'], 'a RAM is empty at power-on; make it a "rom"');
      }
      const contents = this.contents(entry.image, base, size, path);
      fitted.push(writable ? memory : { ...memory, blank: 0xff, contents });
    }
    return fitted;
  }

  serial(entries: BoardFile['spiMemories']): SpiMemoryOptions[] {
    const { document } = this;
    const fitted: SpiMemoryOptions[] = [];
    for (const [index, { type, addressBytes, ...entry }] of entries.entries()) {
      const path = ['spiMemories', index];
      const select = document.at([...path, 'select'], () => pinName(entry.select));
      if (/^(SCLK|MISO|MOSI)_/.test(select) || fitted.some((other) => other.select === select)) {
        throw document.error([...path, 'select'], `${select} is taken; choose another pin`);
      }
      const size = this.size(entry.size, path);
      const memory = { select, size, addressBytes, writable: type !== 'rom' };
      const most = Math.min(256 ** addressBytes, MAX_SPI_MEMORY);
      if (size < 1 || size > most) {
        const limit = `with ${addressBytes}-byte addresses it holds 1 byte to ${formatSize(most)}`;
        throw document.error([...path, 'size'], limit);
      }
      const contents = flatten(this.contents(entry.image, 0, size, path));
      const { file } = entry;
      if (file !== undefined && type === 'rom')
        throw document.error(
          [...path, 'file'],
          'a ROM never changes; give its contents as "image"',
        );
      fitted.push({ ...memory, needsWriteEnable: type === 'eeprom', contents, file });
    }
    return fitted;
  }

  private size(value: string | number, memory: Path): number {
    return this.document.at([...memory, 'size'], () => {
      const size = parseSize(String(value));
      this.total += size;
      if (this.total <= MAX_TOTAL_MEMORY) return size;
      throw new InputError(`a board's memories may total up to ${formatSize(MAX_TOTAL_MEMORY)}`);
    });
  }

  /** A file that states no addresses, such as a boot file, goes at the start of the memory. */
  private contents(
    image: string | undefined,
    base: number,
    size: number,
    memory: Path,
  ): readonly Segment[] {
    if (image === undefined) return [];
    return this.document.at([...memory, 'image'], () => {
      const name = quote(image);
      const { segments } = parseImage(this.read(image.trim()), { name, base });
      for (const { address, bytes } of segments) {
        if (address >= base && address + bytes.length <= base + size) continue;
        const outside = address < base ? address : Math.max(address, base + size);
        const range = `${hex(base)}-${hex(base + size - 1)}`;
        throw new InputError(`${name} has bytes at ${hex(outside)}, but the memory is ${range}`);
      }
      return segments;
    });
  }
}

/** Segments as one run of bytes from address 0, with erased bytes between them. */
function flatten(segments: readonly Segment[]): Uint8Array {
  const end = segments.reduce(
    (most, { address, bytes }) => Math.max(most, address + bytes.length),
    0,
  );
  const flat = new Uint8Array(end).fill(0xff);
  for (const { address, bytes } of segments) flat.set(bytes, address);
  return flat;
}
