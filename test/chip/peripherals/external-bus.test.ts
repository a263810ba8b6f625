import { describe, expect, it } from 'vitest';
import { DEFAULT_EXTERNAL_BUS } from '../../../src/chip/peripherals/exbus/config.js';
import { CoreBench, HARDFAULT } from '../../support/core-bench.js';
import {
  ACCESSES,
  BASE,
  BusBench as Bench,
  CEH,
  CRE,
  CSA,
  CSB,
  fixed,
  PEVEN,
  PSTICK,
  X9,
} from '../../support/external-bus.js';

const EXBUS_IRQ = 20;

describe('the cycles of an access', () => {
  it.each([
    ['an address and a data cycle', 0, 0, 0, 2],
    ['a cycle of EWAIT', 0, 0, 1, 3],
    ['a long EWAIT', 0, 0, 100, 102],
    ['LAT, ignored without FIXED', 0, 7 << 1, 0, 2],
    ['a fixed latency', 0, fixed(7), 0, 9],
    ['a fixed latency, whatever the device needs', 0, fixed(4), 2, 6],
    ['CEH', CEH, 0, 0, 3],
    ['four data cycles in the 8-bit mode', X9, 0, 0, 5],
    ['the 8-bit mode with a cycle of latency', X9, 0, 1, 6],
    ['all together', X9 | CEH, fixed(3), 0, 9],
  ])('are those of %s, mapped or not', (_, config, busConfig, latency, cycles) => {
    const bench = new Bench({ latency }).setUp(CSA | config);
    bench.write('EBCFG.BUS_CONFIG', busConfig);
    for (const mapped of [true, false]) {
      expect(bench.store(0x1234_5678).cycles).toBe(cycles);
      expect([bench.load(), bench.cycles]).toEqual([0x1234_5678, cycles]);
      expect([bench.load(BASE + 1, 'load_byte'), bench.cycles]).toEqual([0x56, cycles]);
      expect(bench.mapped).toBe(mapped);
      bench.chip.externalBus.spoilParity.send(BASE + 100);
    }
    expect(bench.warnings).toEqual([]);
  });

  it('are the same for fetches, mapped or not', () => {
    const times = [false, true].map((spoiled) => {
      const bench = new Bench({ latency: 2 }).setUp();
      // 1: subs r0, #1; bne 1b; bkpt 1
      bench.write(BASE, 0xd1fd_3801);
      bench.write(BASE + 4, 0xbe01);
      if (spoiled) bench.chip.externalBus.spoilParity.send(BASE + 100);
      const start = bench.now;
      bench.set({ pc: BASE, r0: 5000 }).go(100_000);
      expect([bench.get('r0'), bench.mapped]).toEqual([0, !spoiled]);
      return bench.now - start;
    });
    expect(times[0]).toBe(times[1]);
  });

  it('lose the data if a fixed latency is too short', () => {
    const bench = new Bench({ latency: 3 }).setUp().store(5);
    bench.write('EBCFG.BUS_CONFIG', fixed(2));
    expect(bench.load()).toBe(0xffff_ffff);
    expect(bench.warnings).toEqual([
      expect.stringContaining('needs 3 wait cycles and EBCFG BUS_CONFIG gives it 2'),
    ]);
  });
});

describe('the default board', () => {
  it("warns once, at the core's first access and not at a debugger's", () => {
    const bench = new CoreBench(ACCESSES);
    bench.write(BASE, 7);
    expect([bench.read(BASE), bench.peek(BASE), bench.warnings]).toEqual([7, 7, []]);
    for (const { base } of DEFAULT_EXTERNAL_BUS.memories) {
      expect(bench.set({ pc: 'load', r1: base }).step()).toBe(3);
    }
    expect(bench.warnings).toEqual([expect.stringMatching(/^0x10000000 answers here.*--strict/)]);
    expect(bench.chip.externalBus.regions.map(({ bank }) => bank.window?.wait)).toEqual([1, 1, 1]);
  });

  it('warns if a reset has undone the set-up', () => {
    const bench = new Bench().setUp().store(1);
    bench.chip.resets.pulse.send('soft');
    bench.halt().load();
    expect(bench.warnings).toEqual([expect.stringContaining('ECSAn is not enabled')]);
  });

  it('keeps a mapping while nothing changes, and follows a restore', () => {
    const bench = new Bench().store(1);
    const { sim, externalBus, resets } = bench.chip;
    const { bank } = externalBus.regions[0];
    const [window, saved] = [bank.window, sim.state.save()];
    bench.setUp();
    resets.pulse.send('soft');
    sim.state.restore(saved);
    expect(bank.window).toBe(window);
    bench.write('EBCFG.CONFIG', X9);
    expect(bank.window?.wait).toBe(4);
    sim.state.restore(saved);
    expect(bank.window?.wait).toBe(1);
  });
});

