import type { ByteReader } from './byte-reader.js';
import { Form } from './dwarf-forms.js';

/** Far above what any compiler gives one entry. */
const MAX_ATTRIBUTES = 256;

/** The layout that entries of .debug_info share. */
export interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly attributes: readonly AttributeLayout[];
}

interface AttributeLayout {
  readonly name: number;
  readonly form: Form;
  /** The value itself, if the form is ImplicitConst. */
  readonly constant: number | undefined;
}

interface Table {
  readonly byCode: Map<number, Abbreviation>;
  /** Where its unread part starts. */
  next: number;
}

/** The tables of .debug_abbrev, each read only as far as it has been needed. */
export class Abbreviations {
  private readonly tables = new Map<number, Table>();
  /** Bytes left to read. Units that each began further into one long table would take quadratic time. */
  private budget: number;

  constructor(private readonly reader: ByteReader) {
    this.budget = 8 * reader.remaining + 0x10000;
  }

  find(tableOffset: number, code: number): Abbreviation {
    const { reader, tables } = this;
    let table = tables.get(tableOffset);
    if (table === undefined)
      tables.set(tableOffset, (table = { byCode: new Map(), next: tableOffset }));
    for (;;) {
      const known = table.byCode.get(code);
      if (known !== undefined) return known;
      if (this.budget < 0) throw reader.damaged('too many of its tables overlap');
      const found = reader.seek(table.next).uleb128();
      if (found === 0) throw reader.damaged(`it lacks abbreviation ${code}`);
      table.byCode.set(found, this.readAbbreviation());
      this.budget -= reader.offset - table.next;
      table.next = reader.offset;
    }
  }

  private readAbbreviation(): Abbreviation {
    const { reader } = this;
    const tag = reader.uleb128();
    const hasChildren = reader.u8() !== 0;
    const attributes: AttributeLayout[] = [];
    while (attributes.length < MAX_ATTRIBUTES) {
      const name = reader.uleb128();
      const form = reader.uleb128();
      if (name === 0 && form === 0) return { tag, hasChildren, attributes };
      const constant = (form as Form) === Form.ImplicitConst ? reader.sleb128() : undefined;
      attributes.push({ name, form, constant });
    }
    throw reader.damaged(`an entry has ${MAX_ATTRIBUTES} attributes or more`);
  }
}
