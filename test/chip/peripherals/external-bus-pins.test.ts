// The expected cycles are those of the manual's figures 59 to 64.
import { describe, expect, it } from 'vitest';
import { bitsOf, decodeBus, type Sample, samplesOf } from '../../support/bus-decoder.js';
import { HARDFAULT } from '../../support/core-bench.js';
import {
  BASE,
  BusBench,
  CEH,
  CRE,
  CSA,
  CSB,
  fixed,
  PEVEN,
  PSTICK,
  X9,
} from '../../support/external-bus.js';
import { Capture } from '../../support/sigrok.js';

/** FUNC alone: with no pull-up, a pin that nothing drives shows as `z`. */
const NO_PULLS = 0x1;
const CONTROLS = ['ECSAn', 'ECSBn', 'ECSCn', 'ECSDn', 'EADVn', 'EOEn', 'EWEn', 'EWAIT'];
const STROBES = ['EBW0n', 'EBW1n', 'EBW2n', 'EBW3n'];

/** The pins that are low, then EADQ in hex and EPDQ in binary, with `z` for what floats. */
function describeCycle(sample: Sample): string {
  const low = [...CONTROLS, ...STROBES].filter((pin) => sample[pin] !== '1');
  const bytes = [24, 16, 8, 0].map((first) => {
    if (sample[`EADQ${first}`] === 'z') return 'zz';
    return bitsOf(sample, 'EADQ', first, 8).toString(16).padStart(2, '0');
  });
  const parity = [3, 2, 1, 0].map((lane) => sample[`EPDQ${lane}`]);
  return [...low, bytes.join(''), parity.join('')].join(' ');
}

/** 0x01 and 0x07 have an odd number of ones, so the word's even parity is 1010. */
function benchWith(config: number, latency = 0) {
  const bench = new BusBench({ latency }).setUp(CSA | PEVEN | config, NO_PULLS);
  return bench.store(0x0103_070f).pause();
}

function cyclesOf(bench: BusBench, act: () => unknown): string[] {
  const capture = new Capture(bench.chip);
  act();
  bench.pause();
  return samplesOf(capture.text).map(describeCycle);
}

