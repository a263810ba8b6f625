import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Board } from '../../../src/board/board.js';
import { Target } from '../../../src/debug/target.js';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware, buildSample, symbolAddress } from '../../support/firmware.js';
import { expectSame, pair, RUN } from './pair.js';

const imageOf = (elf: string) => parseImage(readFileSync(elf), { name: elf });

function runToExit(elf: string, translate: boolean) {
  const target = new Target(new Board({ translate }));
  target.chip.core.feedback.hot = 2;
  target.loader.load(imageOf(elf));
  target.control.limitTime(2e7);
  target.control.resume();
  while (target.control.running) target.control.advance(Infinity);
  expect(target.control.lastStop).toEqual({ reason: 'exit', code: 0 });
  return target;
}

function expectSameRun(elf: string) {
  const targets = [runToExit(elf, false), runToExit(elf, true)];
  expect(targets[0].chip.core.translatedUnits).toBe(0);
  expect(targets[1].chip.core.translatedUnits).toBeGreaterThan(0);
  expectSame(targets);
}

describe('compiled firmware ends in the same state, cycle for cycle', () => {
  test.each(['context-switch', 'lin', 'ssp', 'timer', 'gpio', 'ram-parity', 'external-bus'])(
    'the %s sample',
    (name) => expectSameRun(buildSample(name)),
  );

  // At -Os a switch is a call to a helper that returns to one of the cases.
  test.each([
    ['branchy', '-Os'],
    ['branchy', '-O2'],
    ['calls', '-O0'],
    ['printf', '-O2'],
  ])('%s at %s, under a fast SysTick', (name, level) => {
    const files = ['main', name].map((file) => `scripts/bench/workloads/${file}.c`);
    const flags = [level, '-DROUNDS=2', '-DSYSTICK_PERIOD=311'];
    expectSameRun(buildFirmware({ files, newlib: true, flags }));
  });

  test('recursion deeper than the host stack could follow', () => {
    const c = `
      __attribute__((noipa)) unsigned sum(unsigned n) { return n ? n + sum(n - 1) : 0; }
      int main(void) { return sum(50000) + sum(50000) != 50000u * 50001u; }`;
    expectSameRun(buildFirmware({ c, layout: 'external' }));
  });
});

describe('invalidation', () => {
  const elf = buildFirmware({
    asm: `
      .global main, step, total, unused
      .thumb_func
      main: ldr r1, =total
      1:    ldr r0, [r1]
      step: adds r0, #1
            str r0, [r1]
            b 1b
      unused: .short 0
      .align 2
      total: .word 0`,
  });
  const at = (name: string) => symbolAddress(elf, name);
  const hot = () => {
    const [, rig] = pair(imageOf(elf).segments, 10);
    rig.run(5000);
    expect(rig.chip.core.translatedUnits).toBeGreaterThan(0);
    return { rig, units: rig.chip.core.translatedUnits, core: rig.chip.core };
  };

  test('writing the bytes beside code, or the same code again, keeps its translation', () => {
    const { rig, units, core } = hot();
    rig.chip.debugPort.write(at('unused'), 0x1234, 2);
    rig.chip.debugPort.write(at('step'), 0x3001, 2);
    rig.write(at('total'), 7);
    expect(core.translatedUnits).toBe(units);
  });

  test('a changed instruction takes effect at once', () => {
    const { rig, units, core } = hot();
    rig.chip.debugPort.write(at('step'), 0x2000 | 99, 2);
    expect(core.translatedUnits).toBe(units - 1);
    rig.run(5000);
    expect(rig.read(at('total'))).toBe(99);
  });

  test('so does a breakpoint, and the code is as fast again once it is gone', () => {
    const { rig, units, core } = hot();
    rig.chip.backdoor.setBreakInstructions([at('step')]);
    expect(rig.run(5000)).toBe('halted');
    expect(core.registers.pc).toBe(at('step'));
    rig.chip.backdoor.setBreakInstructions([]);
    rig.write('DCB.DHCSR', RUN);
    expect(rig.run(5000)).toBe('elapsed');
    expect(core.translatedUnits).toBe(units);
  });

  test('going back to a saved state takes the old code back', () => {
    const { rig } = hot();
    const saved = rig.chip.sim.state.save();
    const before = rig.read(at('total'));
    rig.chip.debugPort.write(at('step'), 0x3000, 2);
    rig.run(5000);
    rig.chip.sim.state.restore(saved);
    // A pass is 2 + 1 + 2 + 3 cycles.
    rig.run(8000);
    expect(rig.read(at('total'))).toBe(before + 1000);
  });
});

test('the code cache is bounded', () => {
  const functions = 1500;
  const elf = buildFirmware({
    layout: 'external',
    asm: `
      .global main
      .thumb_func
      main: ldr r4, =functions + 1
            ldr r5, =${functions}
      1:    blx r4; blx r4; blx r4; blx r4
            @ Compiling is spread out over time.
            movs r0, #255
      2:    subs r0, #1; bne 2b
            adds r4, #8
            subs r5, #1
            bne 1b
            bkpt
      .ltorg
      functions: .rept ${functions}; push {lr}; adds r6, #1; nop; pop {pc}; .endr`,
  });
  const rigs = pair(imageOf(elf).segments, 2);
  let most = 0;
  while (rigs[1].run(1000) !== 'halted') most = Math.max(most, rigs[1].chip.core.translatedUnits);
  rigs[0].run(1e8);
  expect(most).toBeGreaterThan(1000);
  expect(most).toBeLessThanOrEqual(1024);
  expect(rigs[1].chip.core.translatedUnits).toBeLessThan(most);
  expectSame(rigs);
});
