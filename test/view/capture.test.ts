import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildRealtime } from '../../scripts/bench/firmware.js';
import type { Machine } from '../../src/machine/machine.js';
import type { Dashboard } from '../../src/view/dashboard.js';
import { DENSE, NOT_RECORDED, WORD_BITS_SHIFT, WORD_DAMAGED } from '../../src/view/protocol.js';
import { registerValues } from '../../src/view/registers.js';
import { wavesIn } from '../../src/view/waves.js';
import { buildFirmware, buildSample, symbolAddress } from '../support/firmware.js';
import { scratchFolder } from '../support/server.js';
import { dashboardOf, DIMMER_BOARD, goTo, machineWith, runTo } from './support.js';

const MS = 8000;
const USER = { tell: () => {} };
/** CLKOUT at a quarter of the crystal, beside a pin that changes every 10 ms. */
const CLOCK = `#include "rc10001.h"
  void SysTick_Handler(void) { GPIO1->DATA[1] ^= 1; }
  int main(void) {
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_CLKOUT_Msk;
    GPIO1->DIR = 1; SYSCON->CLKOUTDIV = 4; SysTick_Config(80000);
    for (;;) __WFI();
  }`;

function lanesOf({ capture, pins, controls }: Dashboard, from: number, to: number, width = 1e9) {
  pins.review();
  const window = { type: 'window', span: to - from, end: to, width } as const;
  const { lanes } = wavesIn(capture, pins, window, controls.status);
  return Object.fromEntries(lanes.map((lane) => [lane.kind === 'pin' ? lane.name : lane.id, lane]));
}

const gapsOf = (times: number[]) => times.slice(2).map((time, index) => time - times[index + 1]);

/** All that firmware could tell runs apart by. Events that only make edges are no part of it. */
function stateOf({ target }: Machine) {
  const { backdoor, now } = target;
  const registers = Array.from({ length: 17 }, (_, number) => backdoor.peekRegister(number));
  const blocks = [...backdoor.registerFiles.keys()].filter((name) => !/^(DCB|DWT|BP)/.test(name));
  const values = blocks.map((name) => registerValues(backdoor.registerFiles, name));
  return { now, registers, values, ram: backdoor.peek(0, 4096) };
}

async function dimmer() {
  const machine = await machineWith(buildSample('dimmer'), { board: DIMMER_BOARD });
  return { machine, dashboard: dashboardOf(machine) };
}

function click(dashboard: Dashboard, pin: string): void {
  for (const down of [true, false]) dashboard.act({ type: 'press', pin, down }, USER);
}

function fill({ controls }: Dashboard, from: number, to: number) {
  return new Promise((done) => controls.fill(from, to, done));
}

test.each(['spi', 'gpio', 'uart', 'timer', 'rtos'])(
  'watching the %s workload, and filling in its gaps, changes nothing',
  async (name) => {
    const [plain, watched] = [
      await machineWith(buildRealtime(name)),
      await machineWith(buildRealtime(name)),
    ];
    const dashboard = dashboardOf(watched);
    // With little credit, listeners are taken off and put on again all through the run.
    let slices = 0;
    const look = (): void => {
      for (const tap of dashboard.capture.taps)
        [tap.credit, tap.exhausted] = [(slices * 37) % 101, false];
      slices++;
      stateOf(watched);
      dashboard.pins.list(true, 0);
      expect(dashboard.core.frames.length).toBeGreaterThan(0);
    };
    for (const machine of [plain, watched])
      runTo(machine, 30 * MS, machine === watched ? look : undefined);
    await fill(dashboard, 10 * MS, 12 * MS);
    expect(stateOf(watched)).toEqual(stateOf(plain));
    for (const machine of [plain, watched]) runTo(machine, 40 * MS);
    expect(stateOf(watched)).toEqual(stateOf(plain));
    for (const { values } of Object.values(lanesOf(dashboard, 10 * MS + 10, 12 * MS - 10)))
      expect(values).not.toContain(NOT_RECORDED);
  },
);

test('a clock gets gaps, a slow pin beside it none, and a replay fills a gap exactly', async () => {
  const machine = await machineWith(buildFirmware({ c: CLOCK }));
  const dashboard = dashboardOf(machine);
  const began = performance.now();
  runTo(machine, 10_000 * MS);
  const entries = dashboard.capture.taps.flatMap(({ lanes }) => lanes.map(({ length }) => length));
  // The clock has made 40 million edges.
  expect(Math.max(...entries)).toBeLessThan(40_000 + 30 * (performance.now() - began));
  const whole = lanesOf(dashboard, MS, 10_000 * MS);
  expect(new Set(gapsOf(whole.GPIO1_0.times))).toEqual(new Set([10 * MS]));
  expect(lanesOf(dashboard, MS, 5 * MS, 100).CLKOUT.values).toContain(DENSE);
  expect(dashboard.pins.list(false, 0).pins.find(({ name }) => name === 'CLKOUT')?.duty).toBe(0.5);

  const { times, values } = whole.CLKOUT;
  const from = times[values.indexOf(NOT_RECORDED)] + 100;
  expect(await fill(dashboard, from, from + 1000)).toBeUndefined();
  const filled = lanesOf(dashboard, from + 10, from + 990).CLKOUT;
  expect(gapsOf(filled.times)).toEqual(Array(489).fill(2));
  expect(await fill(dashboard, 0, 10_000 * MS)).toMatch(/too many edges/);
  expect(machine.target.now).toBe(10_000 * MS);
});

