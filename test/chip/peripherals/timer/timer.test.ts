import { describe, expect, it } from 'vitest';
import { countEvents } from '../../../support/events.js';
import { Rig } from '../../../support/rig.js';

const IRQ = 2;

/** Writes TIMER16A's registers in the order given. */
function set(rig: Rig, registers: Record<string, number>, timer = 'TIMER16A') {
  for (const [name, value] of Object.entries(registers)) rig.write(`${timer}.${name}`, value);
}

function started(registers: Record<string, number>, pins: string[] = [], timer = 'TIMER16A') {
  const rig = new Rig();
  rig.enableClocks(4, 5, 6, 7);
  rig.selectFunctions(...pins);
  set(rig, { ...registers, TCR: 1 }, timer);
  return rig;
}

/** A register's value in each of the next cycles, this one first. */
function trace(rig: Rig, name: string, cycles: number) {
  return Array.from({ length: cycles }, () => [rig.read(`TIMER16A.${name}`), rig.run(1)][0]);
}

function pulse(rig: Rig, pin: string, low: number, high: number) {
  rig.drive(pin, 0);
  rig.run(low);
  rig.drive(pin, 1);
  rig.run(high);
}

describe('counting', () => {
  it.each([
    ['TIMER16A', 'T16A', 2, 0xffff],
    ['TIMER16B', 'T16B', 3, 0xffff],
    ['TIMER32A', 'T32A', 4, 0xffff_ffff],
    ['TIMER32B', 'T32B', 5, 0xffff_ffff],
  ])('%s wraps at its width, and has its own interrupt and pins', (timer, prefix, irq, top) => {
    const pin = `${prefix}MAT3`;
    const rig = started({ TC: 0xffff_fffe, MR3: 1, MCR: 0x200, EMR: 0x800 }, [pin], timer);
    rig.run(1);
    expect(rig.read(`${timer}.TC`)).toBe(top);
    rig.run(1);
    expect([rig.read(`${timer}.TC`), rig.line(irq), rig.pad(pin).level]).toEqual([0, false, 0]);
    rig.run(1);
    expect([rig.read(`${timer}.IR`), rig.line(irq), rig.pad(pin).level]).toEqual([8, true, 1]);
  });

  it('steps once in PR + 1 clocks', () => {
    const rig = started({ PR: 2 });
    expect(trace(rig, 'TC', 7)).toEqual([0, 0, 0, 1, 1, 1, 2]);
    expect(trace(rig, 'PC', 4)).toEqual([1, 2, 0, 1]);
  });

  it('pauses without CEN or its clock, and is held at zero by CRST', () => {
    const rig = started({});
    const after = (cycles: number) => [rig.run(cycles), rig.read('TIMER16A.TC')][1];
    rig.run(5);
    rig.write('SYSCON.AHBCLKCTRL', 0x1007);
    expect(after(50)).toBe(5);
    rig.enableClocks(4);
    expect(after(2)).toBe(7);
    set(rig, { TCR: 0 });
    expect(after(50)).toBe(7);
    set(rig, { TCR: 3, TC: 9 });
    expect(after(50)).toBe(0);
    set(rig, { TCR: 1 });
    expect(after(3)).toBe(3);
  });

  it('is cleared by PRESETCTRL', () => {
    const rig = started({ MR0: 2, MCR: 1, PWMC: 1 }, ['T16AMAT0']);
    rig.run(5);
    rig.write('SYSCON.PRESETCTRL', 0x4);
    rig.run(5);
    expect([rig.read('TIMER16A.TC'), rig.line(IRQ), rig.pad('T16AMAT0').level]).toEqual([
      0,
      false,
      0,
    ]);
  });
});

describe('matches', () => {
  it.each([
    [0, 199, 200],
    [4, 199, 1000],
  ])('with PR %i and a reset at %i, interrupts every %i cycles', (PR, MR1, period) => {
    const rig = started({ PR, MR1, MCR: 0x18 });
    rig.run(MR1 * (PR + 1));
    for (let lap = 0; lap < 3; lap++) {
      expect([rig.line(IRQ), rig.read('TIMER16A.IR')]).toEqual([true, 2]);
      set(rig, { IR: 2 });
      rig.run(period - 1);
      expect(rig.line(IRQ)).toBe(false);
      rig.run(1);
    }
  });

  it('stops in preference to resetting, and resets when the stop is cleared', () => {
    const rig = started({ MR0: 2, MCR: 7 });
    expect(trace(rig, 'TC', 5)).toEqual([0, 1, 2, 2, 2]);
    set(rig, { IR: 1, MCR: 3 });
    expect(trace(rig, 'TC', 3)).toEqual([2, 0, 1]);
  });

  it('still resets when a quick handler moves the match', () => {
    const rig = started({ PR: 99, MR0: 2, MCR: 3 });
    rig.run(220);
    expect(rig.read('TIMER16A.TC')).toBe(2);
    set(rig, { MR0: 5 });
    rig.run(80);
    expect(rig.read('TIMER16A.TC')).toBe(0);
  });

  it('keeps, clears, sets and toggles its outputs', () => {
    const rig = started({ MR0: 1, MR1: 1, MR2: 2, MR3: 2, MCR: 0x400, EMR: 0xe43 });
    expect(trace(rig, 'MOR', 6)).toEqual([0x3, 0x1, 0xd, 0xd, 0xd, 0x5]);
    expect(rig.read('TIMER16A.EMR')).toBe(0xe45);
  });
});

