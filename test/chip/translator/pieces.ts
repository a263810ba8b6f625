// The pieces that random programs are made of. r0 to r4 hold values, r5 is for a piece's own use,
// and r6 and r7 point to data.
import { addressOf } from '../../support/rig.js';
import type { Random } from './pair.js';

/** Gives its halfwords, as many wherever it lies. `placeOf` gives the address of another piece. */
export type Piece = (at: number, placeOf: (piece: number) => number) => number[];

export interface Layout {
  /** Of the table of starts. */
  readonly base: number;
  readonly count: number;
  readonly data: readonly number[];
}

const EDGES = [0, 1, 31, 32, 33, 255, 256, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff, 0xffff_8000];
/** Where the interrupt handler counts its calls. */
export const TICKS = 0xfe8;
const UNMAPPED = [0x1000, 0x2000, 0x4008_0000, 0x2000_1000, 0x8000_1000, 0xffff_fffc];
const [NOP, CPSID, CPSIE, SVC, BX_LR, MOV_PC_LR] = [0xbf00, 0xb672, 0xb662, 0xdf00, 0x4770, 0x46f7];
const GPIO_DIR = addressOf('GPIO0.DIR');
const ICSR = addressOf('SCB.ICSR');
const SYSTICK = addressOf('SysTick.CTRL');

const movs = (d: number, value: number) => 0x2000 | (d << 8) | value;
const ands = (d: number, m: number) => 0x4000 | (m << 3) | d;
const ldr = (d: number, n: number) => 0x6800 | (n << 3) | d;
const str = (d: number, n: number) => 0x6000 | (n << 3) | d;
/** ADD, CMP or MOV of any registers. */
const high = (op: 0 | 1 | 2, d: number, m: number) => {
  return 0x4400 | (op << 8) | ((d & 8) << 4) | (m << 3) | (d & 7);
};
const distance = (at: number, to: number) => (to - at - 4) >> 1;
const branchIf = (condition: number, by: number) => 0xd000 | (condition << 8) | (by & 0xff);
const branch = (by: number) => 0xe000 | (by & 0x7ff);

type Part = number | Piece;
/** It may depend on the address of the piece that loads it. */
type Value = number | ((at: number) => number);

function join(...parts: Part[]): Piece {
  return (at, placeOf) => {
    const code: number[] = [];
    for (const part of parts) {
      code.push(...(typeof part === 'number' ? [part] : part(at + 2 * code.length, placeOf)));
    }
    return code;
  };
}

/** `ldr d, [pc]` and a branch over the literal. */
function constant(d: number, value: Value): Piece {
  return (at) => {
    const word = typeof value === 'number' ? value : value(at);
    const [load, halves] = [0x4800 | (d << 8), [word & 0xffff, word >>> 16]];
    return at & 2 ? [NOP, load, branch(1), ...halves] : [load, branch(2), ...halves, NOP];
  };
}

export function jumpTo(piece: number): Piece {
  return (at, placeOf) => [branch(distance(at, placeOf(piece)))];
}

