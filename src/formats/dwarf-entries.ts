// The entries of .debug_info as trees, with the references between them.
import { Attribute, type CompilationUnit, type Entry } from './dwarf-units.js';
import { InputError } from './input-error.js';
import { type AddressRange, contains, lastAtOrBelow, RangeIndex } from './ranges.js';
import { readOnce } from './read-once.js';

export enum Tag {
  Array = 0x01,
  Class = 0x02,
  Enumeration = 0x04,
  Parameter = 0x05,
  LexicalBlock = 0x0b,
  Member = 0x0d,
  Pointer = 0x0f,
  Reference = 0x10,
  Structure = 0x13,
  Typedef = 0x16,
  Union = 0x17,
  Inheritance = 0x1c,
  InlinedCall = 0x1d,
  Subrange = 0x21,
  Base = 0x24,
  Const = 0x26,
  Function = 0x2e,
  Variable = 0x34,
  Volatile = 0x35,
  Restrict = 0x37,
  Namespace = 0x39,
  Atomic = 0x47,
}

const MAX_ENTRIES = 2_000_000;
// These are far above real use. They end references that go in a circle, and bound a name's size.
const MAX_REFERENCES = 8;
const MAX_NAME_LENGTH = 4096;

export interface Node extends Entry {
  readonly tag: Tag;
  readonly unit: CompilationUnit;
  /** Entries whose tags are not kept are passed over, here and in `children`. */
  readonly parent: Node | undefined;
  readonly children: Node[];
  ranges?: readonly AddressRange[];
}

interface UnitNodes {
  readonly byOffset: ReadonlyMap<number, Node>;
  readonly functions: RangeIndex<AddressRange & { readonly node: Node }>;
}

export function rangesOf(node: Node): readonly AddressRange[] {
  return (node.ranges ??= node.unit.ranges(node.values));
}

export function hasCodeAt(node: Node, address: number): boolean {
  return rangesOf(node).some((range) => contains(range, address));
}

/** Keeps the entries of some tags. A unit is read when it is first looked into or referred to. */
export class EntryTrees {
  private readonly nodes = new Map<CompilationUnit, UnitNodes | InputError>();
  private readonly starts: readonly { readonly address: number; readonly unit: CompilationUnit }[];
  private readonly tags: ReadonlySet<number>;
  private entriesLeft = MAX_ENTRIES;

  constructor(units: readonly CompilationUnit[], tags: readonly Tag[]) {
    this.starts = units.map((unit) => ({ address: unit.offset, unit }));
    this.tags = new Set(tags);
  }

  nodesOf(unit: CompilationUnit): Iterable<Node> {
    return this.read(unit).byOffset.values();
  }

  functionAt(unit: CompilationUnit, address: number): Node | undefined {
    return this.read(unit).functions.at(address)?.node;
  }

  /** A node, then what it stands for: a copy refers to its original, and a definition to its declaration. */
  origins(node: Node): Node[] {
    const chain = [node];
    while (chain.length < MAX_REFERENCES) {
      const last = chain[chain.length - 1];
      const next =
        this.follow(last, Attribute.AbstractOrigin) ?? this.follow(last, Attribute.Specification);
      if (next === undefined) break;
      chain.push(next);
    }
    return chain;
  }

  /** An attribute of the node or of one of its origins. */
  text(node: Node, attribute: Attribute): string | undefined {
    const holder = this.holder(node, attribute);
    return holder?.unit.text(holder.values, attribute)?.slice(0, MAX_NAME_LENGTH);
  }

  typeOf(node: Node): Node | undefined {
    const holder = this.holder(node, Attribute.Type);
    return holder && this.follow(holder, Attribute.Type);
  }

  /** The node, or the first of its origins, that has an attribute. */
  holder(node: Node, attribute: Attribute): Node | undefined {
    return node.values.has(attribute)
      ? node
      : this.origins(node).find(({ values }) => values.has(attribute));
  }

  private follow({ unit, values }: Node, attribute: Attribute): Node | undefined {
    const offset = unit.reference(values, attribute) ?? -1;
    const index = lastAtOrBelow(this.starts, offset);
    return index < 0 ? undefined : this.read(this.starts[index].unit).byOffset.get(offset);
  }

  private read(unit: CompilationUnit): UnitNodes {
    return readOnce(this.nodes, unit, () => {
      const byOffset = new Map<number, Node>();
      const functions: (AddressRange & { node: Node })[] = [];
      let parent: Node | undefined;
      for (const entry of unit.entries((tag) => this.tags.has(tag))) {
        while (parent && parent.depth >= entry.depth) parent = parent.parent;
        if (!this.tags.has(entry.tag)) continue;
        if (this.entriesLeft-- <= 0) {
          throw new InputError(`up to ${MAX_ENTRIES} entries of .debug_info can be read`);
        }
        const node: Node = { ...entry, unit, parent, children: [] };
        byOffset.set(node.offset, node);
        parent?.children.push(node);
        if (node.tag === Tag.Function)
          for (const range of rangesOf(node)) functions.push({ ...range, node });
        parent = node;
      }
      return { byOffset, functions: new RangeIndex(functions) };
    });
  }
}