describe('the cycles on the pins', () => {
  const READ = 'ECSAn EADVn 60000000 zzzz';
  const WRITE = 'ECSAn EADVn EWEn 60000000 zzzz';

  it.each([
    ['a read', 0, 0, [READ, 'ECSAn EOEn 0103070f 1010']],
    [
      'a read with latency',
      0,
      1,
      [READ, 'ECSAn EOEn EWAIT zzzzzzzz zzzz', 'ECSAn EOEn 0103070f 1010'],
    ],
    ['a read with CEH', CEH, 0, [READ, 'ECSAn EOEn 0103070f 1010', 'zzzzzzzz zzzz']],
    [
      'an 8-bit read with latency',
      X9,
      1,
      [
        ...[READ, 'ECSAn EOEn EWAIT zzzzzzzz zzzz', 'ECSAn EOEn zzzzzz0f zzz0'],
        ...['ECSAn EOEn zzzzzz07 zzz1', 'ECSAn EOEn zzzzzz03 zzz0', 'ECSAn EOEn zzzzzz01 zzz1'],
      ],
    ],
  ])('of %s', (_, config, latency, expected) => {
    const bench = benchWith(config, latency);
    expect(cyclesOf(bench, () => bench.load())).toEqual(expected);
    expect(bench.cycles).toBe(expected.length);
  });

  it('of a write with latency have the data throughout', () => {
    const bench = benchWith(0, 1);
    expect(cyclesOf(bench, () => bench.store(0x0f07_0301))).toEqual([
      WRITE,
      'ECSAn EWEn EWAIT EBW0n EBW1n EBW2n EBW3n 0f070301 0101',
      'ECSAn EWEn EBW0n EBW1n EBW2n EBW3n 0f070301 0101',
    ]);
  });

  it.each([
    ['store_half', 2, 'ECSAn EWEn EBW2n EBW3n 03010301 0101'],
    ['store_byte', 1, 'ECSAn EWEn EBW1n 01010101 1111'],
  ])('of a %s repeat the value on every lane', (label, offset, data) => {
    const bench = benchWith(0);
    const cycles = cyclesOf(bench, () => bench.store(0x0f07_0301, BASE + offset, label));
    expect(cycles).toEqual([`ECSAn EADVn EWEn 6000000${offset} zzzz`, data]);
  });

  it('of an 8-bit write have EBW0n low for the bytes that are written', () => {
    const bench = benchWith(X9);
    expect(cyclesOf(bench, () => bench.store(0x0301, BASE + 2, 'store_half'))).toEqual([
      ...[WRITE, 'ECSAn EWEn zzzzzz01 zzz1', 'ECSAn EWEn zzzzzz03 zzz0'],
      ...['ECSAn EWEn EBW0n zzzzzz01 zzz1', 'ECSAn EWEn EBW0n zzzzzz03 zzz0'],
    ]);
  });

  it.each([0, X9])('of a configuration write are one, and a status read follows (%d)', (config) => {
    const bench = benchWith(CSB | config);
    bench.write('EBCFG.MIN_B', 0x0c);
    bench.write('EBCFG.BUS_CONFIG', CRE);
    const capture = new Capture(bench.chip);
    bench.store(0x1234, BASE + 0x10).load();
    const [written, read] = decodeBus(capture.text, config === X9 ? 8 : 32);
    expect(written).toMatchObject({ kind: 'configure', selects: 'AB', address: 0x6000_1234 });
    expect(read).toMatchObject({ kind: 'read', status: true });
    expect(read.bytes.map(({ value }) => value)).toEqual([0x34, 0x12, 0, 0]);
  });

  it('with a fixed latency wait on after the memory is ready', () => {
    const bench = benchWith(0, 1);
    bench.write('EBCFG.BUS_CONFIG', fixed(2));
    const ready = 'ECSAn EOEn 0103070f 1010';
    const cycles = cyclesOf(bench, () => bench.load());
    expect(cycles).toEqual([READ, 'ECSAn EOEn EWAIT zzzzzzzz zzzz', ready, ready]);
  });

  it.each([
    [0, '0101'],
    [PSTICK, '1111'],
    [PSTICK | PEVEN, '0000'],
  ])('with CONFIG %d carry the parity %s, and a read has what was stored', (mode, parity) => {
    const bench = benchWith(0);
    bench.write('EBCFG.CONFIG', CSA | mode);
    const [, written] = cyclesOf(bench, () => bench.store(0x0103_070f));
    bench.write('EBCFG.CONFIG', CSA | PEVEN);
    const [, read] = cyclesOf(bench, () => bench.load());
    expect([written.slice(-4), read.slice(-4)]).toEqual([parity, parity]);
  });

  it('of a read where nothing is fitted leave the lines to the pull-ups', () => {
    const bench = benchWith(0);
    const cycles = cyclesOf(bench, () => bench.load(BASE + 0x1000));
    expect(cycles).toEqual(['ECSAn EADVn 60001000 zzzz', 'ECSAn EOEn zzzzzzzz zzzz']);
  });

  it.each(['the pin', 'a stall'])('go on while %s holds EWAIT low', (cause) => {
    const bench = benchWith(0);
    const { beginStall, endStall } = bench.chip.externalBus.waitLine;
    const capture = new Capture(bench.chip);
    if (cause === 'the pin') bench.drive('EWAIT', 0);
    else beginStall.send({ until: null });
    bench.set({ pc: 'load', r1: BASE }).go(50);
    if (cause === 'the pin') bench.drive('EWAIT', 'z');
    else endStall.send({ until: null });
    bench.run(50);
    const [access, ...others] = decodeBus(capture.text, 32);
    expect([access.waits, others]).toEqual([49, []]);
    expect(access.bytes.map(({ value }) => value)).toEqual([0x0f, 0x07, 0x03, 0x01]);
  });

  it('of a return to the internal RAM have no fetch from there, though a select covers it', () => {
    const bench = new BusBench({ chipSelect: 'A' }, true).setUp();
    bench.write('EBCFG.MIN_A', 0);
    // bx lr
    bench.write(BASE, 0x4770);
    const capture = new Capture(bench.chip);
    bench.set({ pc: BASE, lr: 0x803 }).step();
    expect(decodeBus(capture.text, 32).map(({ address }) => address)).toEqual([BASE, BASE + 4]);
  });

  it('end after 32 in a timeout', () => {
    const bench = new BusBench({ latency: 40 }).setUp(CSA, NO_PULLS);
    bench.write('EBCFG.ERR_CONFIG', 1);
    const cycles = cyclesOf(bench, () => bench.set({ pc: 'load', r1: BASE }).go());
    expect(bench.exception).toBe(HARDFAULT);
    expect(cycles).toEqual([READ, ...new Array(31).fill('ECSAn EOEn EWAIT zzzzzzzz zzzz')]);
  });

  it.each([2, 3])('take their time from a system clock that is divided by %d', (divisor) => {
    const bench = benchWith(0);
    bench.write('SYSCON.AHBCLKDIV', divisor);
    bench.pause();
    const [start, edges] = [bench.now, [] as number[]];
    bench.pad('ECLK').listen(() => edges.push((bench.chip.sim.instant - start) / divisor));
    bench.load();
    bench.pause();
    expect(edges).toEqual([1.5, 2, 2.5, 3]);
  });
});

