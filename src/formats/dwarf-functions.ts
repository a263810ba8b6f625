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

/** A function's own code, or a copy of it that was inlined. */
export interface FunctionCopy {
  /** The linkage name, if it has one. */
  readonly name: string | undefined;
  /** Its first instruction to run. */
  readonly entry: number | undefined;
  /** The line with its name. `file` is an index into the line table of `unit`. */
  readonly declared:
    { readonly unit: CompilationUnit; readonly file: number; readonly line: number } | undefined;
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
        linkageName: this.linkageName(node),
        ranges: rangesOf(node),
        call: file === undefined || line === undefined ? undefined : { file, line },
      });
      node = node.children.find(
        (child) => child.tag === Tag.InlinedCall && hasCodeAt(child, address),
      );
    }
    return found;
  }

  /** The function that holds an address, then every call that is inlined anywhere in it. */
  copiesIn(unit: CompilationUnit, address: number): FunctionCopy[] {
    const outermost = this.trees.functionAt(unit, address);
    const nodes = outermost ? [outermost] : [];
    for (const { children } of nodes) {
      for (const child of children) if (child.tag === Tag.InlinedCall) nodes.push(child);
    }
    return nodes.map((node) => ({
      name: this.linkageName(node) ?? this.qualifiedName(node),
      entry: unit.address(node.values, Attribute.EntryPc) ?? rangesOf(node).at(0)?.address,
      declared: this.declaration(node),
    }));
  }

  private declaration(node: Node): FunctionCopy['declared'] {
    const [withFile, withLine] = [Attribute.DeclFile, Attribute.DeclLine].map((each) =>
      this.trees.holder(node, each),
    );
    const file = withFile?.unit.number(withFile.values, Attribute.DeclFile);
    const line = withLine?.unit.number(withLine.values, Attribute.DeclLine);
    return withFile && file !== undefined && line ? { unit: withFile.unit, file, line } : undefined;
  }

  private linkageName(node: Node): string | undefined {
    return (
      this.trees.text(node, Attribute.LinkageName) ??
      this.trees.text(node, Attribute.MipsLinkageName)
    );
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
