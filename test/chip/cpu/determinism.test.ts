import fc from 'fast-check';
import { expect, it } from 'vitest';
import { assemble, AT, CoreBench, IRQ0, NMI, PENDSV } from '../../support/core-bench.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { addressOf } from '../../support/rig.js';

// Each handler mixes the timer's count and the interrupted address into memory, so that a slip of
// one cycle changes all that follows. The main loop sleeps, faults and changes the clock's divisor.
const elf = assemble(`
  main:
    ldr r7, =${AT.SYST_CSR}; ldr r6, =0x20000000; movs r0, #211; str r0, [r7, #4]; str r0, [r7, #8]
    movs r0, #3; str r0, [r7]
  outer:
    movs r4, #40
  inner:
    ldr r1, [r7, #8]; adds r5, r1; rors r5, r4
  stored:
    str r5, [r6, #4]; push {r4, r5}; pop {r2, r3}; subs r4, #1; bne inner
    svc 0
    cpsid i; wfi; cpsie i
    udf #0
    ldr r0, [r6]; lsrs r0, #31; adds r0, #1; mov r1, r8; str r0, [r1]
    wfe
    b outer
  skip:
    ldr r0, [sp, #24]; adds r0, #2; str r0, [sp, #24]
  mix:
    ldr r0, [sp, #24]; push {r4, lr}
    ldr r1, [r6]; ldr r4, [r7, #8]; eors r1, r4; adds r1, r0; ldr r0, =0x01000193; muls r1, r0
  mixed:
    str r1, [r6]; pop {r4, pc}`);
const END = 40_000;

const inputs = fc.array(
  fc.record({ time: fc.integer({ min: 100, max: END }), raise: fc.constantFrom(NMI, PENDSV, 17) }),
  { maxLength: 30 },
);
type Inputs = typeof inputs extends fc.Arbitrary<infer T> ? T : never;
const cuts = fc
  .array(fc.nat(END), { maxLength: 60, size: 'max' })
  .map((c) => c.sort((a, b) => a - b));

function prepare(list: Inputs, translate = true) {
  const bench = new CoreBench(elf, { translate });
  for (let exception = 2; exception <= IRQ0 + 1; exception++) bench.vector(exception, 'mix');
  bench.vector(3, 'skip').set({ pc: 'main', r8: addressOf('SYSCON.AHBCLKDIV') });
  bench.write(AT.SHPR3, 0x40c00000);
  bench.write(AT.ISER, 2);
  for (const { time, raise } of list) bench.chip.raise.sendAt(time, raise);
  bench.go(0);
  return bench;
}

function finish(bench: CoreBench) {
  expect(bench.chip.run(END)).toBe('elapsed');
  expect(bench.peek(0x20000000)).not.toBe(0);
  const { values } = bench.chip.sim.state.save();
  return { values, data: bench.words(0x20000000, 2), stack: bench.words(0xf00, 64) };
}

/** Checks that a run which `disturb` takes part of the way ends as a plain, interpreted one does. */
function expectNoEffect(disturb: (bench: CoreBench, times: number[], list: Inputs) => CoreBench) {
  const property = fc.property(inputs, cuts, (list, times) => {
    expect(finish(disturb(prepare(list), times, list))).toEqual(finish(prepare(list, false)));
  });
  fc.assert(property, fuzzOptions(8));
}

it('where a run is cut, and halting there, makes no difference', () => {
  expectNoEffect((bench, times) => {
    for (const time of times) {
      for (let n = 0; n < 20; n++) bench.chip.run(Math.min(time + n, END));
      if (time % 2) bench.halt().go(0);
    }
    return bench;
  });
});

it.each([false, true])('nor do breakpoints and watchpoints (stopping before: %s)', (before) => {
  expectNoEffect((bench) => {
    const { backdoor } = bench.chip;
    backdoor.setBreakInstructions([bench.at('mixed'), bench.at('outer')]);
    backdoor.stopBeforeAccess = before;
    bench.write(AT.DEMCR, 1 << 24);
    bench.write(AT.DWT_COMP, 0xfe0);
    bench.write(AT.DWT_MASK, 2);
    bench.write(AT.DWT_FUNCTION, 7);
    let halts = 0;
    for (; bench.chip.run(END) === 'halted'; halts++) {
      backdoor.passOver('breakpoint');
      backdoor.passOver('watchpoint');
      bench.go(0);
    }
    expect(halts).toBeGreaterThan(100);
    return bench;
  });
});

it('nor does going back to a saved state', () => {
  expectNoEffect((bench, times) => {
    for (const time of times.slice(0, 20)) {
      bench.chip.run(time);
      const saved = bench.chip.sim.state.save();
      bench.run(700);
      bench.chip.sim.state.restore(saved);
    }
    return bench;
  });
});

it('nor does moving the state, as JSON, to another chip', () => {
  expectNoEffect((bench, times) => {
    bench.chip.run(times.at(-1) ?? 0);
    const { values, memories } = bench.chip.sim.state.save();
    const other = prepare([]);
    other.chip.sim.state.restore({ values: JSON.parse(JSON.stringify(values)), memories });
    return other;
  });
});
