import type { Board } from '../board/board.js';
import { type LineTable, readLineTable } from '../formats/dwarf-lines.js';
import { hex } from '../formats/hex.js';
import type { Image } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import type { AddressRange } from '../formats/ranges.js';

/** What is known about the program on the chip. Without an image, places are bare addresses. */
export class Firmware {
  private current: Image | undefined;
  private lines: LineTable | null | undefined;
  /** The memory that the program occupies, as far as that is known. */
  extent: readonly AddressRange[] = [];

  get image(): Image | undefined {
    return this.current;
  }

  set image(image: Image | undefined) {
    this.current = image;
    this.lines = undefined;
    this.extent = image === undefined ? [] : extentOf(image);
  }

  /** Such as "0x000001a4 in main+0x12 (main.c:17)". */
  describe(address: number): string {
    const symbols = this.current?.symbols;
    if (symbols?.functionAt(address) === undefined) return hex(address);
    const row = this.lineTable()?.at(address);
    const line = row?.line ? ` (${row.file.slice(row.file.lastIndexOf('/') + 1)}:${row.line})` : '';
    return `${hex(address)} in ${symbols.describe(address)}${line}`;
  }

  /** Such as "main+0x12". */
  name(address: number): string {
    return this.current?.symbols.describe(address) ?? hex(address);
  }

  private lineTable(): LineTable | null {
    if (this.lines === undefined && this.current !== undefined) {
      try {
        this.lines = readLineTable(this.current);
      } catch (error) {
        // Unreadable debug information must not hide the message that it was to adorn.
        if (!(error instanceof InputError)) throw error;
        this.lines = null;
      }
    }
    return this.lines ?? null;
  }
}

export function extentOf({
  segments,
  allocated,
}: Pick<Image, 'segments' | 'allocated'>): AddressRange[] {
  return [...allocated, ...segments.map(({ address, bytes }) => ({ address, size: bytes.length }))];
}

/** An image in the form that the board loads. */
export function programOf(image: Image): Parameters<Board['load']>[0] {
  const occupied = extentOf(image).map(({ address, size }) => ({ address, length: size }));
  return { segments: image.segments, occupied };
}