/** Gives what makes the piece for each place in a program. */
export function pieceMaker({ below, pick, word }: Random, { base, count, data }: Layout) {
  const low = () => below(5);
  const any = () => pick([0, 1, 2, 3, 4, 8, 9, 12]);
  const pointer = () => pick([6, 7]);
  const weighted = <T>(kinds: [number, T][]) => {
    let roll = (below(10_000) / 10_000) * kinds.reduce((sum, [weight]) => sum + weight, 0);
    return (kinds.find(([weight]) => (roll -= weight) < 0) ?? kinds[0])[1];
  };
  const addOrSubtract = () => 0x1800 | (below(4) << 9) | (low() << 6) | (low() << 3) | low();
  const alu = () => 0x4000 | (below(16) << 6) | (low() << 3) | low();
  /** Any load or store at a pointer plus r5. */
  const indexed = () => 0x5000 | (below(8) << 9) | (5 << 6) | (pointer() << 3) | low();
  /** r5 takes one of two values, as a low bit of a register says. */
  const either = (usual: number, other: Value, by = low(), bit = below(8)) => {
    const test = 0x0805 | ((bit + 1) << 6) | (by << 3); // lsrs r5, by, #bit + 1
    return join(test, constant(5, usual), branchIf(3, 4), constant(5, other));
  };
  /** The same, changing so seldom that the code is translated in between. */
  const slowly = (usual: number, other: Value) => {
    return join(constant(5, TICKS), ldr(4, 5), either(usual, other, 4, 2 + below(3)));
  };
  const flip = (name: string, usual: number, other: number) => {
    return join(slowly(usual, other), high(2, 4, 5), constant(5, addressOf(name)), str(4, 5));
  };
  /** Counts in r10, so that the body may change the other registers. */
  const repeat = (body: Piece): Piece => {
    const pass = join(body, high(2, 5, 10), 0x3d01, high(2, 10, 5)); // subs r5, #1
    const again: Piece = (at, placeOf) => {
      const code = pass(at, placeOf);
      return [...code, branchIf(12, -code.length - 2)];
    };
    return join(movs(5, 2 + below(30)), high(2, 10, 5), again);
  };

  const arithmetic: [number, () => Part][] = [
    [8, () => (below(3) << 11) | (below(32) << 6) | (low() << 3) | low()], // shifts
    [8, addOrSubtract],
    [8, () => 0x2000 | (below(4) << 11) | (low() << 8) | pick([0, 1, 32, below(256)])],
    [20, alu],
    [4, () => high(pick([0, 1, 2]), any(), pick([any(), 13, 14, 15]))],
    [2, () => 0xb200 | (below(4) << 6) | (low() << 3) | low()], // extends
    [1, () => pick([0xba00, 0xba40, 0xbac0]) | (low() << 3) | low()], // reverses
    [1, () => pick([0xa000, 0xa800]) | (low() << 8) | below(256)], // adr, add to sp
    [4, () => constant(low(), pick([...EDGES, word()]))],
  ];

  /** These may take a side exit to the interpreter. */
  const accesses: [number, () => Part][] = [
    [10, () => ((12 + below(6)) << 11) | (below(8) << 6) | (pointer() << 3) | low()],
    [4, () => join(movs(5, pick([0, 4, 28, 60])), indexed())],
    [3, () => 0x9000 | (below(2) << 11) | (low() << 8) | below(8)], // on the stack
    [2, () => join(high(2, 5, pointer()), 0xc500 | (below(2) << 11) | (1 + below(63)))], // ldm, stm
    [2, () => pick([join(0xb40b, 0xbc16), join(0xb082, 0xb002)])], // push and pop, sub and add sp
    [2, () => pick([CPSID, CPSIE, join(0xf3ef, 0x8010), join(0xf381, 0x8810)])], // PRIMASK
  ];

  const devices: [number, () => Part][] = [
    [2, () => join(constant(5, SYSTICK + pick([0, 8])), ldr(low(), 5))],
    [2, () => join(constant(5, GPIO_DIR), pick([0x6828, 0x7828, 0x6028]) | low())],
    [1, () => join(constant(5, ICSR), movs(4, 1), 0x0724, str(4, 5))], // PendSV
    // One instruction that reaches memories, or a memory and a device.
    [
      4,
      () => {
        const access = pick([0x6828, 0x6028, 0x7828, 0x8028, 0xcd00 | (1 << low())]) | low();
        return join(either(pick(data), pick([...data, GPIO_DIR])), access);
      },
    ],
    // A read that changes nothing, of a value that an event, a store or the interpreter changes.
    [
      2,
      () => {
        const change = pick([join(), join(0xc501), join(str(0, 5))]); // stm r5!, {r0}
        const poll = join(constant(5, pick([GPIO_DIR, GPIO_DIR, ICSR])), ldr(1, 5), high(0, 8, 1));
        return repeat(join(poll, constant(5, GPIO_DIR), 0x3001, change));
      },
    ],
    [0.5, () => flip('SYSCON.AHBCLKDIV', 1, pick([2, 3]))],
    // An idle cycle after each access, which maps the external memories anew.
    [1, () => repeat(join(flip('EBCFG.CONFIG', 0, 0x80), weighted(accesses)()))],
    [0.1, () => flip('RAMCFG.TM', 0, 1)],
  ];

  /** Flags that are set before two paths join, and that only a fault or a debugger can see. */
  const hiddenFlags = () => {
    const [setUp, access] = pick<[Piece, Part]>([
      [join(), weighted(accesses)()],
      [join(movs(5, pick([1, 2])), ands(5, low())), indexed()],
      [either(pick(data), pick(UNMAPPED)), pick([str(0, 5), ldr(0, 5), 0xc503, 0xcd03])],
    ]);
    const paths = join(addOrSubtract(), branchIf(below(14), 0), alu());
    return join(setUp, paths, access, addOrSubtract());
  };

  /** The same before a loop's way back, where only an interrupt can see them. */
  const flagsAtLoopEnd = (): Piece => {
    const idle = high(2, 9, low());
    const top = [idle, idle, high(2, 5, 10), 0x3d01, high(2, 10, 5), branchIf(13, 4)];
    const pass = [...top, addOrSubtract(), branchIf(below(14), 0), alu(), idle];
    return join(movs(5, 100), high(2, 10, 5), ...pass, branch(-pass.length - 2));
  };

  const rewrites: [number, () => Part][] = [
    // The immediate of the MOVS that follows, by a store that may have met a device too.
    [2, () => join(constant(5, (at) => at + 12), 0x7029, movs(0, 0))], // prettier-ignore
    [2, () => repeat(join(slowly(GPIO_DIR, (at) => at + 12), 0x7029, movs(0, 0), high(0, 8, 0)))], // prettier-ignore
    // A literal that has been loaded.
    [1, () => join(constant(0, 7), constant(5, (at) => (at - 4) & ~3), str(1, 5))], // prettier-ignore
  ];

  const control: [number, (index: number) => Part][] = [
    [
      12,
      (index) => {
        const [condition, to] = [below(14), Math.min(count, Math.max(0, index + below(9) - 2))];
        return (at, placeOf) => [branchIf(condition, distance(at, placeOf(to)))];
      },
    ],
    [1, () => jumpTo(below(count))],
    [
      3,
      () => {
        const to = below(count);
        return (at, placeOf) => {
          const by = distance(at, placeOf(to));
          return [0xf000 | ((by >> 11) & 0x7ff), 0xf800 | (by & 0x7ff)]; // bl
        };
      },
    ],
    [2, () => pick([BX_LR, MOV_PC_LR, 0xb51f, 0xbd1f])], // push with lr, pop with pc
    // A jump or call through the table of starts, chosen by a register.
    [
      2,
      () => {
        const go = pick([high(2, 15, 5), high(2, 15, 5), 0x47a8, 0x4728]); // blx r5, bx r5
        return join(constant(5, base), movs(4, 28), ands(4, below(4)), 0x592d, go);
      },
    ],
    // APSR, a barrier and a supervisor call.
    [1, () => pick([join(0xf3ef, 0x8200), join(0xf380, 0x8800), join(0xf3bf, 0x8f6f), SVC])],
  ];

  const kinds: [number, (index: number) => Part][] = [
    [50, () => weighted(arithmetic)()],
    [20, () => weighted(accesses)()],
    [10, () => weighted(devices)()],
    [4, hiddenFlags],
    [1, flagsAtLoopEnd],
    [3, () => repeat(join(alu(), weighted(accesses)(), weighted(arithmetic)()))],
    [1, () => join(0x0035, 0x003e, 0x002f)], // swaps r6 and r7
    [1.5, () => weighted(rewrites)()],
    [20, (index) => weighted(control)(index)],
  ];
  return (index: number) => join(weighted(kinds)(index));
}
