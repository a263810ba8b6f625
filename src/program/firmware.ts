import type { Board } from '../board/board.js';
import { hex } from '../formats/hex.js';
import type { Image } from '../formats/image.js';
import type { AddressRange } from '../formats/ranges.js';
import type { ProgramSymbol } from '../formats/symbols.js';
import { Emitter } from '../sim/emitter.js';
import { DebugInfo } from './debug-info.js';
import { Rtos } from './rtos/rtos.js';
import { describeAddress } from './source-place.js';

/** What is known about the program on the chip. Without an image, places are bare addresses. */
export class Firmware {
  /** Fires when the images are others. */
  readonly changed = new Emitter();
  private current: Image | undefined;
  private readonly debugInfo = new WeakMap<Image, DebugInfo>();
  /** The memory that the program occupies, as far as that is known. */
  extent: readonly AddressRange[] = [];
  readonly tasks: Rtos = new Rtos(this, (name) => this.current?.symbols.lookup(name)?.address);

  get image(): Image | undefined {
    return this.current;
  }

  set image(image: Image | undefined) {
    this.current = image;
    this.extent = image === undefined ? [] : extentOf(image);
    this.changed.emit();
  }

  get images(): readonly Image[] {
    return this.current === undefined ? [] : [this.current];
  }

  /** That of the image which occupies an address. Every look-up by address goes through here. */
  debugInfoAt(address: number): DebugInfo | undefined {
    const image = this.current;
    if (image === undefined) return undefined;
    const info = this.debugInfo.get(image) ?? new DebugInfo(image);
    this.debugInfo.set(image, info);
    return info.occupies(address) ? info : undefined;
  }

  /** Such as "0x000001a4 in main+0x12 (main.c:17)". */
  describe(address: number): string {
    return describeAddress(address, this.debugInfoAt(address)?.placesAt(address) ?? []);
  }

  /** Such as "main+0x12" in a function or "buffer+0x3" in a variable, and otherwise in hex. */
  name(address: number): string {
    return this.debugInfoAt(address)?.symbols.describe(address) ?? hex(address);
  }

  variableAt(address: number): ProgramSymbol | undefined {
    return this.debugInfoAt(address)?.symbols.variableAt(address);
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
