import { FIRST_IRQ } from '../chip/system/exception-numbers.js';
import type { AllocatedSection, Image } from '../formats/image.js';
import { type AddressRange, contains, endOf, RangeIndex } from '../formats/ranges.js';
import type { Firmware } from '../program/firmware.js';

/** ARMv6-M has room for 32 interrupts. */
const LONGEST_TABLE = (FIRST_IRQ + 32) * 4;
/** Sections that only reserve room, so that the linker can say when there is too little. */
const RESERVATION = /heap|stack/i;

/** Code or constants, as one image has loaded them. */
export interface ReadOnlyRange extends AddressRange {
  readonly section: string;
  readonly image: Image;
}

/** How the loaded images have laid memory out. */
export class ProgramMap {
  /** The vector table at address 0 as it was loaded, by exception number. Empty if there is none. */
  vectors: readonly number[] = [];
  readOnly = new RangeIndex<ReadOnlyRange>([]);

  /** `ram` is the internal RAM. */
  constructor(
    private readonly firmware: Firmware,
    private readonly ram: Uint8Array,
  ) {}

  get vectorsEnd(): number {
    return this.vectors.length * 4;
  }

  /** With no ELF file the table is taken from RAM, and this says whether that now has another. */
  get outdated(): boolean {
    return this.firmware.images.length === 0 && vectorsIn(this.ram).join() !== this.vectors.join();
  }

  /** Call when the images have changed. */
  update(): void {
    const images = this.firmware.images.map(({ image }) => image);
    const stated = images.map(vectorsOf).find((table) => table.length > 0) ?? [];
    this.vectors = images.length > 0 ? stated : vectorsIn(this.ram);
    this.readOnly = new RangeIndex(images.flatMap((image) => readOnlyOf(image, images)));
  }

  imageAt(address: number): Image | undefined {
    return this.firmware.debugInfoAt(address)?.image;
  }

  sectionAt(address: number): AllocatedSection | undefined {
    return this.imageAt(address)?.allocated.find((section) => contains(section, address));
  }

  /** The section at an address, unless it is only room for a stack or a heap. */
  contentAt(address: number): AllocatedSection | undefined {
    const section = this.sectionAt(address);
    return section && !RESERVATION.test(section.name) ? section : undefined;
  }
}

/** The table ends with its symbol or its section, or where a handler begins. */
function vectorsOf({ segments, symbols, allocated }: Image): number[] {
  const bytes = segments.find(({ address }) => address === 0)?.bytes;
  if (bytes === undefined) return [];
  const sizes = [symbols.variableAt(0), allocated.find(({ address }) => address === 0)];
  const firstFunction = symbols.functions.find(({ address, isLabel }) => address > 0 && !isLabel);
  let end = Math.min(
    LONGEST_TABLE,
    bytes.length,
    firstFunction?.address ?? Infinity,
    ...sizes.map((range) => range?.size ?? Infinity),
  );
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const vectors: number[] = [];
  for (let at = 0; at + 4 <= end; at += 4) {
    const vector = view.getUint32(at, true);
    vectors.push(vector);
    if (at > 0 && vector % 2 === 1 && vector > at) end = Math.min(end, vector - 1);
  }
  return vectors;
}

/** Nothing says where such a table ends, so it reaches only to the last of its handlers. */
function vectorsIn(ram: Uint8Array): number[] {
  const view = new DataView(ram.buffer, ram.byteOffset, LONGEST_TABLE);
  const vectors = [view.getUint32(0, true)];
  for (let at = 4, end = LONGEST_TABLE; at + 4 <= end; at += 4) {
    const vector = view.getUint32(at, true);
    if (vector !== 0 && (vector % 2 === 0 || vector <= at)) break;
    vectors.push(vector);
    if (vector !== 0) end = Math.min(end, vector - 1);
  }
  return vectors[1] ? vectors.slice(0, vectors.findLastIndex(Boolean) + 1) : [];
}

/** A section that start-up code has to copy into place is left out, as is one that is reused. */
function readOnlyOf(image: Image, all: readonly Image[]): ReadOnlyRange[] {
  const variables = all.flatMap(({ allocated }) => allocated.filter(({ writable }) => writable));
  const overlap = (a: AddressRange, b: AddressRange): boolean =>
    a.address < endOf(b) && b.address < endOf(a);
  const isLoaded = (section: AddressRange): boolean =>
    image.segments.some(
      ({ address, bytes }) =>
        address <= section.address && endOf(section) <= address + bytes.length,
    );
  return image.allocated
    .filter((section) => !section.writable && !RESERVATION.test(section.name) && isLoaded(section))
    .filter((section) => !variables.some((other) => overlap(section, other)))
    .map(({ name, address, size }) => ({ address, size, section: name, image }));
}
