import { PagedBytes } from '../sim/paged-bytes.js';
import type { ShadowContext } from './context.js';

/**
 * A few words for each stretch of memory, which only TypeScript uses. They are saved in pages, as
 * memory is, so a checkpoint costs only what has changed however many there are.
 */
export class Notes {
  private readonly words: Uint32Array;
  private readonly pages: PagedBytes;

  /** `granule` is the bytes of a stretch, and `length` the words of its note. */
  constructor(
    { chip, shadow }: ShadowContext,
    name: string,
    private readonly granule: number,
    private readonly length: number,
  ) {
    this.words = new Uint32Array((shadow.memory.cells / granule) * length);
    this.pages = new PagedBytes(new Uint8Array(this.words.buffer));
    chip.sim.state.declareMemory(`checks.${name}`, this.pages);
  }

  read(cell: number, field: number): number {
    return this.words[this.indexOf(cell) + field];
  }

  write(cell: number, note: readonly number[]): void {
    const index = this.indexOf(cell);
    this.pages.touch(index * 4, this.length * 4);
    for (let field = 0; field < this.length; field++) this.words[index + field] = note[field];
  }

  /** Clears the notes of the stretches that begin in a range of cells. */
  clear(cell: number, size: number): void {
    const { words, length, granule } = this;
    const end = this.indexOf(cell + size + granule - 1);
    for (let index = this.indexOf(cell + granule - 1); index < end; index += length) {
      if (words[index] === 0) continue;
      this.pages.touch(index * 4, length * 4);
      words.fill(0, index, index + length);
    }
  }

  erase(): void {
    this.pages.erase();
  }

  private indexOf(cell: number): number {
    return Math.floor(cell / this.granule) * this.length;
  }
}
