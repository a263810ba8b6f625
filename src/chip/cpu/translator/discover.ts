import type { AddressRange } from '../../bus/marks.js';
import { Seen } from '../feedback.js';
import { type TranslationContext, StepReader } from './step-reader.js';
import { endsBlock, type Step } from './step.js';

/** Bigger functions take the compilers too long. Each case of a switch counts as a step. */
const MAX_UNIT_STEPS = 500;
/** Keeps the stretch between two budget checks short. */
const MAX_BLOCK_STEPS = 24;

/** A straight run of instructions. With no steps, it stands for code that is not in the unit. */
export interface Block {
  readonly address: number;
  readonly steps: Step[];
  /** In the order of the last step's. */
  readonly successors: Block[];
  /** For an empty block: another unit may run it, where otherwise the interpreter must. */
  readonly elsewhere: boolean;
  /** Another unit goes on here. */
  readonly wanted: boolean;
}

/** The code that direct branches reach from one address. */
export interface Unit {
  /** The first is the root. */
  readonly blocks: readonly Block[];
  /** Of every instruction that was looked at, translated or not. */
  readonly addresses: readonly number[];
  readonly translated: ReadonlySet<number>;
  /** The arena bytes that the translation depends on. */
  readonly sources: readonly AddressRange[];
}

export function discover(root: number, context: TranslationContext): Unit {
  const reader = new StepReader(root, context);
  // An instruction that is left to the interpreter has no step. A leader starts a block.
  const steps = new Map<number, Step | undefined>();
  const leaders = new Set([root]);
  const waiting = [root];
  const lead = (address: number): void => {
    if (leaders.has(address)) return;
    leaders.add(address);
    waiting.push(address);
    waiting.sort((a, b) => b - a);
  };
  const isWanted = (address: number): boolean => context.feedback.has(address, Seen.Wanted);
  let cases = 0;
  const belongs = (address: number): boolean => {
    const hasRoom = steps.size + cases < MAX_UNIT_STEPS;
    return address === root || (hasRoom && !context.isTaken(address, root));
  };
  // Lowest address first, so that a function too big for one unit is cut into stretches.
  for (let address = waiting.pop(); address !== undefined; address = waiting.pop()) {
    for (let length = 1; !steps.has(address) && belongs(address); length++) {
      const step = reader.read(address);
      steps.set(address, step);
      if (step === undefined) {
        lead(address);
        break;
      }
      if (step.control === 'switch') cases += step.successors.length;
      const [next] = step.successors;
      if (
        endsBlock(step) ||
        length === MAX_BLOCK_STEPS ||
        steps.has(next) ||
        isWanted(next) ||
        !belongs(next)
      ) {
        step.successors.forEach(lead);
        break;
      }
      address = next;
    }
  }

  const blocks = new Map<number, Block>();
  for (const address of leaders) {
    blocks.set(address, {
      address,
      steps: [],
      successors: [],
      elsewhere: !steps.has(address),
      wanted: isWanted(address),
    });
  }
  for (const block of blocks.values()) {
    for (let step = steps.get(block.address); step; step = steps.get(step.successors[0])) {
      block.steps.push(step);
      if (!endsBlock(step) && !leaders.has(step.successors[0])) continue;
      block.successors.push(...step.successors.flatMap((address) => blocks.get(address) ?? []));
      break;
    }
  }
  const addresses = [...steps.keys()];
  const translated = new Set(addresses.filter((address) => steps.get(address)));
  return { blocks: [...blocks.values()], addresses, translated, sources: reader.sources };
}
