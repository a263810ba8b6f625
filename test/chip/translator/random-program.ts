// Random Thumb programs that keep running: they loop, call, fault, take interrupts, reach
// peripherals and rewrite themselves.
import type { Random } from './pair.js';
import { jumpTo, pieceMaker, TICKS } from './pieces.js';

/** Small, so that accesses run off their ends. The two that touch have different wait states. */
export const MEMORIES = [
  { base: 0x2000_0000, size: 0x1000 },
  { base: 0x7fff_f000, size: 0x1000, latency: 2 },
  { base: 0x8000_0000, size: 0x1000 },
].map((memory, index) => ({ ...memory, name: `ram${index}`, writable: true }));

/** Where the program keeps data: beside its code, and across the end of a memory. */
export const DATA = [0x0000_0d00, 0x2000_0d00, 0x8000_0d00, 0x7fff_fffc];

/** The vector table, the handlers, and the place where a fault restarts the program. */
function runtime(body: number, period: number, data: number) {
  return `
    .section .vectors, "a"
    .word 0x1000, Reset_Handler, Tick, Fault, 0, 0, 0, 0, 0, 0, 0, Tick, 0, 0, Tick, Tick
    .text
    .global Reset_Handler
    .thumb_func
    Reset_Handler:
      ldr r0, =0xe000e010; ldr r1, =${period}; str r1, [r0, #4]; str r1, [r0, #8]
      movs r1, #3; str r1, [r0]
    restart:
      ldr r0, =0xf00; mov sp, r0; cpsie i
      ldr r6, =${DATA[0]}; ldr r7, =${data}
      @ Go to the next of the sixteen starts in the table.
      ldr r0, =0xfe0; ldr r1, [r0]; adds r1, #4; str r1, [r0]
      movs r0, #60; ands r1, r0; ldr r0, =${body}; ldr r0, [r0, r1]; bx r0
    .thumb_func
    Tick:
      @ Fold the interrupted address and flags into a sum, so that a wrong entry point shows.
      .macro fold
      ldr r0, =0xfe4; ldr r1, [r0]; ldr r2, [sp, #24]; ldr r3, [sp, #28]
      movs r0, #5; rors r1, r0; adds r1, r2; eors r1, r3; ldr r0, =0xfe4; str r1, [r0]
      .endm
      fold
      @ Now and then leave whatever loop the program is in.
      ldr r0, =${TICKS}; ldr r1, [r0]; adds r1, #1; str r1, [r0]
      lsls r1, #${period < 1000 ? 28 : 31}; beq leave; bx lr
    .thumb_func
    Fault:
      mov r0, sp; lsrs r0, #12; bne leave
      fold
    leave:
      mov r0, lr; adds r0, #7; beq 1f; bx lr
    1:ldr r0, =0xe00; mov sp, r0
      ldr r0, =restart; str r0, [sp, #24]; ldr r0, =0x01000000; str r0, [sp, #28]
      ldr r0, =0xfffffff9; bx r0`;
}

/** The body at 0x2000_0000 shares its rows in the profile with the handlers. */
export const RUNTIMES = [
  [0x200, 197, DATA[1]],
  [0x200, 1500, DATA[2]],
  [0x2000_0000, 251, DATA[2]],
  [0x2000_0000, 1500, DATA[1]],
  [0x7fff_ff00, 1500, DATA[2]],
  [0x8000_0100, 397, DATA[1]],
].map(([body, period, data]) => ({ body, asm: runtime(body, period, data) }));

/** A table of sixteen starts, then the code, for loading at `base`. */
export function randomBody(random: Random, base: number) {
  const { below } = random;
  const count = 20 + below(90);
  // A body that crosses into the next memory leaves no room for data there.
  const data = base === 0x7fff_ff00 ? DATA.slice(0, -1) : DATA;
  const makePiece = pieceMaker(random, { base, count, data });
  const pieces = [...Array.from({ length: count }, (_, index) => makePiece(index)), jumpTo(0)];

  const addresses = [base + 64];
  for (const piece of pieces) {
    const at = addresses[addresses.length - 1];
    addresses.push(at + 2 * piece(at, () => 0).length);
  }
  const starts = Uint32Array.from({ length: 16 }, () => addresses[below(count)] | 1);
  const code = Uint16Array.from(
    pieces.flatMap((piece, n) => piece(addresses[n], (to) => addresses[to])),
  );
  const bytes = Buffer.concat([Buffer.from(starts.buffer), Buffer.from(code.buffer)]);
  return { segment: { address: base, bytes }, addresses };
}
