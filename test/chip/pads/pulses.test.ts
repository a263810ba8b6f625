// No pin has a pulse of no width.
import { describe, expect, test } from 'vitest';
import { SpiSlave } from '../../../src/board/spi-slave.js';
import { Chip } from '../../../src/chip/chip.js';
import { buildFirmware } from '../../support/firmware.js';
import { addressOf, Rig } from '../../support/rig.js';
import { exchange, setUpMaster } from '../../support/ssp.js';
import { RandomBoard } from '../fast-paths/board.js';
import { seeds } from '../translator/pair.js';

const data = (port: number, mask: number) => addressOf(`GPIO${port}.DATA`) + mask * 4;
const readings = (edges: [number, unknown][]) => edges.map(([, reading]) => reading);

function addSlave({ chip }: Rig, select: string, word: number) {
  new SpiSlave(chip.sim, chip.pads, { select }, { select: () => word, exchange: () => word });
}

describe('one cause moves a pin once', () => {
  test('ten bytes to a slave on its select are 80 pulses of SCLK', () => {
    const rig = new Rig();
    addSlave(rig, 'SSELA', 0);
    setUpMaster(rig);
    const edges = rig.record('SCLK');
    for (let word = 0; word < 10; word++) exchange(rig, 4);
    expect(readings(edges).join('')).toBe('10'.repeat(80));
  });

  test.each([
    ['SSELA', 'SSELB', 0x10, 0x08],
    ['SSELB', 'SSELA', 0x08, 0x10],
  ])('one write passes MISO from the slave on %s to that on %s', (from, to, before, after) => {
    const rig = new Rig();
    addSlave(rig, from, 0);
    addSlave(rig, to, before === 0x10 ? 0 : 0xff);
    rig.write('GPIO0.DIR', 0x18);
    rig.write(data(0, 0x18), before);
    const edges = rig.record('MISO');
    rig.write(data(0, 0x18), after);
    expect(readings(edges)).toEqual(before === 0x10 ? [] : [1]);
    expect(rig.warnings).toEqual([]);
  });

  test('two outputs that are wired together and written together never fight', () => {
    const rig = new Rig();
    rig.chip.pads.wire(rig.pad('GPIO1_0'), rig.pad('GPIO1_1'));
    rig.write('GPIO1.DIR', 3);
    const edges = rig.record('GPIO1_0');
    rig.write(data(1, 3), 0);
    expect([readings(edges), rig.warnings]).toEqual([[0], []]);
  });

  test('a write to IOCON switches the function and the pull at once', () => {
    const rig = new Rig();
    rig.write('GPIO0.DIR', 2);
    rig.write(data(0, 2), 0);
    const edges = rig.record('MISO');
    rig.write('IOCON.MISO_GPIO0_1', 0x11);
    expect(readings(edges)).toEqual([]);
  });

  test("a reset does not show GPIO's old level on its way to letting go of a pin", () => {
    const rig = new Rig();
    rig.write('GPIO2.DIR', 0x10);
    rig.write(data(2, 0x10), 0);
    rig.selectFunctions('TXD');
    const edges = rig.record('TXD');
    rig.write('SCB.AIRCR', 0x05fa_0004);
    rig.run(10);
    expect([rig.read('GPIO2.DIR'), readings(edges)]).toEqual([0, []]);
  });
});

/** Gives a list that grows by each change that comes at the same instant as the one before it. */
function recordPulses({ chip }: Rig) {
  const pulses: string[] = [];
  for (const pad of chip.pads.all) {
    let last = -1;
    pad.listen(() => {
      if (chip.sim.instant <= last) pulses.push(`${pad.name} at ${last}`);
      last = chip.sim.instant;
    });
  }
  return pulses;
}

test('a write that undoes an edge in its own cycle leaves a pulse of half a cycle', () => {
  // The output toggles every 7 cycles and the loop takes 5, so every phase is met.
  const c = `#include "rc10001.h"
    int main(void) {
      SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM16A_Msk;
      IOCON->T16AMAT0_GPIO0_8 = 9;
      TIMER16A->MR0 = 6;
      TIMER16A->MCR = 2;
      TIMER16A->TCR = 1;
      __asm__ volatile("1: str %0, [%1]; b 1b" : : "l"(0x30), "l"(&TIMER16A->EMR));
    }`;
  const { chip } = new Rig(new Chip(), buildFirmware({ c, flags: ['-O2'] }));
  chip.run(500);
  const widths = new Set<number>();
  let rose = NaN;
  chip.pads.find('T16AMAT0')?.listen((reading) => {
    if (reading === 1) rose = chip.sim.instant;
    else if (rose > 0) widths.add(chip.sim.instant - rose);
  });
  chip.run(1000);
  expect([...widths].sort()).toEqual([0.5, 1, 2, 3, 4]);
});

test.each(seeds(12))('random traffic makes none (%i)', (seed) => {
  const board = new RandomBoard(seed, true);
  const pulses = recordPulses(board);
  board.chip.run(30_000);
  expect(pulses).toEqual([]);
});
