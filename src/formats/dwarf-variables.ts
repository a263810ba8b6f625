// The variables that .debug_info places in memory: at an address, or in a function's frame.
import { ByteReader } from './byte-reader.js';
import { EntryTrees, hasCodeAt, type Node, Tag } from './dwarf-entries.js';
import { TYPE_TAGS, TypeReader, type VariablePart } from './dwarf-types.js';
import { Attribute, type CompilationUnit } from './dwarf-units.js';
import type { AddressRange } from './ranges.js';
import { lazily } from './read-once.js';

const SCOPES = [Tag.InlinedCall, Tag.LexicalBlock];
const VARIABLES = [Tag.Variable, Tag.Parameter];

const OP_ADDR = 0x03;
const OP_REG0 = 0x50;
const OP_BREG0 = 0x70;
const OP_FBREG = 0x91;
const OP_CALL_FRAME_CFA = 0x9c;
const OP_ADDRX = 0xa1;
const CORE_REGISTERS = 16;

export interface DescribedVariable extends AddressRange {
  readonly name: string;
  /** The innermost part that holds the byte at an offset. */
  partAt(offset: number): VariablePart;
}

/** What the locations of a function's variables count from. */
export interface FrameBases {
  readonly cfa: number | undefined;
  readonly r: readonly (number | undefined)[];
}

export class VariableReader {
  private readonly trees: EntryTrees;
  private readonly types: TypeReader;
  /** Nothing says which unit holds a variable, so all are read. */
  private readonly statics = lazily(() => {
    const found = new Map<number | undefined, Node>();
    for (const unit of this.units) {
      for (const node of this.trees.nodesOf(unit)) {
        if (node.tag === Tag.Variable) found.set(evaluate(node, Attribute.Location), node);
      }
    }
    return found;
  });

  constructor(private readonly units: readonly CompilationUnit[]) {
    this.trees = new EntryTrees(units, [Tag.Function, ...SCOPES, ...VARIABLES, ...TYPE_TAGS]);
    this.types = new TypeReader(this.trees);
  }

  /** The global or static variable that starts at an address. */
  staticAt(address: number): DescribedVariable | undefined {
    const node = this.statics().get(address);
    return node && this.describe(node, address);
  }

  /** Whether any function or variable has a name, inlined and local ones included. */
  hasName(name: string): boolean {
    const tags = [Tag.Function, ...VARIABLES];
    return this.units.some((unit) =>
      [...this.trees.nodesOf(unit)].some(
        (node) => tags.includes(node.tag) && this.trees.text(node, Attribute.Name) === name,
      ),
    );
  }

  /** Those in scope at an instruction that stay in one place in memory. */
  localsAt(unit: CompilationUnit, pc: number, frame: FrameBases): DescribedVariable[] {
    const outermost = this.trees.functionAt(unit, pc);
    if (outermost === undefined) return [];
    const frameBase = evaluate(outermost, Attribute.FrameBase, frame);
    const locals: DescribedVariable[] = [];
    const scopes = [outermost];
    for (const { children } of scopes) {
      for (const child of children) {
        if (SCOPES.includes(child.tag) && hasCodeAt(child, pc)) scopes.push(child);
        if (!VARIABLES.includes(child.tag)) continue;
        // A static variable has its address whatever the frame.
        if (evaluate(child, Attribute.Location) !== undefined) continue;
        const address = evaluate(child, Attribute.Location, frame, frameBase);
        if (address !== undefined) locals.push(this.describe(child, address));
      }
    }
    return locals;
  }

  private describe(node: Node, address: number): DescribedVariable {
    return {
      name: this.trees.text(node, Attribute.Name) ?? '??',
      address,
      size: this.types.sizeOf(node),
      partAt: (offset) => this.types.partAt(node, offset),
    };
  }
}

/** The address that an expression of one operation gives. Anything longer is not a place in memory. */
function evaluate(
  { unit, values }: Node,
  attribute: Attribute,
  frame?: FrameBases,
  frameBase?: number,
): number | undefined {
  const expression = unit.block(values, attribute);
  if (!expression?.length) return undefined;
  const reader = new ByteReader(expression, '.debug_info');
  const op = reader.u8();
  const plusOffset = (base = NaN): number => base + reader.sleb128();
  const isRegister = (first: number): boolean => op >= first && op < first + CORE_REGISTERS;
  let address = NaN;
  if (op === OP_ADDR) address = reader.u32();
  else if (op === OP_ADDRX) address = unit.indexedAddress(reader.uleb128());
  else if (op === OP_FBREG) address = plusOffset(frameBase);
  else if (op === OP_CALL_FRAME_CFA) address = frame?.cfa ?? NaN;
  else if (isRegister(OP_BREG0)) address = plusOffset(frame?.r[op - OP_BREG0]);
  else if (isRegister(OP_REG0) && attribute === Attribute.FrameBase)
    address = frame?.r[op - OP_REG0] ?? NaN;
  return reader.remaining > 0 || Number.isNaN(address) ? undefined : address;
}
