// The functions that .debug_info describes, and the calls that were inlined into them.
import { EntryTrees, hasCodeAt, type Node, rangesOf, Tag } from './dwarf-entries.js';
import { Attribute, type CompilationUnit } from './dwarf-units.js';
import type { AddressRange } from './ranges.js';

const TAGS = [Tag.Function, Tag.InlinedCall, Tag.Namespace, Tag.Class, Tag.Structure, Tag.Union];
// Far above real use.
const MAX_INLINE_DEPTH = 200;
const MAX_NAME_PARTS = 16;

/** A function that is running at an address. */
export interface FunctionInstance {
  /** With its namespaces and classes. */
  readonly name: string | undefined;
  readonly linkageName: string | undefined;
  /** Its code here: for an inlined call, that of this copy. */
  readonly ranges: readonly AddressRange[];
  /** Where it was called, if it was inlined. `file` is an index into the unit's line table. */
  readonly call: { readonly file: number; readonly line: number } | undefined;
}

export class FunctionReader {
  private readonly trees: EntryTrees;

  constructor(units: readonly CompilationUnit[]) {
    this.trees = new EntryTrees(units, TAGS);
  }

  /** The function that holds an address, then each call that is inlined there, from the outside in. */
  at(unit: CompilationUnit, address: number): FunctionInstance[] {
    const { trees } = this;
    const found: FunctionInstance[] = [];
    let node = trees.functionAt(unit, address);
    while (node && found.length < MAX_INLINE_DEPTH) {
      const file = unit.number(node.values, Attribute.CallFile);
      const line = unit.number(node.values, Attribute.CallLine);
      found.push({
        name: this.qualifiedName(node),
        linkageName:
          trees.text(node, Attribute.LinkageName) ?? trees.text(node, Attribute.MipsLinkageName),
        ranges: rangesOf(node),
        call: file === undefined || line === undefined ? undefined : { file, line },
      });
      node = node.children.find(
        (child) => child.tag === Tag.InlinedCall && hasCodeAt(child, address),
      );
    }
    return found;
  }

  private qualifiedName(node: Node): string | undefined {
    const { trees } = this;
    const name = trees.text(node, Attribute.Name);
    if (name === undefined) return undefined;
    const names = [name];
    const around = (inner: Node): Node | undefined => trees.origins(inner).at(-1)?.parent;
    for (let outer = around(node); outer && names.length < MAX_NAME_PARTS; outer = around(outer)) {
      const unnamed = outer.tag === Tag.Namespace ? '(anonymous namespace)' : '{unnamed type}';
      names.unshift(trees.text(outer, Attribute.Name) ?? unnamed);
    }
    return names.join('::');
  }
}
