// Which kernel is running. A boot loader and its application may each have one.
import type { Program } from '../unwind.js';
import { FREERTOS } from './freertos.js';
import type { Kernel, NamedProgram, Task } from './kernel.js';
import { RTX } from './rtx.js';
import { THREADX } from './threadx.js';

const KERNELS: readonly Kernel[] = [FREERTOS, RTX, THREADX];

/** For each kernel, the symbols that it needs. Only a program that has the first has the others. */
export const KERNEL_SYMBOLS: readonly (readonly string[])[] = KERNELS.map(({ symbols, port }) =>
  [...symbols, port.switcherSymbol, port.entrySymbol, port.exitSymbol].filter(
    (name) => name !== undefined,
  ),
);

export type Lookup = (symbol: string) => number | undefined;

/** One copy of a kernel, with the symbols of the image that it is linked into. */
export interface LinkedKernel {
  readonly kernel: Kernel;
  /** The address of its first symbol. */
  readonly root: number;
  readonly program: NamedProgram;
}

/** A client's symbols may be of another build, so they fill an image's gaps only if the roots agree. */
export function linkedKernels(
  program: Program,
  images: readonly Lookup[],
  client: Lookup | undefined,
): LinkedKernel[] {
  const found: LinkedKernel[] = [];
  for (const lookup of client ? [...images, client] : images) {
    for (const kernel of KERNELS) {
      const root = lookup(kernel.symbols[0]);
      if (root === undefined) continue;
      const agrees = client?.(kernel.symbols[0]) === root;
      if (lookup === client && found.some((each) => each.root === root)) continue;
      found.push({
        kernel,
        root,
        program: {
          debugInfoAt: (address) => program.debugInfoAt(address),
          addressOf: (symbol) => lookup(symbol) ?? (agrees ? client(symbol) : undefined),
        },
      });
    }
  }
  return found;
}

/**
 * The kernel with the stack that PSP is in. A kernel that has handed over leaves its tasks in RAM,
 * and not every kernel records sizes, so that is the stack which begins nearest below.
 */
export function kernelAtPsp(
  kernels: readonly LinkedKernel[],
  psp: number,
  tasksOf: (linked: LinkedKernel) => readonly Task[],
): LinkedKernel | undefined {
  let best = { linked: kernels.at(0), bottom: -1 };
  for (const linked of kernels.length > 1 ? kernels : []) {
    for (const { stackBottom: bottom } of tasksOf(linked))
      if (bottom <= psp && bottom > best.bottom) best = { linked, bottom };
  }
  return best.linked;
}
