// The functions that .debug_info describes, and the calls that were inlined into them.
import { Attribute, type CompilationUnit, type Entry } from './dwarf-units.js';
import { InputError } from './input-error.js';
import { type AddressRange, contains, lastAtOrBelow, RangeIndex } from './ranges.js';
import { readOnce } from './read-once.js';

const TAG_INLINED_SUBROUTINE = 0x1d;
const TAG_SUBPROGRAM = 0x2e;
const TAG_NAMESPACE = 0x39;
/** Those above, and class_type, structure_type and union_type. */
const KEPT_TAGS = new Set([
  TAG_INLINED_SUBROUTINE,
  TAG_SUBPROGRAM,
  TAG_NAMESPACE,
  0x02,
  0x13,
  0x17,
]);

const MAX_ENTRIES = 2_000_000;
// These are far above real use. They end references that go in a circle, and bound a name's size.
const MAX_INLINE_DEPTH = 200;
const MAX_NAME_PARTS = 16;
const MAX_NAME_LENGTH = 4096;
const MAX_REFERENCES = 8;

/** A function, a copy of one, or a namespace or class that holds one. */
interface Scope {
  readonly unit: CompilationUnit;
  readonly entry: Entry;
  readonly parent: Scope | undefined;
  /** The calls that were inlined directly into it. */
  readonly inlined: Scope[];
  ranges?: readonly AddressRange[];
}

interface UnitScopes {
  readonly byOffset: ReadonlyMap<number, Scope>;
  readonly functions: RangeIndex<AddressRange & { readonly scope: Scope }>;
}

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

/** Reads a unit's entries when an address in it, or a reference to it, is first looked up. */
export class FunctionReader {
  private readonly scopes = new Map<CompilationUnit, UnitScopes | InputError>();
  private readonly starts: readonly { readonly address: number; readonly unit: CompilationUnit }[];
  private entriesLeft = MAX_ENTRIES;

  constructor(units: readonly CompilationUnit[]) {
    this.starts = units.map((unit) => ({ address: unit.offset, unit }));
  }

  /** The function that holds an address, then each call that is inlined there, from the outside in. */
  at(unit: CompilationUnit, address: number): FunctionInstance[] {
    const holds = (scope: Scope): boolean =>
      rangesOf(scope).some((range) => contains(range, address));
    const found: FunctionInstance[] = [];
    let scope = this.scopesOf(unit).functions.at(address)?.scope;
    for (; scope && found.length < MAX_INLINE_DEPTH; scope = scope.inlined.find(holds)) {
      const { values } = scope.entry;
      const file = unit.number(values, Attribute.CallFile);
      const line = unit.number(values, Attribute.CallLine);
      found.push({
        name: this.qualifiedName(scope),
        linkageName:
          this.textOf(scope, Attribute.LinkageName) ??
          this.textOf(scope, Attribute.MipsLinkageName),
        ranges: rangesOf(scope),
        call: file === undefined || line === undefined ? undefined : { file, line },
      });
    }
    return found;
  }

  private qualifiedName(scope: Scope): string | undefined {
    const name = this.textOf(scope, Attribute.Name);
    if (name === undefined) return undefined;
    const names = [name];
    let outer = this.declaration(scope).parent;
    for (; outer && names.length < MAX_NAME_PARTS; outer = this.declaration(outer).parent) {
      const unnamed =
        outer.entry.tag === TAG_NAMESPACE ? '(anonymous namespace)' : '{unnamed type}';
      names.unshift(this.textOf(outer, Attribute.Name) ?? unnamed);
    }
    return names.join('::');
  }

  private textOf(scope: Scope, attribute: Attribute): string | undefined {
    const holder = this.origins(scope).find(({ entry }) => entry.values.has(attribute));
    return holder?.unit.text(holder.entry.values, attribute)?.slice(0, MAX_NAME_LENGTH);
  }

  private declaration(scope: Scope): Scope {
    return this.origins(scope).at(-1) ?? scope;
  }

  /** A copy refers to its function, and a definition to its declaration, perhaps in another unit. */
  private origins(scope: Scope): Scope[] {
    const chain: Scope[] = [];
    for (let next: Scope | undefined = scope; next && chain.length < MAX_REFERENCES;) {
      chain.push(next);
      const { unit, entry }: Scope = next;
      const offset: number | undefined =
        unit.reference(entry.values, Attribute.AbstractOrigin) ??
        unit.reference(entry.values, Attribute.Specification);
      next = offset === undefined ? undefined : this.scopeAt(offset);
    }
    return chain;
  }

  private scopeAt(offset: number): Scope | undefined {
    const index = lastAtOrBelow(this.starts, offset);
    return index < 0 ? undefined : this.scopesOf(this.starts[index].unit).byOffset.get(offset);
  }

  private scopesOf(unit: CompilationUnit): UnitScopes {
    return readOnce(this.scopes, unit, () => this.readScopes(unit));
  }

  private readScopes(unit: CompilationUnit): UnitScopes {
    const byOffset = new Map<number, Scope>();
    const functions: (AddressRange & { scope: Scope })[] = [];
    let parent: Scope | undefined;
    for (const entry of unit.entries((tag) => KEPT_TAGS.has(tag))) {
      while (parent && parent.entry.depth >= entry.depth) parent = parent.parent;
      if (!KEPT_TAGS.has(entry.tag)) continue;
      if (this.entriesLeft-- <= 0) {
        throw new InputError(`.debug_info may describe up to ${MAX_ENTRIES} functions and classes`);
      }
      const scope: Scope = { unit, entry, parent, inlined: [] };
      byOffset.set(entry.offset, scope);
      if (entry.tag === TAG_INLINED_SUBROUTINE) parent?.inlined.push(scope);
      if (entry.tag === TAG_SUBPROGRAM) {
        for (const range of rangesOf(scope)) functions.push({ ...range, scope });
      }
      parent = scope;
    }
    return { byOffset, functions: new RangeIndex(functions) };
  }
}

function rangesOf(scope: Scope): readonly AddressRange[] {
  return (scope.ranges ??= scope.unit.ranges(scope.entry.values));
}
