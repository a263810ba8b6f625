// The RTT control block: a 16-byte ID, two counts, and a descriptor for each up and down buffer.
import type { MemoryRegion } from '../../chip/bus/region.js';

export const ID_SIZE = 16;
export const MAX_CHANNELS = 64;
const HEADER = { ups: 16, downs: 20, size: 24 };
const DESCRIPTOR = { name: 0, buffer: 4, length: 8, write: 12, read: 16, flags: 20, size: 24 };
/** A scan gives up on memory that is full of false IDs. */
const MAX_CANDIDATES = 64;
const NOTHING = Buffer.alloc(0);

/** Where to look for the block. */
export interface Search {
  readonly address: number;
  readonly size: number;
  readonly id: string;
}

/** The chip's RAM, and nothing else: a wild pointer must not reach a peripheral. */
export class Ram {
  private readonly regions: readonly MemoryRegion[];

  constructor(regions: readonly MemoryRegion[]) {
    this.regions = regions.filter(({ bank }) => bank.writable);
  }

  holds(address: number, length: number): boolean {
    return this.regionOf(address, length) !== undefined;
  }

  /** The live bytes; none unless all are in RAM. */
  view(address: number, length: number): Buffer {
    const region = this.regionOf(address, length);
    if (region === undefined) return NOTHING;
    const { buffer, byteOffset } = region.bank.bytes;
    return Buffer.from(buffer, byteOffset + address - region.base, length);
  }

  word(address: number): number {
    const region = this.regionOf(address, 4);
    return region === undefined ? 0 : region.bank.load(address - region.base, 4) >>> 0;
  }

  write(address: number, bytes: Uint8Array): void {
    const region = this.regionOf(address, bytes.length);
    if (bytes.length > 0) region?.bank.write(address - region.base, bytes);
  }

  writeWord(address: number, value: number): void {
    const region = this.regionOf(address, 4);
    region?.bank.put(address - region.base, 4, value);
  }

  /** The parts of a range that are RAM. */
  within(address: number, size: number): { start: number; length: number }[] {
    return this.regions
      .map(({ base, bank }) => {
        const start = Math.max(address, base);
        return { start, length: Math.min(address + size, base + bank.size) - start };
      })
      .filter(({ length }) => length > 0);
  }

  private regionOf(address: number, length: number): MemoryRegion | undefined {
    return this.regions.find(
      ({ base, bank }) => address >= base && address + length <= base + bank.size,
    );
  }
}

/** One buffer, as its descriptor stands. One that makes no sense has no data and no room. */
export class Ring {
  readonly size: number;
  private readonly start: number;
  private readonly writeAt: number;
  private readonly readAt: number;

  constructor(
    private readonly ram: Ram,
    private readonly descriptor: number,
  ) {
    this.size = ram.word(descriptor + DESCRIPTOR.length);
    this.start = ram.word(descriptor + DESCRIPTOR.buffer);
    this.writeAt = ram.word(descriptor + DESCRIPTOR.write);
    this.readAt = ram.word(descriptor + DESCRIPTOR.read);
  }

  get nameAddress(): number {
    return this.ram.word(this.descriptor + DESCRIPTOR.name);
  }

  get flags(): number {
    return this.ram.word(this.descriptor + DESCRIPTOR.flags);
  }

  get sound(): boolean {
    const { size } = this;
    return this.writeAt < size && this.readAt < size && this.ram.holds(this.start, size);
  }

  /** A copy of what has been written and not yet read. */
  unread(): Buffer {
    const { readAt, writeAt } = this;
    if (readAt === writeAt || !this.sound) return NOTHING;
    const bytes = this.ram.view(this.start, this.size);
    if (readAt < writeAt) return Buffer.from(bytes.subarray(readAt, writeAt));
    return Buffer.concat([bytes.subarray(readAt), bytes.subarray(0, writeAt)]);
  }

  markRead(): void {
    this.ram.writeWord(this.descriptor + DESCRIPTOR.read, this.writeAt);
  }

  /** Writes as many of the bytes as fit, and says how many. One place always stays empty. */
  put(bytes: Uint8Array): number {
    if (!this.sound) return 0;
    const { ram, start, size, writeAt } = this;
    const count = Math.min(bytes.length, (this.readAt - writeAt - 1 + size) % size);
    const beforeWrap = Math.min(count, size - writeAt);
    ram.write(start + writeAt, bytes.subarray(0, beforeWrap));
    ram.write(start, bytes.subarray(beforeWrap, count));
    ram.writeWord(this.descriptor + DESCRIPTOR.write, (writeAt + count) % size);
    return count;
  }
}

export interface ControlBlock {
  readonly address: number;
  /** From the firmware to the host. */
  readonly up: readonly Ring[];
  readonly down: readonly Ring[];
}

export function blockAt(ram: Ram, address: number, id: string): ControlBlock | undefined {
  if (address % 4 !== 0 || ram.view(address, id.length).toString('latin1') !== id) return undefined;
  const ups = ram.word(address + HEADER.ups);
  const downs = ram.word(address + HEADER.downs);
  if (ups > MAX_CHANNELS || downs > MAX_CHANNELS || ups + downs === 0) return undefined;
  const rings: Ring[] = [];
  for (let index = 0; index < ups + downs; index++)
    rings.push(new Ring(ram, address + HEADER.size + index * DESCRIPTOR.size));
  return { address, up: rings.slice(0, ups), down: rings.slice(ups) };
}

export function findBlock(ram: Ram, { address, size, id }: Search): ControlBlock | undefined {
  for (const { start, length } of ram.within(address, size)) {
    const bytes = ram.view(start, length);
    let at = bytes.indexOf(id, 0, 'latin1');
    for (let tries = 0; at >= 0 && tries < MAX_CANDIDATES; tries++) {
      const block = blockAt(ram, start + at, id);
      // The ID may also be among the program's constants, with anything after it.
      if (block && [...block.up, ...block.down].some(({ sound }) => sound)) return block;
      at = bytes.indexOf(id, at + 1, 'latin1');
    }
  }
  return undefined;
}
