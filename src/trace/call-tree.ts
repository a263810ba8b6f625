import type { ProgramSymbol } from '../formats/symbols.js';

/** Calls beyond either limit are charged to their deepest caller that has a node. */
const MAX_CALL_DEPTH = 200;
const MAX_CALL_NODES = 100_000;

/** A function of the image, or the name of anything else that takes time. */
export type Routine = ProgramSymbol | string;

export function nameOf(routine: Routine): string {
  return typeof routine === 'string' ? routine : routine.sourceName;
}

/** One call stack. */
export interface CallNode {
  readonly routine: Routine;
  readonly parent: CallNode | undefined;
  /** In the order in which they were made. */
  readonly id: number;
  readonly depth: number;
  readonly children: Map<Routine, CallNode>;
  /** Those spent here, and not in a callee. */
  cycles: number;
  calls: number;
}

export interface RoutineTotal {
  readonly name: string;
  self: number;
  /** With its callees. Recursion counts once. */
  total: number;
  calls: number;
}

export class CallTree {
  readonly root = newNode(0, '(root)', undefined);
  private size = 1;

  child(parent: CallNode, routine: Routine): CallNode {
    let node = parent.children.get(routine);
    if (node === undefined) {
      if (parent.depth >= MAX_CALL_DEPTH || this.size >= MAX_CALL_NODES) return parent;
      node = newNode(this.size++, routine, parent);
      parent.children.set(routine, node);
    }
    return node;
  }

  /** Sets every count to zero. The nodes stay, because running calls refer to them. */
  clear(node = this.root): void {
    node.cycles = node.calls = 0;
    for (const child of node.children.values()) this.clear(child);
  }

  /** All cycles, and the routines that had any, those with the most of their own first. */
  totals(): { cycles: number; routines: RoutineTotal[] } {
    const totals = new Map<Routine, RoutineTotal>();
    const callers = new Set<Routine>();
    const visit = ({ routine, children, cycles, calls }: CallNode): number => {
      const outermost = !callers.has(routine);
      callers.add(routine);
      let total = cycles;
      for (const child of children.values()) total += visit(child);
      const sums = totals.get(routine) ?? { name: nameOf(routine), self: 0, total: 0, calls: 0 };
      totals.set(routine, sums);
      sums.self += cycles;
      sums.calls += calls;
      if (outermost) {
        sums.total += total;
        callers.delete(routine);
      }
      return total;
    };
    const cycles = visit(this.root);
    if (this.root.cycles === 0) totals.delete(this.root.routine);
    const routines = [...totals.values()].filter(({ total }) => total > 0);
    return { cycles, routines: routines.sort((a, b) => b.self - a.self || b.total - a.total) };
  }
}

function newNode(id: number, routine: Routine, parent: CallNode | undefined): CallNode {
  const depth = parent === undefined ? 0 : parent.depth + 1;
  return { id, routine, parent, depth, children: new Map(), cycles: 0, calls: 0 };
}
