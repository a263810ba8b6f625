// What the translator made of a unit, for people to read.

import { hex } from '../../../formats/hex.js';
import type { Block } from './discover.js';
import { registersIn } from './path.js';
import type { Plan } from './plan.js';
import type { Step } from './step.js';

export interface Translation {
  /** The address of its first entry. */
  readonly root: number;
  /** Its blocks in the order of the generated code, with what was assumed of each instruction. */
  readonly listing: string;
  /** The module that was compiled. */
  readonly wasm: Uint8Array;
}

export function describeTranslation(plan: Plan, wasm: Uint8Array): Translation {
  const lines = plan.structure.top.blocks.flatMap((block) => [
    `${hex(block.address)}: ${describeBlock(plan, block)}`,
    ...block.steps.map(describeStep),
    ...block.successors.map((next) => {
      const checked = plan.of(block).checked.has(next) && next.steps.length > 0;
      return `  -> ${hex(next.address)}${checked ? `, if ${plan.of(next).reach} cycles are left` : ''}`;
    }),
  ]);
  return { root: plan.entries[0].address, listing: `${lines.join('\n')}\n`, wasm };
}

function describeBlock(plan: Plan, block: Block): string {
  if (block.steps.length === 0) return block.elsewhere ? 'in another unit' : 'side exit';
  const { merges, loaded } = plan.of(block);
  const locals = registersIn(loaded).map((index) => (index === 13 ? 'sp' : `r${index}`));
  return notes(
    plan.structure.isLoopHead(block) ? 'loop head' : 'block',
    plan.entries.includes(block) && `entry ${plan.entries.indexOf(block)}`,
    block.steps[0].headsWait && 'waits',
    merges && locals.length > 0 && `in locals: ${locals.join(' ')}`,
  );
}

function describeStep(step: Step): string {
  const { address, instruction, cycles, banks, literal } = step;
  const encoding = (instruction.encoding >>> 0).toString(16).padStart(4, '0');
  const guesses = notes(
    `${cycles} ${cycles === 1 ? 'cycle' : 'cycles'}`,
    literal !== undefined && `constant ${hex(literal)}`,
    literal === undefined && banks.length > 0 && `in ${banks.map(({ name }) => name).join(' or ')}`,
    step.callsOut && 'may reach a device',
    step.control !== 'next' && step.control !== 'jump' && step.control,
  );
  return `  ${hex(address)}  ${encoding.padEnd(8)}  ${instruction.name.padEnd(5)}  ${guesses}`;
}

function notes(...parts: (string | false)[]): string {
  return parts.filter((part) => part !== false).join(', ');
}
