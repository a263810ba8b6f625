// The compilation units of .debug_info, and the entries in them.
import type { ByteReader } from './byte-reader.js';
import { type Abbreviation, Abbreviations } from './dwarf-abbreviations.js';
import {
  ADDRESS_INDEX_FORMS,
  Form,
  type FormValue,
  readForm,
  STRING_INDEX_FORMS,
  UNIT_REFERENCE_FORMS,
} from './dwarf-forms.js';
import { codeRange, type ListOwner, RangeLists } from './dwarf-ranges.js';
import { type DwarfSections, type Unit, UNIT_PREFIX_SIZE } from './dwarf-sections.js';
import type { AddressRange } from './ranges.js';

export enum Attribute {
  Location = 0x02,
  Name = 0x03,
  ByteSize = 0x0b,
  BitSize = 0x0d,
  StmtList = 0x10,
  LowPc = 0x11,
  HighPc = 0x12,
  CompDir = 0x1b,
  Producer = 0x25,
  UpperBound = 0x2f,
  AbstractOrigin = 0x31,
  Count = 0x37,
  MemberLocation = 0x38,
  DeclFile = 0x3a,
  DeclLine = 0x3b,
  FrameBase = 0x40,
  Specification = 0x47,
  Type = 0x49,
  EntryPc = 0x52,
  Ranges = 0x55,
  CallFile = 0x58,
  CallLine = 0x59,
  LinkageName = 0x6e,
  StrOffsetsBase = 0x72,
  AddrBase = 0x73,
  RnglistsBase = 0x74,
  /** The file that has the rest of the unit, from DWARF 5 on and before it. */
  DwoName = 0x76,
  GnuDwoName = 0x2130,
  /** That each of a function's calls has an entry, from DWARF 5 on and before it. */
  AllCalls = 0x7a,
  GnuAllCalls = 0x2117,
  /** The linkage name before DWARF 4. */
  MipsLinkageName = 0x2007,
}

const UT_COMPILE = 1;
const UT_PARTIAL = 3;
const UT_SKELETON = 4;

type Values = ReadonlyMap<Attribute, { readonly form: Form; readonly value: FormValue }>;

export interface Entry {
  /** In .debug_info. */
  readonly offset: number;
  readonly tag: number;
  /** The unit's own entry is at depth 0. */
  readonly depth: number;
  readonly values: Values;
}

interface Shared {
  readonly sections: DwarfSections;
  readonly abbreviations: Abbreviations;
  readonly rangeLists: RangeLists;
}

/** Reads only the first entry of each unit. Units that describe only a type are left out. */
export function compilationUnits(sections: DwarfSections): CompilationUnit[] {
  const shared = {
    sections,
    abbreviations: new Abbreviations(sections.reader('.debug_abbrev')),
    rangeLists: new RangeLists(sections),
  };
  return sections.units('.debug_info').flatMap((unit) => {
    const header = readHeader(unit);
    return header ? new CompilationUnit(unit, header, shared) : [];
  });
}

interface Header {
  readonly abbreviationOffset: number;
  readonly size: number;
}

function readHeader(unit: Unit): Header | undefined {
  const reader = unit.open();
  if (unit.version < 5) return { abbreviationOffset: reader.u32(), size: reader.skip(1).offset };
  const type = reader.u8();
  const abbreviationOffset = reader.skip(1).u32();
  if (type === UT_SKELETON) reader.skip(8); // the split unit's id
  const hasCode = [UT_COMPILE, UT_PARTIAL, UT_SKELETON].includes(type);
  return hasCode ? { abbreviationOffset, size: reader.offset } : undefined;
}

const NO_VALUES: Values = new Map();

export class CompilationUnit implements ListOwner {
  readonly offset: number;
  readonly version: number;
  /** The attributes of the unit's own entry. */
  readonly root: Values = NO_VALUES;

  constructor(
    private readonly unit: Unit,
    private readonly header: Header,
    private readonly shared: Shared,
  ) {
    this.offset = unit.offset;
    this.version = unit.version;
    const [first] = this.entries(() => true);
    this.root = first?.values ?? NO_VALUES;
  }

  get baseAddress(): number {
    return this.address(this.root, Attribute.LowPc) ?? 0;
  }

