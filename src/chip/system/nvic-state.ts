// The NVIC's state lies in the arena, so that generated code can enter and leave handlers.

import type { Part } from '../../sim/part.js';
import { NVIC_TABLE } from '../bus/arena.js';
import {
  Exception,
  exceptionShape,
  FIRST_IRQ,
  IRQ_NAMES,
  THREAD_PRIORITY,
} from './exception-numbers.js';

/** IPSR has six bits. */
const NUMBERS = 64;
const EXCEPTIONS = FIRST_IRQ + IRQ_NAMES.length;

/** Words from the start of the NVIC's table. */
export enum NvicWord {
  /** Bit masks: of system exceptions by exception number, and of the rest by IRQ number. */
  SystemPending,
  Pending,
  Enabled,
  Lines,
  /** How many exceptions are active. */
  Depth,
  /** By exception number. A number that the chip does not have has `THREAD_PRIORITY`. */
  Priorities,
  /** The numbers of the active exceptions, innermost last. */
  Active = Priorities + NUMBERS,
}

/** A snapshot may list `NUMBERS` active exceptions, and each real one may then be entered too. */
const WORDS = NvicWord.Active + 2 * NUMBERS;

export function activeIn(words: Int32Array): number[] {
  return [...words.subarray(NvicWord.Active, NvicWord.Active + words[NvicWord.Depth])];
}

/** Sets the table up and declares it as saved state. Gives its words. */
export function declareNvicState(part: Part, memory: WebAssembly.Memory): Int32Array {
  const words = new Int32Array(memory.buffer, NVIC_TABLE, WORDS);
  const priorities = words.subarray(NvicWord.Priorities, NvicWord.Priorities + EXCEPTIONS);
  words.fill(THREAD_PRIORITY, NvicWord.Priorities + EXCEPTIONS, NvicWord.Active);
  priorities[Exception.NMI] = -2;
  priorities[Exception.HardFault] = -1;
  part.stateEntry('state', {
    save: () => ({
      systemPending: words[NvicWord.SystemPending],
      pending: words[NvicWord.Pending],
      enabled: words[NvicWord.Enabled],
      lines: words[NvicWord.Lines],
      active: activeIn(words),
      priorities: [...priorities],
    }),
    restore: (saved) => {
      words[NvicWord.SystemPending] = saved.systemPending;
      words[NvicWord.Pending] = saved.pending;
      words[NvicWord.Enabled] = saved.enabled;
      words[NvicWord.Lines] = saved.lines;
      words[NvicWord.Depth] = saved.active.length;
      words.set(saved.active, NvicWord.Active);
      priorities.set(saved.priorities);
    },
    shape: (is) => ({ active: is.list(exceptionShape(is), NUMBERS) }),
  });
  return words;
}
