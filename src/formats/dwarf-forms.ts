// The forms of DWARF's attribute values, for 32-bit addresses and offsets.
import { type ByteReader, StringTable } from './byte-reader.js';
import { hex } from './hex.js';

export enum Form {
  Addr = 0x01,
  Block2 = 0x03,
  Block4 = 0x04,
  String = 0x08,
  Block = 0x09,
  Block1 = 0x0a,
  Sdata = 0x0d,
  Strp = 0x0e,
  RefAddr = 0x10,
  Indirect = 0x16,
  Exprloc = 0x18,
  FlagPresent = 0x19,
  LineStrp = 0x1f,
  ImplicitConst = 0x21,
  Rnglistx = 0x23,
}

/** ref1, ref2, ref4 and ref_udata: offsets from the start of the unit. */
export const UNIT_REFERENCE_FORMS = [0x11, 0x12, 0x13, 0x15];
/** strx and strx1 to strx4: indexes into .debug_str_offsets. */
export const STRING_INDEX_FORMS = [0x1a, 0x25, 0x26, 0x27, 0x28];
/** addrx and addrx1 to addrx4: indexes into .debug_addr. */
export const ADDRESS_INDEX_FORMS = [0x1b, 0x29, 0x2a, 0x2b, 0x2c];

/** udata, ref_udata, strx, addrx, loclistx, rnglistx, GNU_addr_index, GNU_str_index */
const ULEB128_FORMS = new Set([0x0f, 0x15, 0x1a, 0x1b, 0x22, 0x23, 0x1f01, 0x1f02]);

/** Forms of a fixed size, listed under that size. */
const FIXED_SIZES: readonly (readonly [number, readonly number[]])[] = [
  [0, [Form.ImplicitConst]],
  [1, [0x0b, 0x0c, 0x11, 0x25, 0x29]], // data1, flag, ref1, strx1, addrx1
  [2, [0x05, 0x12, 0x26, 0x2a]], // data2, ref2, strx2, addrx2
  [3, [0x27, 0x2b]], // strx3, addrx3
  [4, [Form.Addr, Form.Strp, Form.LineStrp, Form.RefAddr]],
  [4, [0x06, 0x13, 0x17, 0x1c, 0x1d]], // data4, ref4, sec_offset, ref_sup4, strp_sup
  [4, [0x28, 0x2c, 0x1f20, 0x1f21]], // strx4, addrx4, GNU_ref_alt, GNU_strp_alt
  [8, [0x07, 0x14, 0x20, 0x24]], // data8, ref8, ref_sig8, ref_sup8
  [16, [0x1e]], // data16
];
const SIZE_OF = new Map(
  FIXED_SIZES.flatMap(([size, forms]) => forms.map((form) => [form, size] as const)),
);

export type FormValue = number | string | Uint8Array;

/** A value as it is stored, so a string of another section is its offset. One of 64 bits or more is passed over. */
export function readForm(reader: ByteReader, form: Form): FormValue | undefined {
  if (form === Form.FlagPresent) return 1;
  const size = SIZE_OF.get(form);
  if (size !== undefined) return readFixed(reader, size);
  if (ULEB128_FORMS.has(form)) return reader.uleb128();
  if (form === Form.Sdata) return reader.sleb128();
  if (form === Form.String) return reader.string();
  return reader.bytes(blockLength(reader, form));
}

function readFixed(reader: ByteReader, size: number): number | undefined {
  if (size === 1) return reader.u8();
  if (size === 2) return reader.u16();
  if (size === 3) return reader.u16() + (reader.u8() << 16);
  if (size === 4) return reader.u32();
  reader.skip(size);
  return undefined;
}

function blockLength(reader: ByteReader, form: Form): number {
  if (form === Form.Block1) return reader.u8();
  if (form === Form.Block2) return reader.u16();
  if (form === Form.Block4) return reader.u32();
  if (form === Form.Block || form === Form.Exprloc) return reader.uleb128();
  throw reader.damaged(`${hex(form, 2)} is not an attribute form`);
}

/** Reads values, with the text of those that are in a string section. */
export class FormReader {
  private readonly tables = new Map<string, StringTable>();

  constructor(private readonly section: (name: string) => Uint8Array) {}

  read(reader: ByteReader, declared: Form): FormValue | undefined {
    const form: Form = declared === Form.Indirect ? reader.uleb128() : declared;
    return this.resolve(form, readForm(reader, form));
  }

  /** The text that a value from `readForm` points to, or else the value itself. */
  resolve(form: Form, value: FormValue | undefined): FormValue | undefined {
    if (typeof value !== 'number' || (form !== Form.Strp && form !== Form.LineStrp)) return value;
    const name = form === Form.Strp ? '.debug_str' : '.debug_line_str';
    const table = this.tables.get(name) ?? new StringTable(this.section(name), name);
    this.tables.set(name, table);
    return table.at(value);
  }
}
