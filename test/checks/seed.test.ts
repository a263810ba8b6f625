import { describe, expect, it } from 'vitest';
import { Chip } from '../../src/chip/chip.js';
import type { BoardOptions } from '../../src/index.js';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { boardWith } from '../support/library.js';
import { Rig } from '../support/rig.js';

const SMALL = { memories: [] };

/** It sleeps through some ticks, and then exits with how often its clock has gone backwards. */
const TICKING = buildFirmware({
  c: `#include "rc10001.h"
volatile uint32_t ticks, late;
void SysTick_Handler(void) { ticks++; }
int main(void) {
  SysTick_Config(400);
  while (ticks < 60) __WFI();
  SysTick->CTRL = 0;
  /* No look at the timer may come between its wrap and its handler. */
  SysTick_Config(300);
  for (uint32_t last = 0; ticks < 200;) {
    uint32_t before, value;
    do { before = ticks; value = SysTick->VAL; } while (before != ticks);
    uint32_t now = before * 300 + (300 - value) % 300;
    late += now < last;
    last = now;
  }
  return late;
}`,
});

async function run(options: BoardOptions) {
  const board = await boardWith(TICKING, { board: SMALL, ...options });
  const powerOn = { ram: board.readBytes(0x800, 64), r4: board.readRegister('r4') };
  return { board, powerOn, result: await board.runUntilExit() };
}

describe('a seed', () => {
  it('gives the same run each time, and another seed another', async () => {
    const [plain, one, again, two] = [
      await run({}),
      await run({ seed: 1 }),
      await run({ seed: 1, check: 'all' }),
      await run({ seed: 2 }),
    ];
    expect(plain.powerOn).toEqual({ ram: new Uint8Array(64), r4: 0 });
    expect(again.powerOn).toEqual(one.powerOn);
    expect(again.result).toEqual(one.result);
    expect(two.powerOn.ram).not.toEqual(one.powerOn.ram);
    expect(two.powerOn.r4).not.toEqual(one.powerOn.r4);
    expect(new Set(one.powerOn.ram).size).toBeGreaterThan(40);
    for (const { result } of [plain, one, two])
      expect(result).toMatchObject({ reason: 'exit', code: 0 });

    const start = one.board.cycles;
    one.board.load(TICKING);
    expect((await one.board.runUntilExit()).cycles - start).toBe(one.result.cycles);
  });

  it('moves each tick by less than 32 cycles, and a snapshot keeps one that is on its way', async () => {
    const entries = async (options: BoardOptions, opener = options) => {
      const board = await boardWith(TICKING, { board: SMALL, ...options });
      const times = [];
      while (times.length < 40) times.push((await board.runUntil('SysTick_Handler')).cycles);
      return { times, board, other: await boardWith(TICKING, { board: SMALL, ...opener }) };
    };
    const [plain, seeded] = [await entries({}), await entries({ seed: 5 }, {})];
    const delays = seeded.times.map((time, index) => time - plain.times[index]);
    expect(Math.min(...delays)).toBeGreaterThanOrEqual(0);
    expect(Math.max(...delays)).toBeLessThan(32);
    expect(new Set(delays).size).toBeGreaterThan(12);

    const index = delays.findIndex((delay) => delay > 20);
    const board = await boardWith(TICKING, { board: SMALL, seed: 5 });
    await board.runFor(`${plain.times[index] - 10}cycles`);
    seeded.other.loadSnapshot(board.saveSnapshot());
    expect((await seeded.other.runUntil('SysTick_Handler')).cycles).toBe(seeded.times[index]);
  });

  it('leaves an interrupt that an instruction causes where it is', async () => {
    const board = await boardWith(buildSample('ram-parity'), { board: SMALL, seed: 3 });
    expect(await board.runUntilExit()).toMatchObject({ reason: 'exit', code: 0 });
  });

  it('chooses the level of each floating pin, and of no other', () => {
    const port = (seed?: number) => {
      const rig = new Rig(new Chip({ seed, externalBus: { memories: [], strict: false } }));
      // IOCON for the pins of port 1: nothing pulls the first eleven, and the last is pulled down.
      for (let pin = 12; pin < 24; pin++) rig.write(0x4004_4000 + pin * 4, pin < 23 ? 0 : 0x10);
      return rig.read(0x5001_3ffc);
    };
    expect(port()).toBe(0);
    const levels = [1, 2, 3, 4].map(port);
    expect(new Set(levels).size).toBe(4);
    expect(levels.every((each) => each < 0x800)).toBe(true);
    expect(port(1)).toBe(levels[0]);
  });
});
