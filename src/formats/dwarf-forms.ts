// The encodings that DWARF's sections share: units, and the forms of attribute values.
import { ByteReader, StringTable } from './byte-reader.js';
import { hex } from './hex.js';
import type { Image } from './image.js';
import { InputError } from './input-error.js';

export const FORM_IMPLICIT_CONST = 0x21;
const FORM_INDIRECT = 0x16;

export interface Unit {
  /** Where the unit starts in its section. */
  readonly offset: number;
  readonly version: number;
  /** What follows the version. */
  readonly reader: ByteReader;
}

export function sectionReader(image: Image, name: string): ByteReader {
  return new ByteReader(image.section(name) ?? new Uint8Array(), name);
}

export function* unitsOf(image: Image, name: string): Generator<Unit> {
  const section = sectionReader(image, name);
  while (section.remaining >= 4) {
    const offset = section.offset;
    const length = section.u32();
    if (length === 0) continue; // padding
    if (length === 0xffffffff) {
      throw new InputError(`${name} is in 64-bit DWARF; build without -gdwarf64`);
    }
    const reader = section.take(length);
    const version = reader.u16();
    if (version < 2 || version > 5) {
      throw new InputError(`${name} is in DWARF version ${version}; build with -gdwarf-5`);
    }
    yield { offset, version, reader };
  }
}

/** Reads attribute values. Those that are neither a number nor text are passed over. */
export class FormReader {
  private readonly strings: StringTable;
  private readonly lineStrings: StringTable;

  constructor(image: Image) {
    const table = (name: string): StringTable =>
      new StringTable(image.section(name) ?? new Uint8Array(), name);
    this.strings = table('.debug_str');
    this.lineStrings = table('.debug_line_str');
  }

  read(reader: ByteReader, declared: number): number | string | undefined {
    const form = declared === FORM_INDIRECT ? reader.uleb128() : declared;
    switch (form) {
      case 0x08: // string
        return reader.string();
      case 0x0e: // strp
        return this.strings.at(reader.u32());
      case 0x1f: // line_strp
        return this.lineStrings.at(reader.u32());
      case 0x0b: // data1
        return reader.u8();
      case 0x05: // data2
        return reader.u16();
      case 0x06: // data4
      case 0x17: // sec_offset
        return reader.u32();
      case 0x0f: // udata
        return reader.uleb128();
      default:
        reader.skip(sizeToSkip(reader, form));
        return undefined;
    }
  }
}

/** Forms of a fixed size, listed under that size, for 32-bit addresses and offsets. */
const FIXED_SIZES: readonly (readonly [number, readonly number[]])[] = [
  [0, [0x19, FORM_IMPLICIT_CONST]], // flag_present
  [1, [0x0c, 0x11, 0x25, 0x29]], // flag, ref1, strx1, addrx1
  [2, [0x12, 0x26, 0x2a]], // ref2, strx2, addrx2
  [3, [0x27, 0x2b]], // strx3, addrx3
  [4, [0x01, 0x10, 0x13, 0x1c, 0x1d]], // addr, ref_addr, ref4, ref_sup4, strp_sup
  [4, [0x28, 0x2c, 0x1f20, 0x1f21]], // strx4, addrx4, GNU_ref_alt, GNU_strp_alt
  [8, [0x07, 0x14, 0x20, 0x24]], // data8, ref8, ref_sig8, ref_sup8
  [16, [0x1e]], // data16
];

/** sdata, ref_udata, strx, addrx, loclistx, rnglistx, GNU_addr_index, GNU_str_index */
const LEB128_FORMS = [0x0d, 0x15, 0x1a, 0x1b, 0x22, 0x23, 0x1f01, 0x1f02];

/** Reads a value's length, if it has one, and returns how many of its bytes are left. */
function sizeToSkip(reader: ByteReader, form: number): number {
  if (form === 0x0a) return reader.u8(); // block1
  if (form === 0x03) return reader.u16(); // block2
  if (form === 0x04) return reader.u32(); // block4
  if (form === 0x09 || form === 0x18) return reader.uleb128(); // block, exprloc
  if (LEB128_FORMS.includes(form)) {
    reader.uleb128();
    return 0;
  }
  const fixed = FIXED_SIZES.find(([, forms]) => forms.includes(form));
  if (!fixed) throw reader.damaged(`${hex(form, 2)} is not an attribute form`);
  return fixed[0];
}
