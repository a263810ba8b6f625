import { MAX_IMAGE_SIZE, type Segment } from '../formats/image.js';

export const MAX_SEGMENTS = 100_000;
/** The initial SP and the reset vector. */
const VECTORS_SIZE = 8;
/** Fewer bytes than this, and no vector table, are a variable or a patch rather than a program. */
export const LEAST_PROGRAM_SIZE = 32;

/** A debugger's unbroken series of writes, at rising addresses. A `load` looks like this. */
export class Download {
  /** Whether it has bytes for an external ROM, which wait for the end of the download. */
  inRom = false;
  /** Whether the debugger has done something else since its latest write. */
  interrupted = false;
  private readonly runs: { readonly address: number; readonly chunks: Uint8Array[] }[] = [];
  private size = 0;
  private writes = 0;
  private end = -1;

  get segments(): Segment[] {
    return this.runs.map(({ address, chunks }) => ({ address, bytes: Buffer.concat(chunks) }));
  }

  get hasVectors(): boolean {
    const [first] = this.runs;
    return first?.address === 0 && first.chunks[0].length >= VECTORS_SIZE;
  }

  get mayBeProgram(): boolean {
    return this.hasVectors || this.size >= LEAST_PROGRAM_SIZE;
  }

  /** Whether a write to RAM at this address is a further part of it. */
  continuesAt(address: number): boolean {
    return !this.inRom && (this.interrupted ? address === this.end : address >= this.end);
  }

  /** False if the download has grown too large. */
  add(address: number, bytes: Uint8Array): boolean {
    if (address !== this.end) this.runs.push({ address, chunks: [] });
    this.runs[this.runs.length - 1].chunks.push(new Uint8Array(bytes));
    this.end = address + bytes.length;
    this.size += bytes.length;
    this.interrupted = false;
    return this.size <= MAX_IMAGE_SIZE && ++this.writes <= MAX_SEGMENTS;
  }
}