test('a watchdog reset is still reported after a replay of what came before it', async () => {
  const machine = await machineWith(buildSample('watchdog'));
  const dashboard = dashboardOf(machine);
  runTo(machine, 10_000 * MS);
  const report = machine.target.reports.describeTrouble();
  expect(report).toMatch(/^Watchdog reset/);
  dashboard.capture.requests.lanes[0].clear();
  await fill(dashboard, 0, 100);
  expect(machine.target.reports.describeTrouble()).toBe(report);
});

test('bytes lie over their edges, and each interrupt has its lanes', async () => {
  const { machine, dashboard } = await dimmer();
  runTo(machine, 20 * MS);
  click(dashboard, 'GPIO1_1');
  runTo(machine, 30 * MS);
  dashboard.act({ type: 'type', bytes: [0x61, 0x61] }, USER);
  machine.target.board.stimulate({ action: 'uart', text: 'b', error: 'framing' });
  runTo(machine, 100 * MS);
  const lanes = lanesOf(dashboard, 19 * MS, 100 * MS);
  const wordsOn = (name: string) => lanes[name].words!.values.filter((value) => value >= 0);
  const bytesOn = (name: string) => Buffer.from(wordsOn(name).map((word) => word & 0xff));
  expect([...bytesOn('MOSI')]).toEqual([0x02, 0x10, 40]);
  expect(String(bytesOn('TXD'))).toMatch(/^Lamp 40%\naab/);
  expect(
    wordsOn('RXD')
      .slice(0, 3)
      .map((word) => word & (WORD_DAMAGED | 0xff)),
  ).toEqual([0x61, 0x61, WORD_DAMAGED | 0x62]);
  // A byte begins with its start bit, and ten bits at a divisor of 13 take 2,080 cycles.
  const { words, times } = lanes.TXD;
  expect([words!.times[1], Math.ceil(words!.times[2])]).toEqual([times[1], times[1] + 2080]);
  expect(lanes.Brighter).toMatchObject({ times: [19 * MS, 20 * MS, 70 * MS], values: [1, 0, 1] });
  for (const kind of ['request', 'handler'])
    expect(lanes[`GPIO1 ${kind}`].values).toEqual([0, 1, 0]);
});

test('a press is replayed, and a change in the past drops the edges that had followed', async () => {
  const { machine, dashboard } = await dimmer();
  const { target } = machine;
  const level = () => target.probe.readValue(symbolAddress(buildSample('dimmer'), 'level'));
  runTo(machine, 20 * MS);
  click(dashboard, 'GPIO1_1');
  runTo(machine, 300 * MS);
  const before = lanesOf(dashboard, 0, 300 * MS);
  for (const [time, expected] of [
    [10, 20],
    [30, 40],
    [300, 40],
    [10, 20],
  ]) {
    goTo(dashboard, time * MS);
    expect([target.now, level()]).toEqual([time * MS, expected]);
    expect(lanesOf(dashboard, 0, 300 * MS)).toEqual(before);
  }
  dashboard.act({ type: 'drive', pin: 'GPIO3_0', level: 0 }, USER);
  runTo(machine, 300 * MS);
  const after = lanesOf(dashboard, 5 * MS, 300 * MS);
  expect([level(), after.Brighter.values, after.Select.values]).toEqual([20, [1], [1]]);
  expect(after.GPIO3_0).toMatchObject({ times: [5 * MS, 10 * MS], values: [1, 0] });
  expect(dashboard.notices.at(-1)?.text).toMatch(/recorded future .* is dropped/);
});

test('a pin that firmware only reads is listed, and a press takes it to its other level', async () => {
  const c = `#include "rc10001.h"\nint main(void) { while (GPIO3->DATA[4]); return 5; }`;
  const machine = await machineWith(buildFirmware({ c }));
  const dashboard = dashboardOf(machine);
  runTo(machine, MS);
  dashboard.pins.review();
  expect(dashboard.pins.list(false, undefined).pins).toMatchObject([
    { name: 'GPIO3_2', output: false, reading: 1 },
  ]);
  click(dashboard, 'GPIO3_2');
  runTo(machine, 2 * MS);
  expect(dashboard.core.activity).toBe('Exited with code 5');
});

