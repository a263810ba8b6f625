// The shadow of the frame that the core stacks at an exception, and unstacks at its return.
import { Slot } from '../registers.js';
import { Marker } from './layout.js';
import { NO_CELL, type ShadowMemory } from './shadow-memory.js';
import type { Shadow } from './shadow.js';

/** In order. The return address, which is always defined, is like an operand that is absent. */
const STACKED = [0, 1, 2, 3, 12, Slot.Lr, Slot.Zero];
const XPSR = STACKED.length;

export function stackFrame({ registers, memory }: Shadow, frame: number): void {
  const cell = cellOf(memory, frame);
  if (cell === NO_CELL) return;
  const { bitWords, tagWords, origins } = memory;
  const [blank, first, { apsrBits }] = [memory.blankAt(cell), cell >> 2, registers];
  const flags = apsrBits === 0 ? Slot.Zero : registers.flagOrigin(apsrBits);
  for (let index = 0; index <= XPSR; index++) {
    const register = index === XPSR ? flags : STACKED[index];
    const word = first + index;
    bitWords[word] = (index === XPSR ? apsrBits : registers.bits[register]) ^ blank;
    tagWords[word] = 0;
    origins[word * 2] = registers.origins[register * 2];
    origins[word * 2 + 1] = registers.origins[register * 2 + 1];
  }
  memory.touch(cell, XPSR * 4 + 4);
}

/** `pc` stands for the instruction that has read any word which was undefined where it lay. */
export function unstackFrame({ registers, memory }: Shadow, frame: number, pc: number): void {
  const cell = cellOf(memory, frame);
  if (cell === NO_CELL) {
    for (const register of STACKED) registers.define(register);
    return registers.setFlags(0, Marker.None, 0);
  }
  const { bitWords, origins } = memory;
  const [blank, first] = [memory.blankAt(cell), cell >> 2];
  for (let index = 0; index <= XPSR; index++) {
    if (index === XPSR - 1) continue;
    const word = first + index;
    const bits = bitWords[word] ^ blank;
    const inPlace = bits !== 0 && origins[word * 2] === Marker.None;
    const address = inPlace ? frame + index * 4 : origins[word * 2];
    const instruction = inPlace ? pc : origins[word * 2 + 1];
    if (index === XPSR) registers.setFlags(bits, address, instruction);
    else registers.set(STACKED[index], bits, address, instruction);
  }
}

/** `NO_CELL` unless the whole frame is in one memory. */
function cellOf(memory: ShadowMemory, frame: number): number {
  const cell = memory.cellOf(frame);
  return cell !== NO_CELL && memory.cellOf(frame + XPSR * 4) === cell + XPSR * 4 ? cell : NO_CELL;
}
