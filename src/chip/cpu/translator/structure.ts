import type { Block } from './discover.js';

/**
 * The whole unit, or a loop in it. Branches within a level go forwards, to a later item, or back
 * to the level's first block: the shape that WebAssembly's `block` and `loop` can express.
 */
export interface Level {
  readonly parent: Level | undefined;
  readonly items: (Block | Level)[];
  /** With those of inner levels, in order. */
  readonly blocks: Block[];
}

/** A `sideways` branch enters a loop somewhere other than at its head. */
export type Direction = 'forwards' | 'back' | 'sideways';

export function isLevel(item: Block | Level): item is Level {
  return 'items' in item;
}

/** Arranges a unit's blocks as nested loops. */
export class Structure {
  readonly top: Level;
  private readonly levels = new Map<Block, Level>();

  constructor(blocks: readonly Block[]) {
    this.top = this.arrange(blocks, undefined);
  }

  /** The innermost level that holds a block. */
  levelOf(block: Block): Level {
    return this.levels.get(block) ?? this.top;
  }

  isLoopHead(block: Block): boolean {
    const level = this.levelOf(block);
    return level !== this.top && level.blocks[0] === block;
  }

  /** The level from which a block is reached by going forwards. A loop's head is in its parent. */
  approachOf(block: Block): Level {
    const level = this.levelOf(block);
    return this.isLoopHead(block) ? (level.parent ?? level) : level;
  }

  direction(from: Block, to: Block): Direction {
    if (this.isLoopHead(to) && this.holds(this.levelOf(to), from)) return 'back';
    return this.holds(this.approachOf(to), from) ? 'forwards' : 'sideways';
  }

  holds(level: Level, block: Block): boolean {
    let inner: Level | undefined = this.levelOf(block);
    while (inner !== undefined && inner !== level) inner = inner.parent;
    return inner === level;
  }

  /** `blocks[0]` is the way in. Ignoring branches back to it leaves only the inner loops. */
  private arrange(blocks: readonly Block[], parent: Level | undefined): Level {
    const level: Level = { parent, items: [], blocks: [] };
    const reachable = new Set(parent === undefined ? blocks : blocks.slice(1));
    const successorsOf = (block: Block): Block[] =>
      block.successors.filter((s) => reachable.has(s));
    for (const component of components(blocks[0], successorsOf)) {
      const [first] = component;
      if (component.length > 1 || successorsOf(first).includes(first)) {
        const inner = this.arrange(component, level);
        level.items.push(inner);
        level.blocks.push(...inner.blocks);
      } else {
        this.levels.set(first, level);
        level.items.push(first);
        level.blocks.push(first);
      }
    }
    return level;
  }
}

/** Tarjan's strongly connected components, in topological order, each led by its way in. */
function components(root: Block, successorsOf: (block: Block) => Block[]): Block[][] {
  const found: Block[][] = [];
  const stack: Block[] = [];
  const positions = new Map<Block, number>();
  const visit = (block: Block): number => {
    const position = stack.push(block) - 1;
    positions.set(block, position);
    let lowest = position;
    for (const next of successorsOf(block)) {
      lowest = Math.min(lowest, positions.get(next) ?? visit(next));
    }
    if (lowest < position) return lowest;
    const component = stack.splice(position);
    for (const member of component) positions.set(member, Infinity);
    found.push(component);
    return Infinity;
  };
  visit(root);
  return found.reverse();
}
