import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Board } from '../../../../src/board/board.js';
import { SwdPort } from '../../../../src/chip/coresight/swd/swd-port.js';
import type { Level } from '../../../../src/chip/pads/net.js';
import { buildFirmware } from '../../../support/firmware.js';
import { fuzzOptions } from '../../../support/fuzz.js';
import { addressOf, Rig } from '../../../support/rig.js';
import {
  AP,
  bitsOf,
  CLEAR_STICKY,
  DP,
  FAULT,
  IDCODE,
  LINE_RESET,
  OK,
  type Port,
  POWER_UP,
  requestBits,
  SILENCE,
  SwdHost,
  WAIT,
} from '../../../support/swd.js';

const [STICKYORUN, STICKYERR, READOK, WDATAERR] = [0x02, 0x20, 0x40, 0x80];
const STICKY = STICKYORUN | STICKYERR | WDATAERR;
const RAM = 0x800;
const EXTERNAL = 0x2000_0000;
const RESERVED = 0x4800_0000;

function bench(elf?: string) {
  const board = new Board();
  const rig = new Rig(board.chip, elf);
  const host = new SwdHost(new SwdPort(board.chip));
  host.connect();
  const status = () => host.read('dp', DP.STAT).value ?? NaN;
  /** The stall lasts 1000 cycles. */
  const stall = () => board.stimulate({ action: 'stall', for: '125us' });
  return { board, rig, host, status, stall };
}

describe('tables 50 to 53', () => {
  type State = 'ready' | 'busy' | 'sticky';
  const ALWAYS = { ready: OK, busy: OK, sticky: OK };
  const USUAL = { ready: OK, busy: WAIT, sticky: FAULT };
  const PACKETS: [string, Port, 'read' | 'write', number, Record<State, number>][] = [
    ['50: ABORT', 'dp', 'write', 0, ALWAYS],
    ['50: CTRL', 'dp', 'write', 4, USUAL],
    ['50: SELECT', 'dp', 'write', 8, USUAL],
    ['50: the unused address', 'dp', 'write', 12, USUAL],
    ['51: an AP write', 'ap', 'write', AP.TAR, USUAL],
    ['52: IDCODE', 'dp', 'read', 0, ALWAYS],
    ['52: STAT', 'dp', 'read', 4, ALWAYS],
    ['52: RESEND', 'dp', 'read', 8, USUAL],
    ['52: RDBUFF', 'dp', 'read', 12, USUAL],
    ['53: an AP read', 'ap', 'read', AP.TAR, USUAL],
  ];
  const CASES = (['ready', 'busy', 'sticky', 'sticky and busy'] as const).flatMap((state) =>
    [false, true].map((overrun) => ({ state, overrun })),
  );

  describe.each(PACKETS)('table %s', (_, port, direction, address, acks) => {
    test.each(CASES)('when $state, with overrun detection $overrun', ({ state, overrun }) => {
      const { host, status, stall } = bench();
      host.write('dp', DP.CTRL, POWER_UP | Number(overrun));
      host.overrunDetection = overrun;
      if (state.includes('busy')) {
        stall();
        host.writeMemory(EXTERNAL, 1);
      }
      if (state.includes('sticky')) host.write('dp', DP.ABORT, 0, { badParity: true });

      // Taken for requests, this data would get an answer: a wrong data phase cannot go unseen.
      const data = port === 'dp' && address === DP.ABORT ? 0 : 0xa5a5a500;
      const ack =
        direction === 'read' ? host.read(port, address).ack : host.write(port, address, data);
      expect(ack).toBe(acks[state === 'sticky and busy' ? 'sticky' : state]);
      expect(status() & STICKYORUN).toBe(overrun && ack !== OK ? STICKYORUN : 0);
    });
  });

  test('a refused write changes nothing', () => {
    const { host } = bench();
    host.write('dp', DP.CTRL, POWER_UP | 1);
    host.overrunDetection = true;
    host.readMemory(RESERVED);
    expect(host.write('ap', AP.TAR, RAM)).toBe(FAULT);
    host.write('dp', DP.ABORT, CLEAR_STICKY);
    expect(host.readAp(AP.TAR)).toBe(RESERVED);
  });
});

