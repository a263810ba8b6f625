import type { ByteReader } from './byte-reader.js';
import { FileTable, PathPool } from './dwarf-files.js';
import type { DwarfSections, Unit } from './dwarf-sections.js';
import { InputError } from './input-error.js';
import { type AddressRange, byAddress, lastAtOrBelow, RangeIndex } from './ranges.js';
import { withoutThumbBit } from './symbols.js';

const MAX_LINE_ROWS = 5_000_000;

/** The code from one row of a line table up to the next. */
export interface LineRow extends AddressRange {
  /** The full path on the machine that built the image, with forward slashes and no `..`. */
  readonly file: string;
  /** From 1; 0 for code that belongs to no line. */
  readonly line: number;
  readonly column: number;
  /** Whether a statement begins here, so that it is a place for a breakpoint. */
  readonly isStatement: boolean;
}

export class LineTable {
  /** By address. Optimized code has rows of size 0: lines that begin at the same instruction. */
  readonly rows: readonly LineRow[];
  private readonly index: RangeIndex<LineRow>;

  constructor(rows: readonly LineRow[]) {
    this.rows = rows.toSorted(byAddress);
    this.index = new RangeIndex(this.rows.filter((row) => row.size > 0));
  }

  /** The row that an instruction belongs to. */
  at(address: number): LineRow | undefined {
    return this.index.at(withoutThumbBit(address));
  }

  /** The row that gdb shows: of those that begin with `at`'s, the last that starts a statement. */
  statementAt(address: number): LineRow | undefined {
    const { rows } = this;
    const row = this.at(address);
    if (row === undefined || row.isStatement) return row;
    let index = lastAtOrBelow(rows, row.address);
    for (; rows[index]?.address === row.address; index--) {
      if (rows[index].isStatement && rows[index].line > 0) return rows[index];
    }
    return row;
  }
}

/** What .debug_line says of one compilation unit. */
export interface UnitLines {
  readonly table: LineTable;
  readonly files: FileTable;
}

/** Reads the line tables of DWARF 2 to 5, one unit at a time. */
export class LineReader {
  private readonly pool = new PathPool();
  private rowsLeft = MAX_LINE_ROWS;

  constructor(private readonly sections: DwarfSections) {}

  /** `folder` gives the one that the compiler ran in, which a line table lacks before DWARF 5. */
  read(unit: Unit, folder: () => string): UnitLines {
    const { version } = unit;
    const reader = unit.open();
    if (version >= 5) reader.skip(2); // the sizes of an address and of a segment selector
    const header = reader.take(reader.u32());
    const encoding = readEncoding(header, version);
    const files = new FileTable(header, this.pool);
    if (version >= 5) files.readVersion5(this.sections.forms);
    else files.readVersion2(folder());
    const rows: LineRow[] = [];
    while (reader.remaining > 0) {
      const sequence = readSequence(reader, encoding, files, this.rowsLeft - rows.length);
      // Rows at the very end have no code, and would be taken for the next function's.
      while (sequence.at(-1)?.size === 0) sequence.pop();
      if (!this.sections.isLinked(sequence.at(0)?.address ?? 0)) continue;
      for (const row of sequence) rows.push(row);
    }
    this.rowsLeft -= rows.length;
    return { table: new LineTable(rows), files };
  }
}

/** How a unit's program is packed. */
interface Encoding {
  readonly instructionSize: number;
  readonly defaultIsStatement: boolean;
  readonly lineBase: number;
  readonly lineRange: number;
  readonly firstSpecialOpcode: number;
  /** For each standard opcode, from 1. */
  readonly operandCounts: Uint8Array;
}

function readEncoding(header: ByteReader, version: number): Encoding {
  const instructionSize = header.u8();
  if (version >= 4) header.skip(1); // operations to an instruction: 1 on Arm
  const defaultIsStatement = header.u8() !== 0;
  const lineBase = (header.u8() << 24) >> 24;
  const lineRange = header.u8();
  const firstSpecialOpcode = header.u8();
  if (lineRange === 0) throw header.damaged('its line range is zero');
  const operandCounts = header.bytes(firstSpecialOpcode - 1);
  return {
    instructionSize,
    defaultIsStatement,
    lineBase,
    lineRange,
    firstSpecialOpcode,
    operandCounts,
  };
}

const LNS_EXTENDED = 0;
const LNS_COPY = 1;
const LNS_ADVANCE_PC = 2;
const LNS_ADVANCE_LINE = 3;
const LNS_SET_FILE = 4;
const LNS_SET_COLUMN = 5;
const LNS_NEGATE_STMT = 6;
const LNS_CONST_ADD_PC = 8;
const LNS_FIXED_ADVANCE_PC = 9;
const LNE_END_SEQUENCE = 1;
const LNE_SET_ADDRESS = 2;
const LNE_DEFINE_FILE = 3;

/** Runs a line program up to the end of its next sequence, which is one stretch of code. */
function readSequence(
  reader: ByteReader,
  encoding: Encoding,
  files: FileTable,
  maxRows: number,
): LineRow[] {
  const { instructionSize, lineBase, lineRange, firstSpecialOpcode } = encoding;
  const rows: (LineRow & { size: number })[] = [];
  let address = 0;
  let file = 1;
  let line = 1;
  let column = 0;
  let isStatement = encoding.defaultIsStatement;

  const endRow = (): void => {
    const last = rows.at(-1);
    if (last) last.size = Math.max(withoutThumbBit(address) - last.address, 0);
  };
  const addRow = (): void => {
    if (rows.length >= maxRows) {
      throw new InputError(`a line table may have up to ${MAX_LINE_ROWS} rows`);
    }
    endRow();
    const start = withoutThumbBit(address);
    rows.push({ address: start, size: 0, file: files.path(file), line, column, isStatement });
  };
  const advance = (opcode: number): void => {
    address += instructionSize * Math.floor((opcode - firstSpecialOpcode) / lineRange);
  };

  while (reader.remaining > 0) {
    const opcode = reader.u8();
    if (opcode >= firstSpecialOpcode) {
      advance(opcode);
      line = (line + lineBase + ((opcode - firstSpecialOpcode) % lineRange)) >>> 0;
      addRow();
      continue;
    }
    switch (opcode) {
      case LNS_EXTENDED: {
        // Some compilers pad a program with zeros.
        const operation = reader.take(reader.remaining > 0 ? reader.uleb128() : 0);
        const extended = operation.remaining > 0 ? operation.u8() : undefined;
        if (extended === LNE_SET_ADDRESS) address = operation.u32();
        if (extended === LNE_DEFINE_FILE) files.define(operation.string(), operation);
        if (extended !== LNE_END_SEQUENCE) break;
        endRow();
        return rows;
      }
      case LNS_COPY:
        addRow();
        break;
      case LNS_ADVANCE_PC:
        address += instructionSize * reader.uleb128();
        break;
      case LNS_ADVANCE_LINE:
        line = (line + reader.sleb128()) >>> 0;
        break;
      case LNS_SET_FILE:
        file = reader.uleb128();
        break;
      case LNS_SET_COLUMN:
        column = reader.uleb128();
        break;
      case LNS_NEGATE_STMT:
        isStatement = !isStatement;
        break;
      case LNS_CONST_ADD_PC:
        advance(255);
        break;
      case LNS_FIXED_ADVANCE_PC:
        address += reader.u16();
        break;
      default:
        for (let count = encoding.operandCounts[opcode - 1]; count > 0; count--) reader.uleb128();
    }
  }
  if (rows.length > 0) throw reader.damaged('a sequence has no end');
  return rows;
}
