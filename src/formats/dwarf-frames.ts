// The call frame information of .debug_frame: for each instruction, where its function keeps the
// caller's registers. Each function has a small program that builds this table row by row, after
// a shared program that gives the first row.
import { ByteReader } from './byte-reader.js';
import { checkNot64Bit, type DwarfSections } from './dwarf-sections.js';
import { hex } from './hex.js';
import { type AddressRange, RangeIndex } from './ranges.js';
import { withoutThumbBit } from './symbols.js';

const SECTION = '.debug_frame';
const CIE_ID = 0xffffffff;
const CORE_REGISTERS = 16;
const LR = 14;
const MAX_REMEMBERED = 1000;
const MAX_FUNCTIONS = 2_000_000;
/** Keil's "armcc+" only promises that the table follows the standard. */
const KNOWN_AUGMENTATIONS = ['', 'armcc+'];

/** Where one of the caller's registers is. Offsets count from the CFA. */
export type SavedRegister =
  | { readonly kind: 'stack'; readonly offset: number }
  | { readonly kind: 'register'; readonly register: number }
  | { readonly kind: 'lost' };

/** How to get from a function's registers to its caller's. */
export interface FrameRule {
  /** The canonical frame address, which is the caller's SP: a register plus an offset. */
  readonly cfa: { readonly register: number; readonly offset: number };
  /** By register. One that is not listed is unchanged. LR is the return address. */
  readonly saved: ReadonlyMap<number, SavedRegister>;
}

interface FunctionEntry extends AddressRange {
  readonly commonOffset: number;
  readonly program: Uint8Array;
}

/** What functions share: a "common information entry". */
interface Common {
  readonly codeFactor: number;
  readonly dataFactor: number;
  readonly program: ByteReader;
}

export class FrameTable {
  private readonly functions: RangeIndex<FunctionEntry>;

  /** Reads only where each function lies. */
  constructor(private readonly sections: DwarfSections) {
    const section = sections.reader(SECTION);
    const functions: FunctionEntry[] = [];
    while (section.remaining >= 4) {
      const entry = takeEntry(section);
      const commonOffset = entry.remaining === 0 ? CIE_ID : entry.u32();
      if (commonOffset === CIE_ID) continue;
      const address = withoutThumbBit(entry.u32());
      const size = entry.u32();
      if (size === 0 || !sections.isLinked(address)) continue;
      functions.push({ address, size, commonOffset, program: entry.bytes(entry.remaining) });
      if (functions.length > MAX_FUNCTIONS) throw section.damaged('it lists too many functions');
    }
    this.functions = new RangeIndex(functions);
  }

  /** Undefined where there is no rule, or one in terms that no compiler for this core uses. */
  ruleAt(address: number): FrameRule | undefined {
    const entry = this.functions.at(address);
    const common = entry && readCommon(this.sections.reader(SECTION).seek(entry.commonOffset));
    if (entry === undefined || common === undefined) return undefined;
    const row = new RowBuilder(common);
    row.run(common.program, entry.address, Infinity);
    row.keepAsInitial();
    row.run(new ByteReader(entry.program, SECTION), entry.address, address);
    return row.rule;
  }
}

function takeEntry(section: ByteReader): ByteReader {
  const length = section.u32();
  checkNot64Bit(length, SECTION);
  return section.take(length);
}

function readCommon(section: ByteReader): Common | undefined {
  const program = takeEntry(section);
  if (program.u32() !== CIE_ID) throw program.damaged('a function refers to no common entry');
  const version = program.u8();
  if (![1, 3, 4].includes(version) || !KNOWN_AUGMENTATIONS.includes(program.string()))
    return undefined;
  if (version === 4) program.skip(2); // the sizes of an address and of a segment selector
  const codeFactor = program.uleb128();
  const dataFactor = program.sleb128();
  const returnRegister = version === 1 ? program.u8() : program.uleb128();
  return returnRegister === LR ? { codeFactor, dataFactor, program } : undefined;
}

/** The first three have their operand in the low six bits. */
enum Cfa {
  AdvanceLoc = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
  Nop = 0x00,
  SetLoc,
  AdvanceLoc1,
  AdvanceLoc2,
  AdvanceLoc4,
  OffsetExtended,
  RestoreExtended,
  Undefined,
  SameValue,
  Register,
  RememberState,
  RestoreState,
  DefCfa,
  DefCfaRegister,
  DefCfaOffset,
  DefCfaExpression,
  Expression,
  OffsetExtendedSf,
  DefCfaSf,
  DefCfaOffsetSf,
  ValOffset,
  ValOffsetSf,
  ValExpression,
  GnuArgsSize = 0x2e,
}