describe('the wire', () => {
  const fresh = () => new SwdHost(new SwdPort(new Board().chip));

  test('IDCODE, cycle by cycle', () => {
    const host = fresh();
    host.send([...LINE_RESET, 1, 0, 1, 0, 0, 1, 0, 1]);
    const turnaround = undefined;
    expect(host.listen(38)).toEqual([turnaround, 1, 0, 0, ...bitsOf(IDCODE, 32), 1, turnaround]);
  });

  test.each([
    [49, SILENCE],
    [50, OK],
    [300, OK],
  ])('after %i ones the acknowledge is %i', (ones, ack) => {
    const host = fresh();
    host.send([...Array<Level>(ones).fill(1), 0, 0]);
    expect(host.read('dp', DP.IDCODE).ack).toBe(ack);
  });

  const ONES = LINE_RESET.slice(0, 50);
  const ALERT = [0x6209f392, 0x86852d95, 0xe3ddafe9, 0x19bc0ea2].flatMap((word) =>
    bitsOf(word, 32),
  );
  const WAKE = [...bitsOf(0xff, 8), ...ALERT, ...bitsOf(0x1a0, 12)];
  test.each([
    ['JTAG to SWD', [...ONES, ...bitsOf(0xe79e, 16)]],
    ['JTAG to dormant to SWD', [...bitsOf(0x1ff, 9), ...bitsOf(0x33bbbbba, 31), ...WAKE]],
    ['SWD to dormant to SWD', [...ONES, ...bitsOf(0xe3bc, 16), ...WAKE]],
  ])('%s does no harm', (_, sequence) => {
    const { host, status } = bench();
    host.send([...sequence, ...LINE_RESET]);
    expect(host.read('dp', DP.IDCODE).value).toBe(IDCODE);
    expect(status()).toBe(0x3000_0000);
  });

  test('a line reset keeps the sticky flags, and wants IDCODE first', () => {
    const { host, status } = bench();
    host.readMemory(RESERVED);
    host.send(LINE_RESET);
    expect(host.read('dp', DP.STAT).ack).toBe(SILENCE);
    host.read('dp', DP.IDCODE);
    expect(status() & STICKY).toBe(STICKYERR);
  });

  test.each([
    ['parity', 5, WDATAERR],
    ['stop', 6, 0],
    ['park', 7, 0],
  ])('a bad %s bit gets silence until IDCODE is read', (_, index, flags) => {
    const { host, status } = bench();
    const bits = requestBits('dp', true, DP.STAT);
    bits[index] ^= 1;
    expect(host.request(bits)).toBe(SILENCE);
    expect(host.read('dp', DP.STAT).ack).toBe(SILENCE);
    expect(host.read('dp', DP.IDCODE).value).toBe(IDCODE);
    expect(status() & STICKY).toBe(flags);
  });

  test('a write with bad parity is dropped, and each flag has its own bit in ABORT', () => {
    const { host, rig, status } = bench();
    host.write('ap', AP.TAR, RAM);
    expect(host.write('ap', AP.DRW, 7, { badParity: true })).toBe(OK);
    expect(rig.peek(RAM)).toBe(0);
    host.write('dp', DP.ABORT, 0x14);
    expect(status() & STICKY).toBe(WDATAERR);
    host.write('dp', DP.ABORT, 0x08);
    expect(status() & STICKY).toBe(0);
  });

  test.each(['SWCLK_GPIO7_4', 'SWDIO_GPIO7_5'])(
    'giving %s to GPIO loses the link until a reset',
    (pin) => {
      const { board, host, rig } = bench();
      rig.write(`IOCON.${pin}`, 0x8);
      expect(host.connect()).toBeUndefined();
      board.stimulate({ action: 'reset', kind: 'soft' });
      expect(host.connect()).toBe(IDCODE);
    },
  );

  test('a line reset recovers the port from any mixture of noise and packets', () => {
    const word = fc.oneof(
      fc.integer(),
      fc.nat(0x1000),
      fc.nat(0xfffff).map((low) => 0xe000_0000 + low),
      fc.nat(0x4ffff).map((low) => 0x4000_0000 + low),
    );
    const noise = fc.array(fc.constantFrom<Level>(0, 1), { maxLength: 200, size: 'max' });
    const step = fc.oneof(noise, fc.record({ address: word, value: word, csw: fc.nat(0x3f) }));
    fc.assert(
      fc.property(fc.array(step, { maxLength: 30, size: 'max' }), (steps) => {
        const { board, host } = bench();
        for (const each of steps) {
          if (Array.isArray(each)) host.force(each);
          else {
            host.connect();
            host.write('ap', AP.CSW, each.csw);
            host.writeMemory(each.address, each.value);
            host.readMemory(each.address);
          }
        }
        // A write may have given the pins away.
        board.stimulate({ action: 'reset', kind: 'soft' });
        expect(host.connect()).toBe(IDCODE);
        host.writeMemory(EXTERNAL, 0x1234);
        expect(host.readMemory(EXTERNAL)).toBe(0x1234);
      }),
      fuzzOptions(30),
    );
  });
});

