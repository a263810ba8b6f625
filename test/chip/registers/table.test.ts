import { describe, expect, test } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import { BLOCKS } from '../../../src/chip/memory-map.js';
import { hex } from '../../../src/formats/hex.js';
import { Rig } from '../../support/rig.js';
import { PERIPHERALS, SYSTEM } from './manual.js';

const AHBCLKCTRL = 0x4004_8010;
const UART_LCR = 0x4000_800c;
const DLAB = 0x80;
/** Zero is raised to the least value that is allowed. */
const FLOORS: Record<string, number> = { 'WDT.TC': 0xff, 'SYSCON.AHBCLKDIV': 1 };
/** A written zero leaves these alone. */
const SET_ONLY = ['WDT.MOD', 'NVIC.ISER', 'NVIC.ISPR'];

const rig = new Rig(new Chip());
const fresh = rig.chip.sim.state.save();

/** A chip just out of reset, with this register in reach. */
function reach(register: string, clocked: boolean) {
  const latched = /^DL[LM]$/.test(register);
  rig.chip.sim.state.restore(fresh);
  if (clocked || latched) rig.write(AHBCLKCTRL, 0x3f_ffff);
  if (latched) rig.write(UART_LCR, DLAB);
}

describe.each([...PERIPHERALS, ...SYSTEM])('$name', ({ name: block, base, rows }) => {
  const described = BLOCKS.find(({ name }) => name === block)!;
  const registers = Object.entries(described.spec.registers);

  test('has the registers of the manual and no others', () => {
    expect(
      Object.fromEntries(
        registers.map(([name, { offset }]) => [name, hex(described.base + offset)]),
      ),
    ).toEqual(Object.fromEntries(rows.map(([name, offset]) => [name, hex(base + offset)])));
  });

  test('reset values, live and as the SVD gives them', () => {
    for (const [name, offset, reset] of rows) {
      if (reset === null) continue;
      reach(name, false);
      expect.soft(hex(rig.read(base + offset)), name).toBe(hex(reset));
      expect
        .soft(hex(described.spec.registers[name].reset ?? 0), `${name} described`)
        .toBe(hex(reset));
    }
  });

  test('writable bits', () => {
    for (const [name, offset, , writable, acting = 0] of rows) {
      for (const pattern of [0xffff_ffff, 0x5555_5555, 0xaaaa_aaaa]) {
        reach(name, block !== 'SYSCON');
        const fixed = rig.read(base + offset) & ~writable;
        const check = (written: number, kept: number) => {
          if (acting !== 0xffff_ffff) rig.write(base + offset, written & ~acting);
          const message = `${name} after writing ${hex(written)}`;
          expect.soft(hex(rig.read(base + offset)), message).toBe(hex(fixed | kept));
        };
        const place = `${block}.${name}`;
        check(pattern, pattern & writable);
        check(0, SET_ONLY.includes(place) ? pattern & writable : (FLOORS[place] ?? 0));
      }
    }
  });
});
