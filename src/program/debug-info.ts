import { isMangled } from '../formats/demangle.js';
import type { FrameRule } from '../formats/dwarf-frames.js';
import { Dwarf, type RunningFunction, type SourceLine } from '../formats/dwarf.js';
import type { Image, Segment } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { type AddressRange, contains, lastAtOrBelow, RangeIndex } from '../formats/ranges.js';
import { lazily } from '../formats/read-once.js';
import { type ProgramSymbol, type SymbolTable, withoutThumbBit } from '../formats/symbols.js';
import { type CodeRule, ruleFromCode } from './code-rule.js';
import type { SourcePlace } from './source-place.js';

/**
 * What one image says of its own code. Damaged debug information must not hide the report that it
 * was to explain, so it counts as none, and `problem` says why.
 */
export class DebugInfo {
  readonly symbols: SymbolTable;
  readonly dwarf: Dwarf;
  problem: string | undefined;
  private readonly places = new Map<number, readonly SourcePlace[]>();
  private readonly codeRules = new Map<number, CodeRule>();
  private readonly memory = lazily(
    () => new RangeIndex([...this.image.allocated, ...this.image.segments.map(sized)]),
  );
  /** Where an ELF file's code runs, which may differ from where it is loaded. */
  private readonly code = lazily(() => {
    const { image } = this;
    const sections = image.allocated
      .filter(({ executable }) => executable)
      .map(({ name, address }) => ({
        address,
        bytes: this.attempt(() => image.section(name)) ?? new Uint8Array(),
      }));
    return new RangeIndex((image.allocated.length > 0 ? sections : image.segments).map(sized));
  });
  private readonly resetVectors = lazily(() => {
    const tables = this.image.segments.filter(({ bytes }) => bytes.length >= 8);
    const words = tables.map(({ bytes }) => Buffer.from(bytes.subarray(0, 8)));
    // The initial SP is a multiple of 4, so a table of function pointers does not pass for one.
    return new Set(words.filter((pair) => pair[0] % 4 === 0).map((pair) => pair.readUInt32LE(4)));
  });

  constructor(readonly image: Image) {
    this.symbols = image.symbols;
    this.dwarf = new Dwarf(image);
  }

  occupies(address: number): boolean {
    return this.memory().at(address >>> 0) !== undefined;
  }

  /** Whether a segment begins with a vector table that starts the program at an address. */
  hasResetVectorTo(address: number): boolean {
    return this.resetVectors().has(address + 1);
  }

  /** A halfword of code as it was built, whatever has since been written over it. */
  halfwordAt(address: number): number | undefined {
    const piece = this.code().at(address);
    if (piece === undefined || !contains(piece, address + 1)) return undefined;
    const offset = address - piece.address;
    return piece.bytes[offset] | (piece.bytes[offset + 1] << 8);
  }

  isData(address: number): boolean {
    return this.symbols.isData(address);
  }

  /** The innermost inlined call at an address, and so on out to its function. Empty outside code. */
  placesAt(address: number): readonly SourcePlace[] {
    const at = withoutThumbBit(address);
    const known = this.places.get(at);
    if (known !== undefined) return known;
    const places = this.readPlaces(at);
    if (places.length > 0) this.places.set(at, places);
    return places;
  }

  /** A function's first row. Later rows at the same address may be those of inlined code. */
  firstLineOf(code: AddressRange): SourceLine | undefined {
    const rows = this.attempt(() => this.dwarf.linesAround(code.address).rows) ?? [];
    let index = lastAtOrBelow(rows, code.address - 1) + 1;
    while (rows[index]?.line === 0) index++;
    const row = rows.at(index);
    return row && contains(code, row.address) ? row : undefined;
  }

  /** The rule that .debug_frame gives. */
  statedRuleAt(address: number): FrameRule | undefined {
    return this.attempt(() => this.dwarf.frameRuleAt(address));
  }

  /** The rule that follows from the instructions of the function which holds an address. */
  codeRuleAt(address: number, code: ProgramSymbol): CodeRule {
    if (!this.codeRules.has(address)) {
      this.codeRules.set(address, ruleFromCode(this, code, address));
    }
    return this.codeRules.get(address);
  }

  /** Gives undefined, and notes the problem, if `read` meets damaged debug information. */
  attempt<Value>(read: () => Value): Value | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.problem ??= error.message;
      return undefined;
    }
  }

  private readPlaces(address: number): SourcePlace[] {
    const symbol = this.symbols.functionAt(address);
    if (symbol === undefined && this.halfwordAt(address) === undefined) return [];
    const [outer, ...inlined]: (RunningFunction | undefined)[] =
      this.attempt(() => this.dwarf.functionsAt(address)) ?? [];
    let source: SourceLine | undefined = this.attempt(() => this.dwarf.lineAt(address));
    const place = (name: string | undefined, offset?: number): SourcePlace => {
      return { function: name, offset, file: source?.file, line: source?.line };
    };
    const places: SourcePlace[] = [];
    for (const call of inlined.toReversed()) {
      places.push(place(this.nameOf(call)));
      source = call?.call;
    }
    const start = symbol ?? outer?.ranges.find((range) => contains(range, address));
    places.push(place(this.nameOf(outer, symbol), start && address - start.address));
    return places;
  }

  /**
   * The debug information has the name that was written, where the symbol may be an alias or a
   * clone's, such as `parse.constprop.0`. But for a static C++ function only the symbol has the
   * parameters.
   */
  private nameOf(
    described: RunningFunction | undefined,
    symbol?: ProgramSymbol,
  ): string | undefined {
    const mangled = [described?.linkageName, symbol?.name].find((name) => name && isMangled(name));
    if (mangled === undefined) return described?.name ?? symbol?.name;
    return this.symbols.demangler.demangle(mangled).replace(/ \[clone .*/, '');
  }
}

function sized({ address, bytes }: Segment): Segment & AddressRange {
  return { address, bytes, size: bytes.length };
}