describe('the debug port', () => {
  test('power is acknowledged, and an AP access without it is an error', () => {
    const { host, status } = bench();
    host.write('dp', DP.CTRL, 0x5fff_fffe);
    expect(status()).toBe(0xf000_0000);
    host.write('dp', DP.CTRL, 0);
    expect(host.write('ap', AP.TAR, 4)).toBe(OK);
    expect(status()).toBe(STICKYERR);
  });

  test('CTRLSEL puts the read-only WCR in place of CTRL/STAT', () => {
    const { host, status } = bench();
    host.write('dp', DP.SELECT, 1);
    host.write('dp', DP.CTRL, 0);
    expect(status()).toBe(0x40);
    host.write('dp', DP.SELECT, 0);
    expect(status()).toBe(0x3000_0000);
  });

  test('reads are posted, and RESEND repeats what was last delivered', () => {
    const { host, rig } = bench();
    for (const n of [0, 1, 2]) rig.write(RAM + n * 4, 10 + n);
    host.write('ap', AP.CSW, 0x12);
    host.write('ap', AP.TAR, RAM);
    host.read('ap', AP.DRW);
    const reads: [Port, number][] = [
      ['ap', AP.DRW],
      ['dp', DP.RESEND],
      ['dp', DP.RESEND],
      ['ap', AP.DRW],
      ['dp', DP.RDBUFF],
      ['dp', DP.RESEND],
    ];
    expect(reads.map((read) => host.read(...read).value)).toEqual([10, 10, 10, 11, 12, 12]);
  });

  test('READOK follows the acknowledge of AP and RDBUFF reads', () => {
    const { host, status } = bench();
    host.write('ap', AP.TAR, RESERVED);
    host.read('ap', AP.DRW);
    host.read('dp', DP.RESEND);
    expect(status() & (READOK | STICKY)).toBe(READOK | STICKYERR);
    host.read('dp', DP.RDBUFF);
    expect(status() & READOK).toBe(0);
  });

  test('a stalled access gets WAIT until the stall ends', () => {
    const { host, rig, stall } = bench();
    rig.write(EXTERNAL, 77);
    stall();
    expect(host.readMemory(EXTERNAL)).toBeUndefined();
    rig.run(999);
    expect(host.read('dp', DP.RDBUFF).ack).toBe(WAIT);
    rig.run(1);
    expect(host.read('dp', DP.RDBUFF)).toEqual({ ack: OK, value: 77 });
  });

  test.each(['DAPABORT', 'a line reset'])('%s gives a stalled write up', (way) => {
    const { host, rig, stall } = bench();
    stall();
    host.writeMemory(EXTERNAL, 5);
    if (way === 'DAPABORT') host.write('dp', DP.ABORT, 1);
    else host.connect();
    expect(host.readMemory(0)).toBe(0x1000);
    rig.run(1000);
    expect(host.readMemory(EXTERNAL)).toBe(0);
  });

  test('a stalled core holds the system bus, but not the debug registers', () => {
    const { host, rig, stall } = bench(
      buildFirmware({ c: 'int main(void) { for (;;) *(volatile int *)0x20000000; }' }),
    );
    rig.run(1000);
    stall();
    rig.run(100);
    expect(host.readMemory(addressOf('SCB.CPUID'))).toBe(0x410cc200);
    expect(host.readMemory(0)).toBeUndefined();
    rig.run(1000);
    expect(host.read('dp', DP.RDBUFF).value).toBe(0x1000);
  });
});

