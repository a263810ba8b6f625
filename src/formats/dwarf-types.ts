// The layout of variables, as far as is needed to name a byte in one.
import { ByteReader } from './byte-reader.js';
import { type EntryTrees, type Node, Tag } from './dwarf-entries.js';
import { Attribute } from './dwarf-units.js';

const QUALIFIERS = [Tag.Typedef, Tag.Const, Tag.Volatile, Tag.Restrict, Tag.Atomic];
const RECORDS = [Tag.Structure, Tag.Class, Tag.Union];
const SCALARS = [Tag.Base, Tag.Enumeration, Tag.Pointer, Tag.Reference];
export const TYPE_TAGS = [
  ...QUALIFIERS,
  ...RECORDS,
  ...SCALARS,
  Tag.Array,
  Tag.Subrange,
  Tag.Member,
  Tag.Inheritance,
];

/** Far above real use. It ends types that hold themselves. */
const MAX_DEPTH = 16;
const POINTER_SIZE = 4;
const OP_PLUS_UCONST = 0x23;

/** A member or an element of a variable, or all of it. */
export interface VariablePart {
  /** What follows the variable's name, such as ".samples[3].time". */
  readonly path: string;
  /** From the start of the variable. */
  readonly offset: number;
  readonly size: number;
  /** False for padding, a union, or a type that could not be followed. */
  readonly isScalar: boolean;
}

export class TypeReader {
  constructor(private readonly trees: EntryTrees) {}

  /** That of a variable, a member or an array's elements; 0 if it is not known. */
  sizeOf(holder: Node, depth = 0): number {
    const type = this.typeOf(holder);
    if (type === undefined || depth > MAX_DEPTH) return 0;
    if (type.tag === Tag.Array) {
      return lengthsOf(type).reduce((size, length) => size * length, this.sizeOf(type, depth + 1));
    }
    const isPointer = type.tag === Tag.Pointer || type.tag === Tag.Reference;
    return type.unit.number(type.values, Attribute.ByteSize) ?? (isPointer ? POINTER_SIZE : 0);
  }

  /** The innermost part of a variable that holds the byte at an offset. */
  partAt(variable: Node, target: number): VariablePart {
    let [holder, path, offset] = [variable, '', 0];
    for (let depth = 0; depth < MAX_DEPTH; depth++) {
      const type = this.typeOf(holder);
      const inner = type && this.innerPart(type, target - offset);
      if (inner === undefined) break;
      [holder, path, offset] = [inner.holder, path + inner.path, offset + inner.offset];
    }
    const type = this.typeOf(holder);
    return {
      path,
      offset,
      size: this.sizeOf(holder),
      isScalar: type !== undefined && SCALARS.includes(type.tag),
    };
  }

  private innerPart(
    type: Node,
    target: number,
  ): { holder: Node; path: string; offset: number } | undefined {
    if (type.tag === Tag.Array) {
      const size = this.sizeOf(type);
      if (size <= 0) return undefined;
      const index = Math.floor(target / size);
      return { holder: type, path: subscripts(index, lengthsOf(type)), offset: index * size };
    }
    if (type.tag !== Tag.Structure && type.tag !== Tag.Class) return undefined;
    // An empty base class shares its offset with the first member, so the last match is taken.
    const member = type.children.findLast((child) => {
      const offset = offsetOf(child);
      return offset !== undefined && offset <= target && target < offset + this.sizeOf(child);
    });
    if (member === undefined) return undefined;
    const name = this.trees.text(member, Attribute.Name);
    return {
      holder: member,
      path: name === undefined ? '' : `.${name}`,
      offset: offsetOf(member) ?? 0,
    };
  }

  private typeOf(holder: Node): Node | undefined {
    let type = this.trees.typeOf(holder);
    for (let depth = 0; type && QUALIFIERS.includes(type.tag); depth++) {
      type = depth < MAX_DEPTH ? this.trees.typeOf(type) : undefined;
    }
    return type;
  }
}

/** One for each dimension; 0 where it is not stated. */
function lengthsOf({ children }: Node): number[] {
  return children
    .filter(({ tag }) => tag === Tag.Subrange)
    .slice(0, MAX_DEPTH)
    .map(
      ({ unit, values }) =>
        unit.constant(values, Attribute.Count) ??
        (unit.constant(values, Attribute.UpperBound) ?? -1) + 1,
    );
}

function subscripts(flatIndex: number, lengths: readonly number[]): string {
  let text = '';
  let rest = flatIndex;
  for (const length of lengths.slice(1).reverse()) {
    text = `[${rest % length}]${text}`;
    rest = Math.floor(rest / length);
  }
  return `[${rest}]${text}`;
}

/** Undefined for what is not a member, and for a bit-field, which shares its bytes. */
function offsetOf({ tag, unit, values }: Node): number | undefined {
  if ((tag !== Tag.Member && tag !== Tag.Inheritance) || values.has(Attribute.BitSize))
    return undefined;
  const expression = unit.block(values, Attribute.MemberLocation);
  if (expression === undefined) return unit.constant(values, Attribute.MemberLocation);
  const reader = new ByteReader(expression, '.debug_info');
  return reader.u8() === OP_PLUS_UCONST ? reader.uleb128() : undefined;
}
