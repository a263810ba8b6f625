import { type FrameRule, FrameTable } from './dwarf-frames.js';
import { type FunctionCopy, type FunctionInstance, FunctionReader } from './dwarf-functions.js';
import { LineReader, type LineRow, LineTable, type UnitLines } from './dwarf-lines.js';
import { isOptimized } from './dwarf-optimization.js';
import { DwarfSections, type Unit } from './dwarf-sections.js';
import { Attribute, type CompilationUnit, compilationUnits } from './dwarf-units.js';
import { type DescribedVariable, type FrameBases, VariableReader } from './dwarf-variables.js';
import type { Image } from './image.js';
import { InputError } from './input-error.js';
import { type AddressRange, RangeIndex } from './ranges.js';
import { lazily, readOnce } from './read-once.js';

export interface SourceLine {
  readonly file: string;
  readonly line: number;
}

/** A function that is running at an address. `call` is where it was called, if it was inlined. */
export type RunningFunction = Omit<FunctionInstance, 'call'> & {
  readonly call: SourceLine | undefined;
};

export type DeclaredCopy = Omit<FunctionCopy, 'declared'> & {
  readonly declared: SourceLine | undefined;
};

interface UnitIndex {
  readonly byAddress: RangeIndex<AddressRange & { readonly unit: CompilationUnit }>;
  /** By the offset of the unit's line table. */
  readonly byLines: ReadonlyMap<number | undefined, CompilationUnit>;
  /** The offsets of the line tables that `byAddress` leads to. */
  readonly placedLines: ReadonlySet<number | undefined>;
  readonly functions: FunctionReader;
  readonly variables: VariableReader;
}

/**
 * An image's debug information, by address. Nothing is read until it is asked for, and then only
 * for the compilation unit that holds the address. What is damaged is an InputError.
 */
export class Dwarf {
  private readonly sections: DwarfSections;
  private readonly lineReader: LineReader;
  private readonly unitLines = new Map<Unit, UnitLines | InputError>();
  private readonly builds = new Map<CompilationUnit, { optimized: boolean } | InputError>();
  private readonly units = lazily(() => indexUnits(compilationUnits(this.sections)));
  private readonly frames = lazily(() => new FrameTable(this.sections));
  private readonly lineUnits = lazily(
    () => new Map(this.sections.units('.debug_line').map((unit) => [unit.offset, unit])),
  );
  private readonly everyLine = lazily(() => this.joinLines(() => true));
  /** The lines of units that do not say where their code is, as some assemblers' do not. */
  private readonly unplacedLines = lazily(() =>
    this.joinLines(({ offset }) => !this.units().placedLines.has(offset)),
  );

  constructor(image: Pick<Image, 'section' | 'allocated'>) {
    this.sections = new DwarfSections(image);
    this.lineReader = new LineReader(this.sections);
  }

  /** The rows of every unit. It is empty when the image has no debug information. */
  allLines(): LineTable {
    return this.everyLine();
  }

  /** The line table that covers an address, if any does. */
  linesAround(address: number): LineTable {
    const unit = this.units().byAddress.at(address)?.unit;
    return (unit && this.linesOf(unit)?.table) ?? this.unplacedLines();
  }

  lineAt(address: number): LineRow | undefined {
    const row = this.linesAround(address).statementAt(address);
    return row?.line ? row : undefined;
  }

  /** The function that holds an address, then each call that is inlined there, from the outside in. */
  functionsAt(address: number): RunningFunction[] {
    const { byAddress, functions } = this.units();
    const unit = byAddress.at(address)?.unit;
    if (unit === undefined) return [];
    if (unit.root.has(Attribute.DwoName) || unit.root.has(Attribute.GnuDwoName)) {
      throw new InputError('inlined calls are in separate files; build without -gsplit-dwarf');
    }
    return functions
      .at(unit, address)
      .map(({ call, ...rest }) => ({ ...rest, call: call && this.sourceLine(unit, call) }));
  }

  /** The function that holds an address, then every call that is inlined anywhere in it. */
  copiesIn(address: number): DeclaredCopy[] {
    const { byAddress, functions } = this.units();
    const unit = byAddress.at(address)?.unit;
    if (unit === undefined) return [];
    return functions.copiesIn(unit, address).map(({ declared, ...rest }) => ({
      ...rest,
      declared: declared && this.sourceLine(declared.unit, declared),
    }));
  }

  /** The global or static variable that starts at an address. This reads every unit. */
  staticVariableAt(address: number): DescribedVariable | undefined {
    return this.units().variables.staticAt(address);
  }

  /** Whether a function or a variable has a name, without its namespaces. This reads every unit. */
  hasName(name: string): boolean {
    return this.units().variables.hasName(name);
  }

  localsAt(pc: number, frame: FrameBases): DescribedVariable[] {
    const { byAddress, variables } = this.units();
    const unit = byAddress.at(pc)?.unit;
    return unit ? variables.localsAt(unit, pc, frame) : [];
  }

  /** The compiler of the code at an address. GCC adds its options. */
  producerAt(address: number): string | undefined {
    const unit = this.units().byAddress.at(address)?.unit;
    return unit?.text(unit.root, Attribute.Producer);
  }

  /** Whether the code at an address is known to have been optimized beyond -Og. */
  isOptimizedAt(address: number): boolean {
    const unit = this.units().byAddress.at(address)?.unit;
    if (unit === undefined) return false;
    return readOnce(this.builds, unit, () => ({ optimized: isOptimized(unit) })).optimized;
  }

  frameRuleAt(address: number): FrameRule | undefined {
    return this.frames().ruleAt(address);
  }

  private sourceLine(
    unit: CompilationUnit,
    { file, line }: { file: number; line: number },
  ): SourceLine | undefined {
    const path = line > 0 ? this.linesOf(unit)?.files.path(file) : undefined;
    return path === undefined ? undefined : { file: path, line };
  }

  private linesOf(unit: CompilationUnit): UnitLines | undefined {
    const lineUnit = this.lineUnits().get(unit.number(unit.root, Attribute.StmtList) ?? -1);
    return lineUnit && this.readLines(lineUnit);
  }

  private joinLines(wanted: (unit: Unit) => boolean): LineTable {
    const units = [...this.lineUnits().values()].filter(wanted);
    return new LineTable(units.flatMap((unit) => this.readLines(unit).table.rows));
  }

  private readLines(lineUnit: Unit): UnitLines {
    const folder = (): string => {
      const unit = this.units().byLines.get(lineUnit.offset);
      return unit?.text(unit.root, Attribute.CompDir) ?? '';
    };
    return readOnce(this.unitLines, lineUnit, () => this.lineReader.read(lineUnit, folder));
  }
}

function indexUnits(units: readonly CompilationUnit[]): UnitIndex {
  const linesOffset = (unit: CompilationUnit): number | undefined =>
    unit.number(unit.root, Attribute.StmtList);
  const pieces = units.flatMap((unit) =>
    unit.ranges(unit.root).map((range) => ({ ...range, unit })),
  );
  return {
    byAddress: new RangeIndex(pieces),
    byLines: new Map(units.map((unit) => [linesOffset(unit), unit])),
    placedLines: new Set(pieces.map(({ unit }) => linesOffset(unit))),
    functions: new FunctionReader(units),
    variables: new VariableReader(units),
  };
}