describe('the pins', () => {
  it('idle with the clock low, the strobes high and the lines released', () => {
    const bench = benchWith(0);
    const readings = (...pins: string[]) => pins.map((pin) => bench.pad(pin).reading).join('');
    const idle = () => [
      readings(...CONTROLS, ...STROBES),
      readings('ECLK', 'ECRE', 'EADQ9', 'EPDQ0'),
    ];
    expect(idle()).toEqual(['111111111111', '00zz']);
    cyclesOf(bench, () => bench.store(0));
    expect(idle()).toEqual(['111111111111', '00zz']);
    bench.write('EBCFG.BUS_CONFIG', CRE);
    expect(readings('ECRE')).toBe('1');
  });

  it('do not move, and cost nothing, while GPIO has them or no one listens', () => {
    const bench = benchWith(0);
    bench.write('IOCON.EOEn_GPIO3_8', 8);
    const unmoved = bench.record('EOEn');
    bench.load();
    expect(bench.mapped).toBe(true);
    const moved: unknown[] = [];
    const listener = bench.pad('EADVn').listen((reading) => moved.push(reading));
    bench.load();
    expect([unmoved, moved, bench.mapped]).toEqual([[], [0, 1], false]);
    listener.active = false;
    expect(bench.mapped).toBe(true);
  });

  it('show a fight with the board', () => {
    const bench = benchWith(0);
    bench.drive('EADQ29', 0);
    const edges = bench.record('EADQ29');
    bench.load();
    expect(edges.map(([, reading]) => reading)).toEqual(['x', 0]);
  });

  it('drive a pin of the chip that is wired to them', () => {
    const bench = benchWith(0);
    bench.chip.pads.wire(bench.pad('EADVn'), bench.pad('T32ACAP0'));
    bench.enableClocks(6);
    bench.selectFunctions('T32ACAP0');
    // Count falling edges.
    bench.write('TIMER32A.CTCR', 2);
    bench.write('TIMER32A.TCR', 1);
    for (let count = 0; count < 3; count++) bench.store(0).pause();
    expect(bench.read('TIMER32A.TC')).toBe(3);
  });

  it('go on from the middle of an access after a restore', () => {
    const bench = benchWith(0);
    const { sim, externalBus } = bench.chip;
    const edges = bench.record('ECLK');
    externalBus.waitLine.beginStall.send({ until: null });
    bench.set({ pc: 'load', r1: BASE }).go(5);
    const saved = sim.state.save();
    const finish = () => {
      const before = [bench.pad('EOEn').reading, edges.splice(0).length > 0];
      externalBus.waitLine.endStall.send({ until: null });
      bench.go(10);
      return [before, [...edges], bench.pad('EOEn').reading];
    };
    const first = finish();
    sim.state.restore(saved);
    expect(first).toEqual([
      [0, true],
      [[expect.any(Number), 0], expect.anything(), expect.anything()],
      1,
    ]);
    expect(finish()).toEqual(first);
  });
});
