import { describe, expect, it } from 'vitest';
import { assemble, CoreBench, HARDFAULT } from '../../support/core-bench.js';

/** From the Cortex-M0's instruction timings. Z is set, and r0 and SP point at RAM. */
// prettier-ignore
const CYCLES: Record<number, string[]> = {
  1: [
    'movs r1, #1', 'movs r1, r2', 'mov r8, r1', 'mov sp, r0', 'adds r1, r2, #1', 'adds r1, r2, r3',
    'adds r1, #200', 'add r1, r8', 'adcs r1, r2', 'add sp, #8', 'add r1, sp, #8', 'adr r1, end',
    'subs r1, r2, r3', 'subs r1, r2, #1', 'subs r1, #200', 'sbcs r1, r2', 'sub sp, #8',
    'negs r1, r2', 'muls r1, r2', 'cmp r1, r2', 'cmp r1, r8', 'cmp r1, #1', 'cmn r1, r2',
    'ands r1, r2', 'eors r1, r2', 'orrs r1, r2', 'bics r1, r2', 'mvns r1, r2', 'tst r1, r2',
    'lsls r1, #3', 'lsrs r1, #3', 'asrs r1, #3', 'lsls r1, r2', 'lsrs r1, r2', 'asrs r1, r2',
    'rors r1, r2', 'sxth r1, r2', 'sxtb r1, r2', 'uxth r1, r2', 'uxtb r1, r2', 'rev r1, r2',
    'rev16 r1, r2', 'revsh r1, r2', 'cpsid i', 'cpsie i', 'sev', 'yield', '.inst.n 0xbf00', 'bne .',
  ],
  2: [
    ...['ldr', 'ldrh', 'ldrb', 'str', 'strh', 'strb'].map((op) => `${op} r1, [r0, #4]`),
    ...['ldr', 'ldrh', 'ldrb', 'ldrsh', 'ldrsb', 'str', 'strh', 'strb'].map((op) => `${op} r1, [r0, r2]`),
    'ldr r1, end', 'ldr r1, [sp]', 'str r1, [sp]', 'ldm r0!, {r1}', 'push {lr}', 'pop {r1}',
    'wfi', 'wfe',
  ],
  3: ['beq .', 'b .', 'bx lr', 'blx lr', 'mov pc, lr', 'add pc, r2', 'stm r0!, {r1, r2}'],
  4: ['bl end', 'mrs r1, psp', 'msr psp, r1', 'dsb', 'dmb', 'isb', 'ldm r0, {r0-r2}'],
  5: ['pop {pc}'],
  6: ['pop {r4, pc}', 'push {r4-r7, lr}'],
  9: ['pop {r0-r7}', 'stm r0!, {r0-r7}'],
  13: ['pop {r0-r7, pc}'],
};
const TIMED = Object.entries(CYCLES).flatMap(([n, list]) =>
  list.map((text) => [text, +n] as const),
);
const UNALIGNED = ['ldr', 'str', 'ldrh', 'strh', 'ldrsh'].map((op) => `${op} r1, [r0, r2]`);
UNALIGNED.push('ldm r0!, {r1, r2}', 'stm r0!, {r1, r2}');
const OPERATIONS = ['adds', 'subs', 'adcs', 'sbcs', 'cmp', 'cmn', 'lsls', 'lsrs', 'asrs', 'rors'];

const elf = assemble(`
  ${TIMED.map(([text], n) => `timed${n}: ${text}`).join('\n')}
  ${UNALIGNED.map((text, n) => `unaligned${n}: ${text}`).join('\n')}
  ${OPERATIONS.map((op) => `do_${op}: ${op} r0, r1`).join('\n')}
  .balign 4; read_pc: mov r0, pc; add r1, pc; adr r2, end; ldr r3, end
  move_sp: mov sp, r0
  .balign 4; end: .word 0x12345678`);

describe('cycles', () => {
  const bench = new CoreBench(elf);

  it.each(TIMED.map((row, n) => [...row, n] as const))('%s takes %i', (_, cycles, n) => {
    bench.set({ pc: `timed${n}`, r0: 0x800, r2: 0, sp: 0x900, lr: 'end', xpsr: 0x41000000 });
    expect(bench.step()).toBe(cycles);
  });

  it('external memory adds one for each word of data or code, and one for a taken branch', () => {
    const bench = new CoreBench(elf);
    // movs r1, #1; movs r1, #1; ldr r1, [r0]; ldm r0, {r0, r1}; b .
    [0x21012101, 0xc8036801, 0xe7fe].forEach((word, n) => bench.write(0x20000000 + n * 4, word));
    bench.set({ pc: 0x20000000, r0: 0x20000100 });
    expect([0, 1, 2, 3, 4].map(() => bench.step())).toEqual([1 + 1, 1, 2 + 1 + 1, 3 + 2, 3 + 2]);
  });
});

