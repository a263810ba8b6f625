// What the plain path and generated code agree on about exceptions.

export const ENTRY_CYCLES = 16;
export const UNSTACK_CYCLES = 8;
export const TAIL_CHAIN_CYCLES = 6;

/** r0 to r3, r12, LR, the return address and xPSR. */
export const FRAME_WORDS = 8;
/** In the stacked xPSR: a word of padding lies above the frame. */
export const REALIGNED = 1 << 9;

export const RETURN_TO_HANDLER = 0xffff_fff1 | 0;
export const RETURN_TO_MAIN = 0xffff_fff9 | 0;
export const RETURN_TO_PROCESS = 0xffff_fffd | 0;