describe('the access port', () => {
  test('identifies itself, and is the only one', () => {
    const { host } = bench();
    host.write('dp', DP.SELECT, 0xf0);
    expect([0, 4, 8, 12].map((at) => host.readAp(at))).toEqual([0, 0, 0xe00ff003, 0x04770021]);
    host.write('dp', DP.SELECT, 0x0100_00f0);
    expect(host.readAp(12)).toBe(0);
  });

  test('CSW keeps a size and AddrInc alone', () => {
    const { host } = bench();
    host.write('ap', AP.CSW, 0xffff_ffff);
    expect(host.readAp(AP.CSW)).toBe(0x52);
  });

  test('bytes and halfwords travel in their lanes', () => {
    const { host, rig } = bench();
    host.write('ap', AP.CSW, 0);
    host.writeMemory(RAM + 1, 0x11223344);
    host.write('ap', AP.CSW, 1);
    host.writeMemory(RAM + 2, 0xaabbccdd);
    expect(rig.peek(RAM)).toBe(0xaabb3300);
    expect(host.readMemory(RAM + 2)).toBe(0xaabb0000);
  });

  test('TAR wraps within 1 KiB, and stays at an error', () => {
    const { host } = bench();
    host.write('ap', AP.CSW, 0x12);
    host.writeMemory(0xbfc, 1);
    expect(host.readAp(AP.TAR)).toBe(0x800);
    host.writeMemory(RESERVED, 1);
    host.write('dp', DP.ABORT, CLEAR_STICKY);
    expect(host.readAp(AP.TAR)).toBe(RESERVED);
  });

  test('the banked registers reach four words and leave TAR alone', () => {
    const { host, rig } = bench();
    host.write('ap', AP.CSW, 0x12);
    host.write('ap', AP.TAR, RAM);
    host.write('dp', DP.SELECT, 0x10);
    for (const at of [0, 4, 8, 12]) host.write('ap', at, 100 + at);
    expect([0, 4, 8, 12].map((at) => rig.peek(RAM + at))).toEqual([100, 104, 108, 112]);
    expect(host.readAp(8)).toBe(108);
    host.write('dp', DP.SELECT, 0);
    expect(host.readAp(AP.TAR)).toBe(RAM);
  });

  test('a read has its side effects, and is recorded', () => {
    const { host, rig } = bench();
    rig.write('SysTick.LOAD', 10);
    rig.write('SysTick.VAL', 0);
    rig.write('SysTick.CTRL', 5);
    rig.run(100);
    const inputs: unknown[] = [];
    rig.chip.sim.inputs.sent.on(({ value }) => inputs.push(value));
    const address = addressOf('SysTick.CTRL');
    const countFlag = () => (host.readMemory(address) ?? NaN) >>> 16;
    expect([countFlag(), countFlag()]).toEqual([1, 0]);
    expect(inputs).toEqual([
      { address, size: 4 },
      { address, size: 4 },
    ]);
  });

  test("a larger core's debug units read as zero", () => {
    expect(bench().host.readMemory(0xe000_0fb0)).toBe(0);
  });
});