test("the task's lane names the task that is on the core when the chip goes there", async () => {
  const flags = ['-O0', '-DSAVES_EXC_RETURN=1'];
  const machine = await machineWith(buildFirmware({ files: ['test/gdb/rtos/freertos.c'], flags }));
  const dashboard = dashboardOf(machine);
  runTo(machine, 10 * MS);
  const { times, values, names } = lanesOf(dashboard, 0, machine.target.now).task;
  expect(Object.values(names!)).toEqual(expect.arrayContaining(['ping', 'pong']));
  for (let index = 1; index < 6; index++) {
    goTo(dashboard, times[index] + 1);
    expect(dashboard.core.context).toBe(`Task ${names![values[index]]}`);
  }
});

test("a slave's words are shown too", async () => {
  const c = `#include "rc10001.h"
    int main(void) {
      SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
      IOCON->SCLK_GPIO0_0 = IOCON->MISO_GPIO0_1 = IOCON->MOSI_GPIO0_2 = IOCON->SSELA_GPIO0_3 = IOCON_FUNC_Msk;
      SSP->CR0 = 11; SSP->CR1 = SSP_CR1_MS_Msk; SSP->DR = 0x123; SSP->CR1 = SSP_CR1_MS_Msk | SSP_CR1_SSE_Msk;
      for (;;);
    }`;
  const machine = await machineWith(buildFirmware({ c }));
  const dashboard = dashboardOf(machine);
  const drive = (pin: string, level: number, at: number) =>
    machine.target.board.stimulate({ action: 'drive', pin, level: level ? 1 : 0 }, at);
  drive('SCLK', 0, 0);
  drive('SSELA', 1, 0);
  drive('SSELA', 0, MS - 50);
  for (let bit = 0; bit < 12; bit++) {
    drive('MISO', 0xabc & (0x800 >> bit), MS + bit * 100);
    for (const level of [1, 0]) drive('SCLK', level, MS + bit * 100 + 80 - level * 50);
  }
  runTo(machine, 2 * MS);
  const { MISO, MOSI } = lanesOf(dashboard, MS, 2 * MS);
  const words = [MISO, MOSI].map(({ words }) => words!.values.filter((value) => value >= 0));
  expect(words).toEqual([0xabc, 0x123].map((word) => [word | (12 << WORD_BITS_SHIFT)]));
});

test('the pins and interrupts of earlier firmware lose their rows', async () => {
  const machine = await machineWith(buildSample('dimmer'));
  const dashboard = dashboardOf(machine);
  runTo(machine, 300 * MS);
  expect(Object.keys(lanesOf(dashboard, 0, MS))).toEqual(
    expect.arrayContaining(['TXD', 'SysTick handler']),
  );
  // Other symbols for the same code are no load.
  machine.target.firmware.use([]);
  expect(dashboard.capture.start).toBe(0);
  machine.load({ images: [buildSample('pwm')] });
  expect(dashboard.capture.start).toBeGreaterThanOrEqual(300 * MS);
  runTo(machine, machine.target.now + MS);
  expect(Object.keys(lanesOf(dashboard, 0, MS))).toEqual(['T32AMAT0']);
});

test('a snapshot opens whatever the labels are, and starts the recording afresh', async () => {
  const { machine, dashboard } = await dimmer();
  const board = join(scratchFolder(), 'board.json');
  const { version, spiMemories } = JSON.parse(readFileSync(DIMMER_BOARD, 'utf8'));
  writeFileSync(board, JSON.stringify({ version, spiMemories }));
  const unlabelled = await machineWith(buildSample('dimmer'), { board });
  runTo(unlabelled, 50 * MS);
  runTo(machine, 100 * MS);
  machine.loadSnapshot(unlabelled.target.snapshots.take());
  runTo(machine, 60 * MS);
  const { times, values } = lanesOf(dashboard, 0, 100 * MS).Lamp;
  expect([values[0], times[1]]).toEqual([NOT_RECORDED, 50 * MS]);
  expect(times.at(-1)).toBeLessThanOrEqual(60 * MS);
});

test.each([
  ['{ "leds": [{ "pin": "GPIO9_0" }] }', /leds\[0\]\.pin: no pin is called/],
  [
    '{ "buttons": [{ "pin": "TXD" }], "labels": { "gpio2_4": "x" } }',
    /labels\.gpio2_4: .* is named twice/,
  ],
  ['{ "leds": [{ "pin": "TXD", "color": "url(x)" }] }', /leds\[0\]\.color: expected one of/],
])('a board file with %s is refused', async (text, message) => {
  const board = join(scratchFolder(), 'board.json');
  writeFileSync(board, text.replace('{', '{ "version": 1,'));
  await expect(machineWith(buildSample('dimmer'), { board })).rejects.toThrow(message);
});
