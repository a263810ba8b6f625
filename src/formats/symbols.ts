import { Demangler } from './demangle.js';
import { hex } from './hex.js';
import { type AddressRange, byAddress, lastAtOrBelow, RangeIndex } from './ranges.js';

/** A function's address never has the Thumb bit. */
export interface NamedRange extends AddressRange {
  readonly name: string;
}

/** A function or a variable. Its `name` is the linker's. */
export interface ProgramSymbol extends NamedRange {
  /** True for an untyped symbol among code, which may lie in the middle of a function. */
  readonly isLabel: boolean;
  readonly isWeak: boolean;
  /** The name as it was written in C++ or Rust. */
  readonly sourceName: string;
}

export interface SymbolDefinition extends NamedRange {
  /** A label is an untyped symbol among code; a marker is any other, such as `__bss_end`. */
  readonly kind: 'function' | 'object' | 'label' | 'marker';
  readonly binding: 'global' | 'weak' | 'local';
  /** The end of the symbol's section, which code of unknown size cannot pass. */
  readonly sectionEnd: number;
}

/** What a mapping symbol ($t, $a or $d) says of the bytes from its address on. */
export interface Mapping {
  readonly address: number;
  readonly content: 'thumb' | 'arm' | 'data';
}

/** What link-time optimisation adds to a static symbol that it shares between its partitions. */
const LINK_TIME_SUFFIX = /\.(lto_priv|llvm)\.\d+$/;
const KINDS = ['function', 'object', 'label', 'marker'];
const BINDINGS = ['global', 'weak', 'local'];

/** Where two symbols share a name or an address, the one that the program would use comes first. */
function byPreference(a: SymbolDefinition, b: SymbolDefinition): number {
  return (
    BINDINGS.indexOf(a.binding) - BINDINGS.indexOf(b.binding) ||
    KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind)
  );
}

class LazilyDemangled implements ProgramSymbol {
  readonly name: string;
  readonly address: number;
  readonly isLabel: boolean;
  readonly isWeak: boolean;

  constructor(
    { name, address, kind, binding }: SymbolDefinition,
    readonly size: number,
    private readonly demangler: Demangler,
  ) {
    this.name = name;
    this.address = address;
    this.isLabel = kind === 'label';
    this.isWeak = binding === 'weak';
  }

  get sourceName(): string {
    return this.demangler.demangle(this.name);
  }
}

export class SymbolTable {
  readonly demangler = new Demangler();
  private readonly byName = new Map<string, AddressRange>();
  private readonly mappings: readonly Mapping[];
  private readonly code: RangeIndex<ProgramSymbol>;
  private readonly objects: RangeIndex<ProgramSymbol>;

  constructor(definitions: readonly SymbolDefinition[] = [], mappings: readonly Mapping[] = []) {
    const symbols = definitions.toSorted(byPreference);
    for (const { name, address, size } of symbols) {
      if (!this.byName.has(name)) this.byName.set(name, { address, size });
    }
    for (const { name, address, size } of symbols) {
      const written = name.includes('.') ? name.replace(LINK_TIME_SUFFIX, '') : name;
      if (written !== name && !this.byName.has(written))
        this.byName.set(written, { address, size });
    }
    this.mappings = mappings.toSorted(byAddress);
    this.objects = this.sized(symbols, 'object');
    const functions = this.sized(symbols, 'function');
    this.code = new RangeIndex([...functions.sorted, ...this.unsizedCode(symbols, functions)]);
  }

  /** Every function, in order of address, with one name for each. */
  get functions(): readonly ProgramSymbol[] {
    return this.code.sorted;
  }

  lookup(name: string): AddressRange | undefined {
    return this.byName.get(name);
  }

  /** The function that holds an address. The address may have the Thumb bit, as LR does. */
  functionAt(address: number): ProgramSymbol | undefined {
    return this.code.at(withoutThumbBit(address));
  }

  variableAt(address: number): ProgramSymbol | undefined {
    return this.objects.at(address >>> 0);
  }

  /** "main+0x12" in a function, "buffer+0x3" in a variable, and otherwise the address in hex. */
  describe(address: number): string {
    const code = this.functionAt(address);
    const symbol = code ?? this.variableAt(address);
    if (!symbol) return hex(address);
    const offset = (code ? withoutThumbBit(address) : address >>> 0) - symbol.address;
    return withOffset(symbol.sourceName, offset);
  }

  /** Whether the image marks an address as data, such as a literal pool or a switch table. */
  isData(address: number): boolean {
    return this.mappings[lastAtOrBelow(this.mappings, address)]?.content === 'data';
  }

  /** Assembly seldom states sizes: such code reaches to the next symbol. */
  private unsizedCode(
    symbols: readonly SymbolDefinition[],
    functions: RangeIndex<ProgramSymbol>,
  ): ProgramSymbol[] {
    const unsized = symbols.filter(
      ({ kind, address, size, sectionEnd }) =>
        (kind === 'function' ? size === 0 : kind === 'label' && !this.isData(address)) &&
        address < sectionEnd &&
        !functions.at(address),
    );
    const starts = [...unsized, ...functions.sorted, ...this.objects.sorted].sort(byAddress);
    return unsized.map((symbol) => {
      const { address, sectionEnd } = symbol;
      const next = starts[lastAtOrBelow(starts, address) + 1]?.address ?? sectionEnd;
      return new LazilyDemangled(symbol, Math.min(next, sectionEnd) - address, this.demangler);
    });
  }

  private sized(symbols: readonly SymbolDefinition[], kind: string): RangeIndex<ProgramSymbol> {
    return new RangeIndex(
      symbols
        .filter((symbol) => symbol.kind === kind && symbol.size > 0)
        .map((symbol) => new LazilyDemangled(symbol, symbol.size, this.demangler)),
    );
  }
}

/** Such as "main+0x12". */
export function withOffset(name: string, offset: number): string {
  return offset === 0 ? name : `${name}+${hex(offset, 1)}`;
}

export function withoutThumbBit(address: number): number {
  return (address & ~1) >>> 0;
}
