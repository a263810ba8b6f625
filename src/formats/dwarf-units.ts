import type { ByteReader } from './byte-reader.js';
import {
  FORM_IMPLICIT_CONST,
  type FormReader,
  sectionReader,
  type Unit,
  unitsOf,
} from './dwarf-forms.js';
import type { Image } from './image.js';

const AT_STMT_LIST = 0x10;
const AT_COMP_DIR = 0x1b;
const UT_COMPILE = 1;
const UT_PARTIAL = 3;
const UT_SKELETON = 4;

/** Far above what any compiler gives one entry. */
const MAX_ATTRIBUTES = 256;

interface Attribute {
  readonly name: number;
  readonly form: number;
}

/**
 * The folder that the compiler ran in, by the offset of each unit's line table. Before DWARF 5 a
 * line table does not hold it.
 */
export function compilationFolders(image: Image, forms: FormReader): Map<number, string> {
  const folders = new Map<number, string>();
  const abbreviations = new Abbreviations(sectionReader(image, '.debug_abbrev'));
  for (const unit of unitsOf(image, '.debug_info')) {
    const abbreviationOffset = readHeader(unit);
    if (abbreviationOffset === undefined || unit.reader.remaining === 0) continue;
    let lineTable: unknown;
    let folder: unknown;
    for (const { name, form } of abbreviations.find(abbreviationOffset, unit.reader.uleb128())) {
      const value = forms.read(unit.reader, form);
      if (name === AT_STMT_LIST) lineTable = value;
      if (name === AT_COMP_DIR) folder = value;
    }
    if (typeof lineTable === 'number' && typeof folder === 'string') folders.set(lineTable, folder);
  }
  return folders;
}

/** Returns the offset of the unit's abbreviations, unless the unit describes only a type. */
function readHeader({ version, reader }: Unit): number | undefined {
  if (version < 5) {
    const offset = reader.u32();
    reader.skip(1); // address size
    return offset;
  }
  const type = reader.u8();
  const offset = reader.skip(1).u32();
  if (type === UT_SKELETON) reader.skip(8); // the split unit's id
  return [UT_COMPILE, UT_PARTIAL, UT_SKELETON].includes(type) ? offset : undefined;
}

class Abbreviations {
  private readonly cache = new Map<string, Attribute[]>();
  /** Bytes left to search. Units that all searched one long table would take quadratic time. */
  private budget: number;

  constructor(private readonly reader: ByteReader) {
    this.budget = 8 * reader.remaining + 0x10000;
  }

  find(offset: number, code: number): Attribute[] {
    const key = `${offset} ${code}`;
    const attributes = this.cache.get(key) ?? (code === 0 ? [] : this.search(offset, code));
    this.cache.set(key, attributes);
    return attributes;
  }

  private search(offset: number, code: number): Attribute[] {
    const { reader } = this;
    reader.offset = 0;
    reader.skip(offset);
    for (let found = reader.uleb128(); found !== 0; found = reader.uleb128()) {
      const attributes = this.readEntry();
      if (found !== code) continue;
      this.budget -= reader.offset - offset;
      if (this.budget < 0) throw reader.damaged('too many of its tables overlap');
      return attributes;
    }
    throw reader.damaged(`it lacks abbreviation ${code}`);
  }

  private readEntry(): Attribute[] {
    const { reader } = this;
    reader.uleb128(); // tag
    reader.skip(1); // whether it has children
    const attributes: Attribute[] = [];
    while (attributes.length < MAX_ATTRIBUTES) {
      const name = reader.uleb128();
      const form = reader.uleb128();
      if (name === 0 && form === 0) return attributes;
      if (form === FORM_IMPLICIT_CONST) reader.sleb128();
      attributes.push({ name, form });
    }
    throw reader.damaged(`an entry has ${MAX_ATTRIBUTES} attributes or more`);
  }
}
