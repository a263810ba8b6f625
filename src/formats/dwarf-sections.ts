// What the readers of DWARF's sections share.
import { ByteReader } from './byte-reader.js';
import { FormReader } from './dwarf-forms.js';
import type { Image } from './image.js';
import { InputError } from './input-error.js';
import { type AddressRange, RangeIndex } from './ranges.js';

const DWARF_64 = 0xffffffff;
/** A unit's length and version. */
export const UNIT_PREFIX_SIZE = 6;
const MAX_UNITS = 1_000_000;

export interface Unit {
  /** Where the unit starts in its section. */
  readonly offset: number;
  readonly version: number;
  /** A new reader of what follows the version. */
  open(): ByteReader;
}

export class DwarfSections {
  readonly forms: FormReader;
  private readonly code: RangeIndex<AddressRange>;

  constructor(private readonly image: Pick<Image, 'section' | 'allocated'>) {
    this.forms = new FormReader((name) => this.bytes(name));
    this.code = new RangeIndex(image.allocated.filter((section) => section.executable));
  }

  /** A section that the image lacks is empty. */
  reader(name: string): ByteReader {
    return new ByteReader(this.bytes(name), name);
  }

  /** The units of .debug_info or .debug_line, found by their lengths alone. */
  units(name: string): Unit[] {
    const section = this.reader(name);
    const units: Unit[] = [];
    while (section.remaining >= UNIT_PREFIX_SIZE) {
      const offset = section.offset;
      const length = section.u32();
      const version = section.u16();
      const fits = length >= 2 && length - 2 <= section.remaining;
      if (fits && version >= 2 && version <= 5) {
        const bytes = section.bytes(length - 2);
        units.push({ offset, version, open: () => new ByteReader(bytes, name) });
        if (units.length > MAX_UNITS) throw section.damaged(`it has over ${MAX_UNITS} units`);
      } else if ((length & 0xff) === 0) {
        // Padding: IAR's linker aligns each unit to four bytes.
        section.offset = offset + 1;
      } else {
        checkNot64Bit(length, name);
        if (!fits) throw section.damaged('it ends too soon');
        throw new InputError(`${name} is in DWARF version ${version}; build with -gdwarf-5`);
      }
    }
    return units;
  }

  /**
   * Whether code that is said to start at an address is in the program. A linker keeps the debug
   * information of code that it discards, and moves it to address 0 or to the top of memory.
   * Address 0 is RAM here, often inside .text, so it would cover real code. But the word at 0 is
   * the initial stack pointer, so no real code starts there.
   */
  isLinked(start: number): boolean {
    return start !== 0 && this.code.at(start) !== undefined;
  }

  private bytes(name: string): Uint8Array {
    return this.image.section(name) ?? new Uint8Array();
  }
}

export function checkNot64Bit(length: number, section: string): void {
  if (length === DWARF_64) {
    throw new InputError(`${section} is in 64-bit DWARF; build without -gdwarf64`);
  }
}
