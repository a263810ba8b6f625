// Shadow state: what the checks know about each register and each byte of memory, beside its value.
//
// Each has a mask of its undefined bits, as in Valgrind's Memcheck, and an origin: the address that
// the value was loaded from and the instruction that loaded it. An undefined value keeps its origin
// wherever it is copied, so that a finding can say where it came from. A defined one keeps it in
// registers and on the stack, which is how a store is known to complete a read-modify-write. Each
// byte of memory also has a tag, which sends the rare access to TypeScript.
//
// All of it lies in the arena, where the interpreter's generated code reaches it. A byte's place in
// the planes is its cell: its distance from the start of the first bank.
import { InputError } from '../../../formats/input-error.js';
import { formatSize } from '../../../formats/quantity.js';
import { PAGE_SHIFT } from '../../../sim/paged-bytes.js';
import type { Arena } from '../../bus/arena.js';

/** The most memory that a board may have with shadow state, which takes four times as much. */
const MAX_SHADOWED_BYTES = 257 << 20;

/** The bits of a byte's tag. */
export enum Tag {
  /** The exception whose handler has written the byte, until other code accesses it. */
  Writer = 0x3f,
  /** Part of a heap, and of no live block. */
  NoAccess = 0x40,
  /** A handler has written it at some time. Its origin then wins over another operand's. */
  Shared = 0x80,
}

/** Origins that are not the address of a load. These follow a value wherever it is copied. */
export enum Marker {
  None = 0,
  /** Computed from SP, by the origin's instruction. */
  Stack = 0xffff_fff0,
  /** A constant that the linker has pointed at the vector table, which a null pointer is not. */
  VectorTable = 0xffff_fff4,
  /** A register as a reset left it. The origin's instruction is its number. */
  Reset = 0xffff_fff8,
}

export const FIRST_MARKER = Marker.Stack;

/** In an origin's instruction: the value counts as undefined because it is half of a torn read. */
export const TORN = 1;

/** Shadow registers are numbered as the core's slots. These follow them, for the flags' origins. */
export enum FlagOrigin {
  NZ = 18,
  CV = 19,
}

export const SHADOW_REGISTERS = 20;

/** r0 to r3 in a list of registers. */
export const SCRATCH_IN_LIST = 0xf;

/** MRS and MSR reach the flags with a SYSm below this. */
export const APSR_SYSMS = 4;

/** The bytes of `Control.Flags`. Each is 1 while its flag is undefined. */
export enum Flag {
  N,
  Z,
  C,
  V,
}

/** Words that steer the generated code. All but the first are derived from other state. */
export enum Control {
  Flags,
  /** The exception that is being handled, in each of four bytes. */
  Writer,
  /** The bits of four tags that an access must look at. */
  TagMask,
  /** The lowest and highest values that SP has had on this stack. */
  StackDeepest,
  StackTop,
  /** Where the running handler's own frames end. In thread mode it is the top of the stack. */
  FramesTop,
  /** A load from below this address may be through a null pointer. */
  NullEnd,
  /** 1 while a torn read waits to be compared with a second reading. */
  TornRead,
  /** The latest jump by a register or by POP, for reports. It is not saved. */
  JumpSource,
  JumpTarget,
  /** By bank number: the undefined bits of a word whose plane holds zero. */
  Blank,
}

const CONTROL_WORDS = Control.Blank + 16;
const HEADER_SIZE = 1024;

/** Arena offsets. */
export interface ShadowLayout {
  /** The start of the first bank, which has cell 0. */
  readonly firstCell: number;
  readonly marks: number;
  readonly control: number;
  /** Four bytes for each register, and eight: an address, then an instruction. */
  readonly registerBits: number;
  readonly registerOrigins: number;
  /** A byte for each cell, twice, and then eight bytes for each word. */
  readonly bits: number;
  readonly tags: number;
  readonly origins: number;
  /** A byte for each page of cells, set when any of the planes changes there. */
  readonly dirty: number;
}

export function shadowSize(banks: readonly { size: number }[]): number {
  const cells = banks.reduce((sum, { size }) => sum + size, 0);
  if (cells > MAX_SHADOWED_BYTES) {
    throw new InputError(
      `only the checks interrupt and chip work on a board with more than 256 MiB of memory, and this has ${formatSize(cells)}`,
    );
  }
  return HEADER_SIZE + cells * 4 + (cells >> PAGE_SHIFT);
}

export function shadowLayout({ banks, marksStart, spareStart: start }: Arena): ShadowLayout {
  const firstCell = banks[0].start;
  const cells = marksStart - firstCell;
  const registerOrigins = start + CONTROL_WORDS * 4;
  const bits = start + HEADER_SIZE;
  return {
    firstCell,
    marks: marksStart,
    control: start,
    registerOrigins,
    registerBits: registerOrigins + SHADOW_REGISTERS * 8,
    bits,
    tags: bits + cells,
    origins: bits + cells * 2,
    dirty: bits + cells * 4,
  };
}

/** A tag, or a mask of tag bits, in each byte of a word. */
export function inEachByte(tag: number): number {
  return Math.imul(tag, 0x0101_0101);
}
