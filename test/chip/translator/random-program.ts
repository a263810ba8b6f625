// Random Thumb programs that keep running: they loop, call, fault, take interrupts, reach
// peripherals and rewrite themselves.

export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x9e37_79b9) | 1;
  const word = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  const below = (limit: number) => (word() >>> 4) % limit;
  return { word, below, pick: <T>(items: readonly T[]) => items[below(items.length)] };
}

export type Random = ReturnType<typeof seeded>;

const EDGES = [0, 1, 31, 32, 33, 255, 256, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff, 0xffff_8000];

/** Where the program keeps data: beside its code in internal RAM, and in external RAM. */
export const DATA = [0x0000_0c00, 0x2000_0c00];

/** The vector table, the handlers, and the place where a fault restarts the program. */
function runtime(body: number, period: number) {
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
      ldr r6, =${DATA[0]}; ldr r7, =${DATA[1]}
      @ Go to the next of the sixteen starts in the table.
      ldr r0, =0xfe0; ldr r1, [r0]; adds r1, #4; str r1, [r0]
      movs r0, #60; ands r1, r0; ldr r0, =${body}; ldr r0, [r0, r1]; bx r0
    .thumb_func
    Tick:
      @ Fold the interrupted address and flags into a sum, so that a wrong entry point shows.
      ldr r0, =0xfe4; ldr r1, [r0]; ldr r2, [sp, #24]; ldr r3, [sp, #28]
      movs r0, #5; rors r1, r0; adds r1, r2; eors r1, r3; ldr r0, =0xfe4; str r1, [r0]; bx lr
    .thumb_func
    Fault:
      ldr r0, =0xe00; mov sp, r0
      ldr r0, =restart; str r0, [sp, #24]; ldr r0, =0x01000000; str r0, [sp, #28]
      ldr r0, =0xfffffff9; bx r0`;
}

export const RUNTIMES = [0x400, 0x2000_0400].flatMap((body) =>
  [97, 1500].map((period) => ({ body, asm: runtime(body, period) })),
);

type Piece = (at: number, addressOf: (piece: number) => number) => number[];

/** A table of sixteen starts, then the code, for loading at `base`. */
export function randomBody(random: Random, base: number) {
  const { below, pick } = random;
  const count = 20 + below(90);
  const low = () => below(5);
  const pointer = () => pick([6, 7]);
  const any = () => pick([0, 1, 2, 3, 4, 8, 9, 12]);
  const high = (op: number, d: number, m: number) => op | ((d & 8) << 4) | (m << 3) | (d & 7);
  const fixed =
    (...halfwords: number[]): Piece =>
    () =>
      halfwords;
  /** `ldr d, [pc]` and a branch over the literal, in a piece of the same size however it lies. */
  const literal = (d: number, at: number, value: number) => {
    const word = [value & 0xffff, value >>> 16];
    return at & 2
      ? [0xbf00, 0x4800 | (d << 8), 0xe001, ...word]
      : [0x4800 | (d << 8), 0xe002, ...word, 0xbf00];
  };
  const constant =
    (d: number, value: number, ...rest: number[]): Piece =>
    (at) => [...literal(d, at, value), ...rest];
  const near = (index: number) => Math.min(count - 1, Math.max(0, index + below(13) - 5));

  const kinds: [number, (index: number) => Piece][] = [
    [8, () => fixed((below(3) << 11) | (below(32) << 6) | (low() << 3) | low())],
    [8, () => fixed(0x1800 | (below(4) << 9) | (low() << 6) | (low() << 3) | low())],
    [8, () => fixed(0x2000 | (below(4) << 11) | (low() << 8) | pick([0, 1, 32, below(256)]))],
    [20, () => fixed(0x4000 | (below(16) << 6) | (low() << 3) | low())],
    [4, () => fixed(high(0x4400 + below(3) * 0x100, any(), pick([any(), 13, 14, 15])))],
    [
      3,
      () =>
        fixed(
          pick([0xb200, 0xb240, 0xb280, 0xb2c0, 0xba00, 0xba40, 0xbac0]) | (low() << 3) | low(),
        ),
    ],
    [1, () => fixed(pick([0xa000, 0xa800]) | (low() << 8) | below(256))],
    [4, () => constant(low(), pick([...EDGES, random.word()]))],
    // Loads and stores: by immediate, by a register that may be misaligned, and on the stack.
    [10, () => fixed(((12 + below(6)) << 11) | (below(8) << 6) | (pointer() << 3) | low())],
    [
      4,
      () =>
        fixed(
          0x2500 | pick([0, 4, 28, 60]),
          0x5000 | (below(8) << 9) | (5 << 6) | (pointer() << 3) | low(),
        ),
    ],
    [
      1,
      () =>
        fixed(
          0x2503,
          0x4005 | (low() << 3),
          0x5000 | (below(8) << 9) | (5 << 6) | (pointer() << 3) | low(),
        ),
    ],
    [3, () => fixed(0x9000 | (below(2) << 11) | (low() << 8) | below(8))],
    [2, () => fixed(high(0x4600, 5, pointer()), 0xc500 | (below(2) << 11) | (1 + below(63)))],
    [1, () => fixed(0x0035, 0x003e, 0x002f)],
    [2, () => pick([fixed(0xb40b, 0xbc16), fixed(0xb082, 0xb002), fixed(0xb51f), fixed(0xbd1f)])],
    // SysTick's count and flag, PendSV, and addresses that fault.
    [2, () => constant(5, 0xe000_e010, 0x6828 | (pick([0, 2]) << 6) | low())],
    // GPIO0's DIR, which is read again only when something may have changed it.
    [2, () => constant(5, 0x5000_4000, pick([0x6828, 0x6828, 0x7828, 0x6028]) | low())],
    [1, () => constant(5, 0xe000_ed04, 0x2401, 0x0724, 0x602c)],
    [
      0.3,
      () => constant(5, pick([0x1000, 0x2000, 0x4008_0000, 0x2000_1000]), pick([0x6828, 0x6028])),
    ],
    [2, () => pick([fixed(0xb672), fixed(0xb662), fixed(0xf3ef, 0x8010), fixed(0xf381, 0x8810)])],
    [
      1,
      () =>
        pick([fixed(0xf3ef, 0x8200), fixed(0xf380, 0x8800), fixed(0xf3bf, 0x8f6f), fixed(0xdf00)]),
    ],
    [
      12,
      (index) => {
        const [condition, to] = [below(14), near(index)];
        return (at, addressOf) => [
          0xd000 | (condition << 8) | (((addressOf(to) - at - 4) >> 1) & 0xff),
        ];
      },
    ],
    [
      4,
      () => {
        const [to, link] = [below(count), below(3) > 0];
        return (at, addressOf) => {
          const offset = (addressOf(to) - at - 4) >> 1;
          if (!link) return [0xe000 | (offset & 0x7ff)];
          return [0xf000 | ((offset >> 11) & 0x7ff), 0xf800 | (offset & 0x7ff)];
        };
      },
    ],
    [2, () => pick([fixed(0x4770), fixed(0x46f7)])],
    // A jump or call through the table of starts, chosen by a register.
    [
      2,
      () =>
        constant(
          5,
          base,
          0x241c,
          0x4004 | (below(4) << 3),
          0x592d,
          pick([0x46af, 0x46af, 0x47a8, 0x4728]),
        ),
    ],
    // Rewrites the immediate of the MOVS that follows, or a literal that has been loaded.
    [0.7, () => (at) => [...literal(5, at, at + 12), 0x7029, 0x2000]],
    [0.3, () => (at) => [...literal(0, at, 7), ...literal(5, at + 10, (at + 6) & ~3), 0x6029]],
  ];
  const total = kinds.reduce((sum, [weight]) => sum + weight, 0);
  const pieces = Array.from({ length: count }, (_, index) => {
    let roll = (below(10_000) / 10_000) * total;
    return (kinds.find(([weight]) => (roll -= weight) < 0) ?? kinds[0])[1](index);
  });
  pieces.push((at, addressOf) => [0xe000 | (((addressOf(0) - at - 4) >> 1) & 0x7ff)]);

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