class RowBuilder {
  private cfa: FrameRule['cfa'] | undefined;
  private saved = new Map<number, SavedRegister>();
  private initial: FrameRule['saved'] = new Map();
  private readonly remembered: [FrameRule['cfa'] | undefined, Map<number, SavedRegister>][] = [];

  constructor(private readonly common: Common) {}

  get rule(): FrameRule | undefined {
    return this.cfa && { cfa: this.cfa, saved: this.saved };
  }

  keepAsInitial(): void {
    this.initial = new Map(this.saved);
  }

  /** Runs a program up to the row for `address`, in a function that begins at `start`. */
  run(program: ByteReader, start: number, address: number): void {
    let reached = start;
    while (program.remaining > 0 && reached <= address) {
      const byte = program.u8();
      const opcode: Cfa = byte & 0xc0 || byte;
      if (opcode === Cfa.SetLoc) reached = withoutThumbBit(program.u32());
      else reached += this.common.codeFactor * this.execute(opcode, byte & 0x3f, program);
    }
  }

  /** Returns how far the instruction advances. */
  private execute(opcode: Cfa, operand: number, program: ByteReader): number {
    const { dataFactor } = this.common;
    const unsigned = (): number => program.uleb128();
    const onStack = (factored: number): SavedRegister => ({
      kind: 'stack',
      offset: factored * dataFactor,
    });
    switch (opcode) {
      case Cfa.AdvanceLoc:
        return operand;
      case Cfa.AdvanceLoc1:
        return program.u8();
      case Cfa.AdvanceLoc2:
        return program.u16();
      case Cfa.AdvanceLoc4:
        return program.u32();
      case Cfa.Offset:
      case Cfa.OffsetExtended:
        this.set(opcode === Cfa.Offset ? operand : unsigned(), onStack(unsigned()));
        break;
      case Cfa.OffsetExtendedSf:
        this.set(unsigned(), onStack(program.sleb128()));
        break;
      case Cfa.Restore:
      case Cfa.RestoreExtended: {
        const register = opcode === Cfa.Restore ? operand : unsigned();
        this.set(register, this.initial.get(register));
        break;
      }
      case Cfa.Undefined:
        this.set(unsigned(), { kind: 'lost' });
        break;
      case Cfa.SameValue:
        this.set(unsigned(), undefined);
        break;
      case Cfa.Register:
        this.set(unsigned(), { kind: 'register', register: unsigned() });
        break;
      case Cfa.RememberState:
        if (this.remembered.length >= MAX_REMEMBERED)
          throw program.damaged('it remembers too many rows');
        this.remembered.push([this.cfa, new Map(this.saved)]);
        break;
      case Cfa.RestoreState: {
        const row = this.remembered.pop();
        if (row === undefined)
          throw program.damaged('it restores a row that it has not remembered');
        [this.cfa, this.saved] = row;
        break;
      }
      case Cfa.DefCfa:
        this.cfa = { register: unsigned(), offset: unsigned() };
        break;
      case Cfa.DefCfaSf:
        this.cfa = { register: unsigned(), offset: program.sleb128() * dataFactor };
        break;
      case Cfa.DefCfaRegister:
        this.cfa = { register: unsigned(), offset: this.cfa?.offset ?? 0 };
        break;
      case Cfa.DefCfaOffset:
      case Cfa.DefCfaOffsetSf: {
        const offset = opcode === Cfa.DefCfaOffset ? unsigned() : program.sleb128() * dataFactor;
        this.cfa &&= { register: this.cfa.register, offset };
        break;
      }
      case Cfa.DefCfaExpression:
        program.skip(unsigned());
        this.cfa = undefined;
        break;
      case Cfa.Expression:
      case Cfa.ValExpression:
        this.set(unsigned(), { kind: 'lost' });
        program.skip(unsigned());
        break;
      case Cfa.ValOffset:
      case Cfa.ValOffsetSf:
        this.set(unsigned(), { kind: 'lost' });
        unsigned();
        break;
      case Cfa.GnuArgsSize:
        unsigned();
        break;
      case Cfa.Nop:
        break;
      default:
        throw program.damaged(`${hex(opcode, 2)} is not an instruction`);
    }
    return 0;
  }

  private set(register: number, place: SavedRegister | undefined): void {
    if (place === undefined) this.saved.delete(register);
    else if (register < CORE_REGISTERS) this.saved.set(register, place);
  }
}
