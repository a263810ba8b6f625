import { expect, test } from 'vitest';
import { buildFirmware } from '../../support/firmware.js';
import { loadElf, Rig } from '../../support/rig.js';

const RAM_IRQ = 1;

function spoil(rig: Rig, address: number, size: 1 | 2 | 4) {
  rig.write('RAMCFG.TM', 1);
  rig.chip.debugPort.write(address, 0xa5a5_a5a5, size);
  rig.write('RAMCFG.TM', 0);
}

/** The bytes from 0x800 to 0x807 whose read sets RIS. */
function badBytes(rig: Rig) {
  return [0, 1, 2, 3, 4, 5, 6, 7].filter((byte) => {
    rig.write('RAMCFG.ICR', 1);
    rig.chip.debugPort.read(0x800 + byte, 1);
    return rig.read('RAMCFG.RIS') === 1;
  });
}

test.each([
  [1, 1, [1]],
  [2, 2, [2, 3]],
  [4, 4, [4, 5, 6, 7]],
] as const)('test mode spoils just the %d bytes written', (size, offset, bad) => {
  const rig = new Rig();
  spoil(rig, 0x800 + offset, size);
  expect(badBytes(rig)).toEqual(bad);
  expect(rig.chip.debugPort.read(0x800 + offset, 1)).toBe(0xa5);
  rig.chip.debugPort.write(0x800 + offset, 0, 1);
  expect(badBytes(rig)).toEqual(bad.slice(1));
});

test('a read raises RIS, IE passes it on, and ICR clears it; a peek does nothing', () => {
  const rig = new Rig();
  const status = () => [rig.read('RAMCFG.RIS'), rig.read('RAMCFG.MIS'), rig.line(RAM_IRQ)];
  spoil(rig, 0x803, 1);
  rig.peek(0x800);
  expect(status()).toEqual([0, 0, false]);
  rig.read(0x800);
  expect(status()).toEqual([1, 0, false]);
  expect(rig.warnings).toEqual([expect.stringContaining('RAM parity error at 0x00000800')]);
  rig.write('RAMCFG.IE', 1);
  rig.write('RAMCFG.ICR', 0);
  expect(status()).toEqual([1, 1, true]);
  rig.write('RAMCFG.ICR', 1);
  expect(status()).toEqual([0, 0, false]);
});

test('one flipped bit is caught, and two in a byte are not', () => {
  const rig = new Rig();
  rig.chip.internalMemory.flipBit.send({ offset: 0x805, bit: 7 });
  expect(badBytes(rig)).toEqual([5]);
  rig.chip.internalMemory.flipBit.send({ offset: 0x805, bit: 0 });
  expect([badBytes(rig), rig.read(0x804)]).toEqual([[], 0x8100]);
});

test('a fetch is checked too', () => {
  const rig = new Rig();
  rig.write('RAMCFG.TM', 1);
  rig.write(8, rig.read(8));
  rig.chip.resets.pulse.send('soft');
  expect(rig.read('RAMCFG.RIS')).toBe(0);
  rig.run(10);
  expect(rig.read('RAMCFG.RIS')).toBe(1);
});

test('bad parity outlives a reset and a restore, but not a power cycle', () => {
  const rig = new Rig();
  spoil(rig, 0x800, 1);
  rig.chip.resets.pulse.send('soft');
  const saved = rig.chip.sim.state.save();
  rig.chip.load({ segments: [] });
  expect(badBytes(rig)).toEqual([]);
  rig.chip.sim.state.restore(saved);
  expect(badBytes(rig)).toEqual([0]);
});

test.each([
  ['fits', 1024, 0],
  ['grows into .bss', 2200, 1],
  ['leaps over .bss into the code', 3800, 1],
])('a stack that %s', (_, bytes, warnings) => {
  const c = `volatile char big[2048];
    int main(void) { volatile char local[${bytes}]; local[${bytes} - 1] = big[0]; for (;;); }`;
  const rig = new Rig();
  const { segments, allocated } = loadElf(rig.chip, buildFirmware({ c }));
  const occupied = allocated.map(({ address, size }) => ({ address, length: size }));
  rig.chip.load({ segments, occupied });
  rig.run(10_000);
  const warning: unknown = expect.stringMatching(/stack has grown .* into the loaded image/);
  expect(rig.warnings).toEqual(Array(warnings).fill(warning));
});