describe('a strict bus', () => {
  it.each([
    ['EBCFG.CONFIG', CSB, 'ECSAn is not enabled; set CSA in EBCFG CONFIG'],
    [
      'EBCFG.MIN_A',
      0x0d,
      'no chip select covers that address; make EBCFG MIN_A to MAX_A include 0x0c',
    ],
    ['EBCFG.MAX_A', 0x0b, 'no chip select covers'],
    ['IOCON.ECSAn_GPIO3_2', 8, 'set FUNC in IOCON ECSAn_GPIO3_2'],
    ['IOCON.EADQ31_GPIO6_11', 8, 'EADQ31_GPIO6_11 is still a GPIO pin'],
    ['IOCON.EWAIT_GPIO4_1', 8, 'EWAIT_GPIO4_1 is still a GPIO pin'],
  ])('fails, and says why, with %s wrong', (register, value, reason) => {
    const bench = new Bench({ latency: 1 }, true).setUp().store(5);
    expect([bench.load(), bench.mapped, bench.warnings]).toEqual([5, true, []]);
    const good = bench.read(register);
    bench.write(register, value);
    expect(bench.store(6).load()).toBe(0xffff_ffff);
    expect(bench.warnings).toEqual([expect.stringContaining(reason)]);
    expect(bench.chip.debugPort.read(BASE)).toBeUndefined();
    bench.write(register, good);
    expect(bench.load()).toBe(5);
  });

  it('names the cause in the fault when code is fetched too soon', () => {
    const bench = new Bench({}, true);
    bench.set({ pc: BASE }).go();
    expect(bench.chip.backdoor.fault?.description).toContain('ECSAn is not enabled');
  });

  it('reads, but does not write, without the write strobes', () => {
    const bench = new Bench({}, true).setUp().store(5);
    bench.write('IOCON.EBW3n_GPIO4_0', 8);
    expect(bench.store(6).load()).toBe(5);
    bench.write('EBCFG.CONFIG', CSA | X9);
    expect(bench.store(7).load()).toBe(7);
  });

  it.each([
    [X9, 'EADQ15_GPIO5_7', 5],
    [X9, 'EADQ14_GPIO5_6', 0xffff_ffff],
    [0, 'EADQ15_GPIO5_7', 0xffff_ffff],
  ])('with CONFIG %d and without %s, 32 KiB of memory read %d', (config, pin, value) => {
    const bench = new Bench({ size: 32 * 1024 }, true).setUp(CSA | config).store(5);
    bench.write(`IOCON.${pin}`, 8);
    expect([bench.load(), bench.warnings.length]).toEqual([value, value === 5 ? 0 : 1]);
  });

  it("decodes the manual's example, 0x28000000 to 0x2fffffff, for the select that is wired", () => {
    const bench = new Bench({ base: 0x2fff_fc00, size: 2048, chipSelect: 'B' }, true).setUp(
      CSA | CSB,
    );
    for (const bound of ['MIN_B', 'MAX_B']) bench.write(`EBCFG.${bound}`, 5);
    bench.write('EBCFG.MIN_A', 0);
    expect([bench.load(0x2fff_fffc), bench.load(0x3000_0000)]).toEqual([0, 0xffff_ffff]);
    expect(bench.warnings).toEqual([expect.stringContaining('ECSBn does not cover')]);
  });
});