it('acts on a match that stops it at once, each time that it is started there', () => {
  const rig = started({ PR: 7999, MR0: 0, MCR: 0x7, EMR: 0x30 }, ['T16AMAT0']);
  expect([rig.read('TIMER16A.IR'), rig.line(IRQ), rig.read('TIMER16A.MOR') & 1]).toEqual([
    1,
    true,
    1,
  ]);
  set(rig, { IR: 1, MR1: 5 });
  rig.run(20_000);
  expect([rig.read('TIMER16A.IR'), rig.read('TIMER16A.TC')]).toEqual([0, 0]);
  set(rig, { TCR: 2 });
  set(rig, { TCR: 1 });
  expect([rig.read('TIMER16A.IR'), rig.read('TIMER16A.MOR') & 1]).toEqual([1, 0]);
});

describe('PWM', () => {
  const PWM = { MR0: 3, MR1: 1, MR2: 9, MR3: 4, MCR: 0x400, EMR: 0x150, PWMC: 0x7 };

  it('rises at the match and falls at the restart', () => {
    const rig = started({ ...PWM, PR: 9 }, ['T16AMAT0', 'T16AMAT1', 'T16AMAT2']);
    const [edges, never, start] = [rig.record('T16AMAT0'), rig.record('T16AMAT2'), rig.now];
    rig.run(100);
    expect(edges.flatMap(([at, level]) => [at - start, level])).toEqual([
      30, 1, 50, 0, 80, 1, 100, 0,
    ]);
    expect([never, rig.warnings]).toEqual([[], []]);
  });

  it.each([
    ['plain', 0x00, [0x0, 0x2, 0x2, 0x3, 0x3]],
    ['inverted', 0x05, [0x5, 0x7, 0x7, 0x6, 0x6]],
    ['with X01', 0x10, [0x2, 0x1, 0x1, 0x0, 0x0]],
    ['with X01, then inverted', 0x11, [0x3, 0x0, 0x0, 0x1, 0x1]],
    ['with X23', 0x20, [0x8, 0xa, 0xa, 0xb, 0xb]],
  ])('gives its outputs %s', (_, MOCR, lap) => {
    expect(trace(started({ ...PWM, MOCR }), 'MOR', 10)).toEqual([...lap, ...lap]);
  });

  it('runs for 300 days at no cost', () => {
    const rig = started({ PR: 6, MR0: 400, MR3: 998, MCR: 0x400, PWMC: 1 }, ['T16AMAT0']);
    const cycles = 300n * 86_400n * 8_000_000n;
    // GPIO listens until it has latched the pin's first edges in RIS.
    expect(countEvents(rig, Number(cycles))).toBeLessThan(8);
    const tc = Number((cycles / 7n) % 999n);
    expect([rig.read('TIMER16A.TC'), rig.read('TIMER16A.PC')]).toEqual([tc, Number(cycles % 7n)]);
    expect(rig.pad('T16AMAT0').level).toBe(tc >= 400 ? 1 : 0);
  });
});

describe('the input', () => {
  it.each([
    ['rising', 0x5, 30],
    ['falling', 0x6, 10],
    ['rising, after a falling one that resets', 0x17, 20],
  ])('captures an edge that is %s', (_, CCR, captured) => {
    const rig = started({ CCR }, ['T16ACAP0']);
    rig.run(10);
    pulse(rig, 'T16ACAP0', 20, 40);
    const read = ['CR0', 'IR', 'MOR'].map((name) => rig.read(`TIMER16A.${name}`));
    expect([...read, rig.line(IRQ)]).toEqual([captured, 0x10, 0x10, true]);
  });

  it.each([
    [1, 0, 6],
    [2, 0, 7],
    [3, 0, 13],
    [3, 3, 3],
  ])('in mode %i with PR %i counts to %i', (CTCR, PR, count) => {
    const rig = started({ CTCR, PR, MR0: 3, MCR: 1 }, ['T16ACAP0']);
    for (let i = 0; i < 6; i++) pulse(rig, 'T16ACAP0', 5, 5);
    rig.drive('T16ACAP0', 0);
    expect([rig.read('TIMER16A.TC'), rig.line(IRQ)]).toEqual([count, true]);
  });

  it("counts another timer's output through a wire", () => {
    const rig = started({ CTCR: 1 }, ['T16ACAP0', 'T32BMAT0']);
    rig.chip.pads.wire(rig.pad('T16ACAP0'), rig.pad('T32BMAT0'));
    set(rig, { MR0: 4, MCR: 2, EMR: 0x30, TCR: 1 }, 'TIMER32B');
    rig.run(1000);
    expect(rig.read('TIMER16A.TC')).toBe(100);
  });

  it('is RXD on TIMER32A with AUTO', () => {
    const rig = started({ CTCR: 4, CCR: 0x12 }, ['RXD', 'T32ACAP0'], 'TIMER32A');
    pulse(rig, 'RXD', 700, 100);
    pulse(rig, 'RXD', 100, 100);
    pulse(rig, 'T32ACAP0', 5, 5);
    expect([rig.read('TIMER32A.CR0'), rig.warnings]).toEqual([800, []]);
  });
});

it.each([
  [{ MR1: 5, PWMC: 2 }, /FUNC in IOCON T16AMAT1_GPIO0_9/],
  [{ CCR: 1 }, /FUNC in IOCON T16ACAP0_GPIO0_7/],
  [{ CTCR: 4 }, /only TIMER32A/],
])('warns of the set-up %j', (registers, remedy) => {
  expect(started(registers).warnings).toEqual([expect.stringMatching(remedy)]);
});