  /** Every entry, parents first. Only those whose tag is wanted have their values. */
  *entries(wanted: (tag: number) => boolean): Generator<Entry> {
    const reader = this.unit.open().skip(this.header.size);
    let depth = 0;
    while (reader.remaining > 0) {
      const offset = this.offset + UNIT_PREFIX_SIZE + reader.offset;
      const code = reader.uleb128();
      if (code === 0) {
        depth--;
        continue;
      }
      const layout = this.shared.abbreviations.find(this.header.abbreviationOffset, code);
      const { tag } = layout;
      yield { offset, tag, depth, values: readValues(reader, layout, wanted(tag)) };
      if (layout.hasChildren) depth++;
    }
  }

  number(values: Values, attribute: Attribute): number | undefined {
    const value = values.get(attribute)?.value;
    return typeof value === 'number' ? value : undefined;
  }

  /** A number that is neither a reference nor an expression, as an array's length may be. */
  constant(values: Values, attribute: Attribute): number | undefined {
    return this.reference(values, attribute) === undefined
      ? this.number(values, attribute)
      : undefined;
  }

  block(values: Values, attribute: Attribute): Uint8Array | undefined {
    const value = values.get(attribute)?.value;
    return value instanceof Uint8Array ? value : undefined;
  }

  text(values: Values, attribute: Attribute): string | undefined {
    const found = values.get(attribute);
    if (found === undefined) return undefined;
    const { forms } = this.shared.sections;
    const { form, value } = found;
    const text = STRING_INDEX_FORMS.includes(form)
      ? forms.resolve(
          Form.Strp,
          this.indexed('.debug_str_offsets', Attribute.StrOffsetsBase, Number(value)),
        )
      : forms.resolve(form, value);
    return typeof text === 'string' ? text : undefined;
  }

  /** The offset in .debug_info of the entry that an attribute refers to. */
  reference(values: Values, attribute: Attribute): number | undefined {
    const found = values.get(attribute);
    if (found?.form === Form.RefAddr) return Number(found.value);
    return found && UNIT_REFERENCE_FORMS.includes(found.form)
      ? this.offset + Number(found.value)
      : undefined;
  }

  /** An entry's code, without any that the linker discarded. */
  ranges(values: Values): AddressRange[] {
    const { sections } = this.shared;
    return this.statedRanges(values).filter(
      ({ address, size }) => size > 0 && sections.isLinked(address),
    );
  }

  indexedAddress(index: number): number {
    return this.indexed('.debug_addr', Attribute.AddrBase, index);
  }

  private statedRanges(values: Values): AddressRange[] {
    const list = this.number(values, Attribute.Ranges);
    if (list !== undefined) {
      const offset =
        values.get(Attribute.Ranges)?.form === Form.Rnglistx
          ? (this.number(this.root, Attribute.RnglistsBase) ?? 0) +
            this.indexed('.debug_rnglists', Attribute.RnglistsBase, list)
          : list;
      return this.shared.rangeLists.read(offset, this);
    }
    const start = this.address(values, Attribute.LowPc);
    const length = this.number(values, Attribute.HighPc);
    if (start === undefined || length === undefined) return [];
    return [codeRange(start, this.address(values, Attribute.HighPc) ?? start + length)];
  }

  address(values: Values, attribute: Attribute): number | undefined {
    const found = values.get(attribute);
    if (found?.form === Form.Addr) return Number(found.value);
    return found && ADDRESS_INDEX_FORMS.includes(found.form)
      ? this.indexedAddress(Number(found.value))
      : undefined;
  }

  /** A word of the unit's table in another section. */
  private indexed(section: string, base: Attribute, index: number): number {
    const offset = (this.number(this.root, base) ?? 0) + 4 * index;
    return this.shared.sections.reader(section).seek(offset).u32();
  }
}

function readValues(reader: ByteReader, { attributes }: Abbreviation, keep: boolean): Values {
  const values = keep ? new Map<Attribute, { form: Form; value: FormValue }>() : undefined;
  for (const { name, form: declared, constant } of attributes) {
    const form: Form = declared === Form.Indirect ? reader.uleb128() : declared;
    const value = constant ?? readForm(reader, form);
    if (value !== undefined) values?.set(name, { form, value });
  }
  return values ?? NO_VALUES;
}