describe('EWAIT', () => {
  it.each([
    [31, 0],
    [32, HARDFAULT],
  ])('for %d cycles with TIMEOUT leads to exception %d', (latency, exception) => {
    const bench = new Bench({ latency }).setUp();
    bench.write('EBCFG.ERR_CONFIG', 1);
    bench.set({ pc: 'load', r1: BASE }).go();
    expect(bench.exception).toBe(exception);
  });

  it('held low gives a bus fault after 32 cycles', () => {
    const bench = new Bench().setUp().store(1);
    bench.write('EBCFG.ERR_CONFIG', 1);
    bench.drive('EWAIT', 0);
    const start = bench.now;
    bench.set({ pc: 'load' }).go();
    const { fault } = bench.chip.backdoor;
    expect(fault).toMatchObject({
      kind: 'bus',
      address: BASE,
      pc: bench.at('load'),
      time: start + 32,
    });
    expect(fault?.description).toContain('EWAIT stayed low for 32 cycles');
  });

  it('held low hangs the core without TIMEOUT, at no cost, until it rises', () => {
    const bench = new Bench().setUp().store(9);
    bench.drive('EWAIT', 0);
    bench.set({ pc: 'load', r0: 0 }).go(1e9);
    expect([bench.chip.backdoor.waitingFor, bench.chip.idle]).toEqual(['bus', true]);
    expect(bench.warnings).toEqual([expect.stringContaining('hangs for as long as EWAIT')]);
    expect(bench.peek(BASE)).toBe(9);
    bench.drive('EWAIT', 1);
    bench.run(100);
    expect([bench.get('r0'), bench.mapped]).toEqual([9, true]);
  });

  it('that rises within 32 cycles only delays the access', () => {
    const bench = new Bench().setUp().store(9);
    const { beginStall, endStall } = bench.chip.externalBus.waitLine;
    bench.write('EBCFG.ERR_CONFIG', 1);
    const until = bench.now + 20;
    beginStall.send({ until });
    endStall.sendAt(until, { until });
    bench.set({ pc: 'load', r0: 0 }).go();
    expect([bench.get('r0'), bench.exception, bench.now]).toEqual([9, 0, until + 3]);
  });

  it('is ignored with a fixed latency', () => {
    const bench = new Bench().setUp();
    bench.write('EBCFG.BUS_CONFIG', fixed(0));
    bench.drive('EWAIT', 0);
    expect(bench.store(1).cycles).toBe(2);
  });
});

describe('parity', () => {
  // 0x01 has an odd number of ones, and 0x03 an even number.
  it.each([
    [0, PEVEN, 0x01, 1],
    [PEVEN, PEVEN, 0x01, 0],
    [PSTICK, PEVEN, 0x01, 0],
    [PSTICK, PEVEN, 0x03, 1],
    [PSTICK | PEVEN, 0, 0x01, 0],
    [PSTICK | PEVEN, 0, 0x03, 1],
    [PSTICK, PSTICK | PEVEN, 0x03, 1],
  ])(
    'written with CONFIG %d and read with %d, for the byte %d, sets RIS to %d',
    (written, read, byte, ris) => {
      const bench = new Bench().setUp().store(0);
      bench.write('EBCFG.CONFIG', CSA | written);
      bench.store(byte, BASE, 'store_byte').write('EBCFG.CONFIG', CSA | read);
      expect([bench.load(BASE, 'load_byte'), bench.read('EBCFG.RIS')]).toEqual([byte, ris]);
    },
  );

  it('interrupts when enabled, for the bad byte alone, until it is written', () => {
    const bench = new Bench().setUp();
    bench.write('EBCFG.IE', 1);
    bench.chip.externalBus.spoilParity.send(BASE + 2);
    bench.peek(BASE);
    bench.load(BASE + 1, 'load_byte');
    expect(bench.line(EXBUS_IRQ)).toBe(false);
    bench.load();
    expect([bench.read('EBCFG.MIS'), bench.line(EXBUS_IRQ)]).toEqual([1, true]);
    bench.write('EBCFG.ICR', 1);
    bench.store(0).load();
    expect([bench.line(EXBUS_IRQ), bench.mapped]).toEqual([false, true]);
  });

  it.each([
    [CSA, ['EPDQ1_GPIO7_1 is still a GPIO pin']],
    [CSA | X9, []],
  ])('with CONFIG %d and its interrupt on, a missing EPDQ1 gives %j', (config, warnings) => {
    const bench = new Bench().setUp(config).store(0);
    bench.write('IOCON.EPDQ1_GPIO7_1', 8);
    bench.load();
    expect(bench.warnings).toEqual([]);
    bench.write('EBCFG.IE', 1);
    bench.load();
    expect(bench.warnings).toEqual(warnings.map((text) => expect.stringContaining(text)));
    expect(bench.mapped).toBe(true);
  });

  it('does not slow a program for good when it changes the mode', () => {
    const bench = new Bench().setUp().store(0);
    bench.write('EBCFG.CONFIG', CSA | PEVEN);
    // 1: str r0, [r1]; subs r0, #1; bne 1b; bkpt 1
    bench.write(0x800, 0x3801_6008);
    bench.write(0x804, 0xbe01_d1fc);
    bench.set({ pc: 0x800, r0: 5000 }).go(100_000);
    expect(bench.mapped).toBe(true);
  });
});

