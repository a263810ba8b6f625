// The functions of the allocators that the heap check knows, and where their arguments are.
import type { Image } from '../formats/image.js';

export const CALL_KINDS = [
  'allocate',
  'reallocate',
  'free',
  /** Gives how much of a block may be used, which the firmware may then do. */
  'measure',
  /** Walks the heap, and changes no block. */
  'inspect',
  /** Gives the allocator more memory. */
  'grow',
  /** Takes a list of regions that are to be the heap. */
  'define',
  /** The program, or its allocator, starts afresh. */
  'restart',
] as const;

export type CallKind = (typeof CALL_KINDS)[number];

export interface AllocatorFunction {
  readonly kind: CallKind;
  /** The register that holds the block, if it takes one. */
  readonly pointer?: number;
  /** The registers whose product is the size. */
  readonly size?: readonly number[];
  readonly zeroes?: true;
}

/** newlib's public functions only pass its context on to these, full and nano alike. */
const NEWLIB: Readonly<Record<string, AllocatorFunction>> = {
  _malloc_r: { kind: 'allocate', size: [1] },
  _calloc_r: { kind: 'allocate', size: [1, 2], zeroes: true },
  _memalign_r: { kind: 'allocate', size: [2] },
  _realloc_r: { kind: 'reallocate', pointer: 1, size: [2] },
  _free_r: { kind: 'free', pointer: 1 },
  _malloc_usable_size_r: { kind: 'measure', pointer: 1 },
  _mallinfo_r: { kind: 'inspect' },
  __malloc_update_mallinfo: { kind: 'inspect' },
  _malloc_trim_r: { kind: 'inspect' },
  _sbrk_r: { kind: 'grow', size: [1] },
};

const FREERTOS: Readonly<Record<string, AllocatorFunction>> = {
  pvPortMalloc: { kind: 'allocate', size: [0] },
  pvPortCalloc: { kind: 'allocate', size: [0, 1], zeroes: true },
  vPortFree: { kind: 'free', pointer: 0 },
  vPortGetHeapStats: { kind: 'inspect' },
  vPortDefineHeapRegions: { kind: 'define', pointer: 0 },
  vPortHeapResetState: { kind: 'restart' },
};

const FUNCTIONS = { ...NEWLIB, ...FREERTOS };

export function isAllocatorName(name: string | undefined): boolean {
  return name !== undefined && Object.hasOwn(FUNCTIONS, name);
}

/** By address. Empty if the optimiser has made clones of one, whose arguments cannot be known. */
export function findAllocators(images: readonly Image[]): Map<number, AllocatorFunction> {
  const found = new Map<number, AllocatorFunction>();
  for (const { symbols } of images) {
    const isClone = (name: string): boolean =>
      /\.(constprop|isra)/.test(name) && isAllocatorName(name.split('.')[0]);
    if (symbols.functions.some(({ name }) => isClone(name))) return new Map();
    for (const [name, described] of Object.entries(FUNCTIONS)) {
      const address = symbols.lookup(name)?.address;
      if (address !== undefined) found.set(address, described);
    }
  }
  // Start-up code may be run again with no reset, and then clears the heap.
  for (const { symbols } of found.size > 0 ? images : []) {
    const address = symbols.lookup('Reset_Handler')?.address;
    if (address !== undefined) found.set(address, { kind: 'restart' });
  }
  return found;
}
