import { basename } from 'node:path';
import { ROM_SIZE } from '../chip/memory-map.js';
import { hex } from '../formats/hex.js';
import type { Image } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import type { AddressRange, RangeIndex } from '../formats/ranges.js';
import type { ProgramSymbol } from '../formats/symbols.js';
import { quote } from '../formats/text.js';
import { Emitter } from '../sim/emitter.js';
import { DebugInfo } from './debug-info.js';
import { Rtos } from './rtos/rtos.js';
import { sharedCodeOf } from './shared-code.js';
import { describeAddress } from './source-place.js';

/** An ELF image whose symbols describe the chip. */
export interface KnownImage {
  /** Its file's name. */
  readonly name: string;
  readonly image: Image;
  /** Whether the chip is known to hold it. If not, each function is compared before it is named. */
  readonly verified: boolean;
}

/** Where an image's code shares its addresses with other code. */
type Sharing = Record<'withItself' | 'withAny', RangeIndex<AddressRange>>;

interface CodeMemory {
  read(address: number, length: number): Uint8Array;
  readonly ramAtZero: boolean;
}

/** What is known about the program on the chip. Without an image, places are bare addresses. */
export class Firmware {
  /** Fires when `images` has changed. */
  readonly changed = new Emitter();
  /** Fires after `changed` when a program has been put on the chip, and not just given symbols. */
  readonly loaded = new Emitter();
  /** Fires, once for each image, when a function of one that is not verified is not in memory. */
  readonly mismatched = new Emitter<string>();
  readonly tasks: Rtos = new Rtos(this, () =>
    this.known
      .map(
        ({ image }) =>
          (name: string) =>
            image.symbols.lookup(name)?.address,
      )
      .reverse(),
  );
  private known: readonly KnownImage[] = [];
  private occupied: readonly AddressRange[] = [];
  private readonly debugInfo = new WeakMap<Image, DebugInfo>();
  private readonly comparedFunctions = new Set<ProgramSymbol>();
  private readonly sharing = new Map<KnownImage, Sharing>();
  private readonly reported = new WeakSet<Image>();

  constructor(private readonly memory: CodeMemory) {}

  /** In the order in which they were named. */
  get images(): readonly KnownImage[] {
    return this.known;
  }

  /** The memory that the program occupies, as far as that is known. */
  get extent(): readonly AddressRange[] {
    return this.occupied;
  }

  use(images: readonly KnownImage[], extent = this.occupied): void {
    const isLoad = extent !== this.occupied;
    this.known = images;
    this.occupied = extent;
    this.sharing.clear();
    this.memoryChanged();
    this.changed.emit();
    if (isLoad) this.loaded.emit();
  }

  /** Call when other code may have been put in place, as by a boot loader after a reset. */
  memoryChanged(): void {
    this.comparedFunctions.clear();
  }

  /** A symbol of the last image that has one of this name: an application follows its loader. */
  lookup(name: string): AddressRange | undefined {
    return this.lookupAll(name).at(-1);
  }

  lookupAll(name: string): AddressRange[] {
    return this.known.flatMap(({ image }) => image.symbols.lookup(name) ?? []);
  }

  /** A symbol that a user has named. If several images have it, it must be written FILE:NAME. */
  resolve(given: string): AddressRange | undefined {
    const prefixOf = ({ name }: KnownImage): string => `${basename(name)}:`;
    const found = this.known.flatMap((each) => {
      const name = given.startsWith(prefixOf(each)) ? given.slice(prefixOf(each).length) : given;
      const symbol = each.image.symbols.lookup(name);
      return symbol ? { symbol, qualified: prefixOf(each) + name } : [];
    });
    if (new Set(found.map(({ symbol }) => symbol.address)).size < 2) return found.at(0)?.symbol;
    const choices = found.map(({ qualified }) => qualified).join(' or ');
    throw new InputError(`several images have the symbol ${quote(given)}; write ${choices}`);
  }

  functionAt(address: number): ProgramSymbol | undefined {
    let absent: KnownImage | undefined;
    for (const each of this.known) {
      const code = each.image.symbols.functionAt(address);
      if (code === undefined) continue;
      const { withItself, withAny } = this.sharingOf(each);
      // Symbols and debug information do not say which of an image's overlays they are of.
      if (withItself.overlaps(code)) continue;
      if (withAny.overlaps(code)) this.comparedFunctions.delete(code);
      else if (each.verified) return code;
      if (this.isInMemory(code, each.image)) return code;
      absent = each;
    }
    if (absent !== undefined) this.reportMismatch(absent, address);
    return undefined;
  }

  /** That of the image which occupies an address. Every look-up by address goes through here. */
  debugInfoAt(address: number): DebugInfo | undefined {
    if (address >>> 0 < ROM_SIZE && !this.memory.ramAtZero) return undefined;
    const code = this.functionAt(address);
    // Images may share the RAM of their variables, which then counts as the last one's.
    const found = this.known.findLast(
      ({ image }) =>
        image.symbols.functionAt(address) === code && this.debugInfoOf(image).occupies(address),
    );
    return found && this.debugInfoOf(found.image);
  }

  debugInfoOf(image: Image): DebugInfo {
    const info = this.debugInfo.get(image) ?? new DebugInfo(image);
    this.debugInfo.set(image, info);
    return info;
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

  private sharingOf(known: KnownImage): Sharing {
    const sharing = this.sharing.get(known) ?? {
      withItself: sharedCodeOf(known),
      withAny: sharedCodeOf(known, this.known),
    };
    this.sharing.set(known, sharing);
    return sharing;
  }

  private isInMemory(code: ProgramSymbol, image: Image): boolean {
    if (this.comparedFunctions.has(code)) return true;
    const info = this.debugInfoOf(image);
    for (let address = code.address; address + 2 <= code.address + code.size; address += 2) {
      const [low, high] = this.memory.read(address, 2);
      if (info.halfwordAt(address) !== low + high * 256) return false;
    }
    this.comparedFunctions.add(code);
    return true;
  }

  private reportMismatch({ name, image }: KnownImage, address: number): void {
    if (this.reported.has(image) || !this.memory.ramAtZero) return;
    this.reported.add(image);
    this.mismatched.emit(
      `the code at ${hex(address)} is not ${image.symbols.describe(address)} of ${name}, so names, lines and coverage are left out wherever the two differ`,
    );
  }
}