it('writes 15 bits of configuration in one cycle with CRE, and reads them as status', () => {
  const bench = new Bench().setUp().store(0x1111);
  bench.write('EBCFG.BUS_CONFIG', CRE);
  expect(bench.store(0xabcd_ffff).cycles).toBe(1);
  expect([bench.load(), bench.cycles]).toEqual([0x7fff, 2]);
  bench.write('EBCFG.BUS_CONFIG', 0);
  expect(bench.load()).toBe(0x1111);
  expect(bench.warnings).toEqual([expect.stringContaining('gets 0x7fff and not 0xabcdffff')]);
});

it('latches a high EINT, and again after a clear while it stays high', () => {
  const bench = new Bench();
  bench.drive('EINT', 0);
  bench.selectFunctions('EINT');
  bench.drive('EINT', 1);
  bench.write('EBCFG.ICR', 2);
  bench.drive('EINT', 0);
  expect([bench.read('EBCFG.RIS'), bench.read('EBCFG.MIS'), bench.line(EXBUS_IRQ)]).toEqual([
    2,
    0,
    false,
  ]);
  bench.write('EBCFG.IE', 2);
  expect(bench.line(EXBUS_IRQ)).toBe(true);
  bench.write('EBCFG.ICR', 2);
  expect(bench.line(EXBUS_IRQ)).toBe(false);
});

it('reads all ones where nothing is fitted, warns once, and refuses a debugger', () => {
  const bench = new Bench();
  expect([bench.store(1, 0x7000_0000).load(0x7000_0000), bench.cycles]).toEqual([0xffff_ffff, 2]);
  expect(bench.warnings).toEqual(['a write to 0x70000000 is lost: nothing is fitted there']);
  expect(bench.chip.debugPort.read(0x7000_0000)).toBeUndefined();
});

it("drops the core's store to ROM with a warning, and refuses a debugger's", () => {
  const bench = new Bench({ writable: false, latency: 1 }).setUp();
  bench.load();
  expect([bench.store(1).cycles, bench.load(), bench.exception]).toEqual([3, 0, 0]);
  expect(bench.warnings).toEqual(['a write to 0x60000000 is lost: memory is a ROM']);
  expect(bench.chip.debugPort.write(BASE, 1)).toBe(false);
});

it('keeps data but runs no code in device space', () => {
  const bench = new Bench({ base: 0xa000_0000 }).store(0xbe01_be01, 0xa000_0000);
  expect(bench.load(0xa000_0000)).toBe(0xbe01_be01);
  bench.set({ pc: 0xa000_0000 }).go();
  expect(bench.chip.backdoor.fault?.kind).toBe('fetch');
});

it("gives a user's device each access, and a debugger's look only if it has no effect", () => {
  const bench = new Bench();
  const calls: unknown[] = [];
  const device = {
    name: 'fifo',
    base: 0xa000_0000,
    size: 16,
    latency: 4,
    read: (...access: number[]) => calls.push(access) + 0x100,
    write: (...access: number[]) => calls.push(access),
    configure: (value: number) => calls.push(value),
    status: () => 0x77,
  };
  bench.chip.externalBus.attach(device);
  expect(bench.store(0xffff_fffe, 0xa000_0004).cycles).toBe(6);
  expect(bench.load(0xa000_0009, 'load_byte')).toBe(2);
  expect(bench.chip.backdoor.peek(0xa000_0000, 4)).toHaveLength(0);
  bench.write('EBCFG.BUS_CONFIG', CRE);
  expect(bench.store(0x8123, 0xa000_0000).load(0xa000_0000)).toBe(0x77);
  expect(calls).toEqual([[4, 4, 0xffff_fffe], [9, 1], 0x123]);
  expect(() => bench.chip.externalBus.attach({ ...device, base: BASE })).toThrow('overlaps memory');
});