describe('flags', () => {
  const bench = new CoreBench(elf);
  const EDGES = [0, 1, 0x7ffffffe, 0x7fffffff, 0x80000000, 0x80000001, 0xfffffffe, 0xffffffff];

  function execute(op: string, r0: number, r1: number, carry: number) {
    bench.set({ pc: `do_${op}`, r0, r1, xpsr: 0x11000000 | (carry << 29) }).step();
    return { r0: bench.get('r0'), nzcv: bench.get('xpsr') >>> 28 };
  }
  const flags = (result: number, c: boolean, v: boolean) =>
    (result >>> 31) * 8 + (result === 0 ? 4 : 0) + (c ? 2 : 0) + (v ? 1 : 0);

  it.each(OPERATIONS.slice(0, 6))('%s agrees with exact arithmetic around 0x80000000', (op) => {
    const subtracts = ['subs', 'sbcs', 'cmp'].includes(op);
    for (const [a, b] of EDGES.flatMap((a) => EDGES.map((b) => [a, b]))) {
      for (const carry of [0, 1]) {
        const extra = op === 'adcs' ? carry : op === 'sbcs' ? carry - 1 : 0;
        const exact = (x: number, y: number) => (subtracts ? x - y : x + y) + extra;
        const result = exact(a, b) >>> 0;
        const c = subtracts ? exact(a, b) >= 0 : exact(a, b) >= 2 ** 32;
        const nzcv = flags(result, c, exact(a | 0, b | 0) !== (result | 0));
        expect(execute(op, a, b, carry)).toEqual({ r0: op.startsWith('cm') ? a : result, nzcv });
      }
    }
  });

  it.each(OPERATIONS.slice(6))('%s agrees with shifting one bit at a time', (op) => {
    for (const amount of [0, 1, 31, 32, 33, 64, 255, 256, 257]) {
      for (const [a, carry] of EDGES.flatMap((a) => [0, 1].map((carry) => [a, carry]))) {
        let [value, out] = [a, carry];
        for (let n = 0; n < amount % 256; n++) {
          out = op === 'lsls' ? value >>> 31 : value & 1;
          const top = op === 'asrs' ? value >>> 31 : op === 'rors' ? out : 0;
          value = (op === 'lsls' ? value << 1 : (value >>> 1) | (top << 31)) >>> 0;
        }
        const expected = { r0: value, nzcv: flags(value, out === 1, true) };
        expect(execute(op, a, amount, carry), `${a} by ${amount}`).toEqual(expected);
      }
    }
  });
});

it('PC reads as the address plus 4, rounded down to a word for ADR and literals', () => {
  const bench = new CoreBench(elf).set({ pc: 'read_pc' });
  for (let n = 0; n < 4; n++) bench.step();
  const start = bench.at('read_pc');
  const values = [0, 1, 2, 3].map((n) => bench.get(`r${n}`));
  expect(values).toEqual([start + 4, start + 6, bench.at('end'), 0x12345678]);
});

it('the low two bits of SP stay zero', () => {
  const bench = new CoreBench(elf).set({ pc: 'move_sp', r0: 0x803 });
  bench.step();
  expect(bench.get('sp')).toBe(0x800);
});

it.each(UNALIGNED.map((text, n) => [text, n] as const))('unaligned %s faults', (text, n) => {
  for (const address of text.includes('h ') ? [0x801, 0x803] : [0x801, 0x802, 0x803]) {
    const bench = new CoreBench(elf);
    bench.set({ pc: `unaligned${n}`, r0: address, r1: 0xffffffff }).go();
    expect([bench.exception, bench.stackedPc]).toEqual([HARDFAULT, bench.at(`unaligned${n}`)]);
    expect([bench.get('r0'), bench.get('r1')]).toEqual([address, 0xffffffff]);
    expect(bench.words(0x800, 3)).toEqual([0, 0, 0]);
    expect(bench.chip.backdoor.fault).toMatchObject({ kind: 'unaligned', address });
  }
});
