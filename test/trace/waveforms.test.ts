import { expect, test } from 'vitest';
import { Chip } from '../../src/chip/chip.js';
import { Waveforms } from '../../src/trace/waveforms.js';
import { PIN_NAMES } from '../chip/registers/manual.js';
import { buildFirmware } from '../support/firmware.js';
import { Rig } from '../support/rig.js';
import { Capture } from '../support/sigrok.js';

/** A cycle of the 8 MHz crystal, in the file's nanoseconds. */
const CYCLE = 125;

/** `[cycle, value]` for each value of a signal, the first included. */
function changes(vcd: string, name: string) {
  const id = new RegExp(`wire 1 (\\S+) ${name} `).exec(vcd)![1];
  let cycle = 0;
  return vcd.split('\n').flatMap((line) => {
    if (line.startsWith('#')) cycle = Number(line.slice(1)) / CYCLE;
    return /^[01xz]/.test(line) && line.slice(1) === id ? [[cycle, line[0]] as const] : [];
  });
}

/** A recording that begins at cycle 100. */
function record() {
  const rig = new Rig();
  rig.chip.run(100);
  return { rig, sim: rig.chip.sim, capture: new Capture(rig.chip) };
}

test('has every pin under the name in the manual, with floating and contention', () => {
  const { rig, capture } = record();
  rig.run(10);
  rig.write('IOCON.TXD_GPIO2_4', 0);
  rig.run(10);
  rig.drive('TXD', 0);
  rig.run(10);
  rig.pad('TXD').driver('another').set(1);
  rig.run(10);
  const { text } = capture;
  expect(text.match(/\w+_GPIO\d_\d+/g)).toEqual(PIN_NAMES);
  expect(changes(text, 'TXD_GPIO2_4').join(' ')).toBe('100,1 110,z 120,0 130,x');
  expect(changes(text, 'HARDRESETn').join(' ')).toBe('100,1');
  expect(text).toMatch(new RegExp(`#${140 * CYCLE}\n$`));
});

test('shows an interrupt line and its handler, and sigrok reads on past them', () => {
  const c = `#include "rc10001.h"
    void WAKEUP_IRQHandler(void) {}
    int main(void) { NVIC_EnableIRQ(WAKEUP_IRQn); for (;;) __WFI(); }`;
  const rig = new Rig(new Chip(), buildFirmware({ c }));
  const capture = new Capture(rig.chip);
  rig.chip.run(1000);
  rig.drive('WAKEUP', 1);
  rig.drive('WAKEUP', 0);
  rig.run(1000);
  const frame = (0x4b << 1) | (1 << 9);
  for (let bit = 0; bit < 11; bit++) {
    if (bit < 10) rig.drive('RXD', (frame >> bit) & 1 ? 1 : 0);
    rig.run(80);
  }
  expect(changes(capture.text, 'irq_WAKEUP').join(' ')).toBe('0,0 1000,1 1000,0');
  const [, entry, exit] = changes(capture.text, 'in_WAKEUP');
  expect([entry, exit[1]]).toEqual([[1016, '1'], '0']);
  expect(changes(capture.text, 'in_Thread').join(' ')).toBe(`0,1 1016,0 ${exit[0]},1`);
  expect(capture.decode('uart:rx=RXD_GPIO2_3:baudrate=100000', 'uart=rx-data', 8)).toEqual(['4B']);
});

test('a visit to the past leaves no mark', () => {
  const { rig, sim, capture } = record();
  const start = sim.state.save();
  const pulse = () => {
    for (const level of [0, 1] as const) {
      rig.run(10);
      rig.drive('RXD', level);
    }
  };
  pulse();
  sim.state.restore(start);
  capture.waveforms.flush();
  sim.replaying = true;
  pulse();
  sim.replaying = false;
  pulse();
  expect(changes(capture.text, 'RXD_GPIO2_3').join(' ')).toBe('100,1 110,0 120,1 130,0 140,1');
});

test('a new future is appended to the old one', () => {
  const { rig, sim, capture } = record();
  const start = sim.state.save();
  rig.run(50);
  rig.drive('RXD', 0);
  sim.state.restore(start);
  rig.run(10);
  rig.drive('RXD', 0);
  expect(changes(capture.text, 'RXD_GPIO2_3').join(' ')).toBe('100,1 150,0 151,1 161,0');
});

test('streams while the chip runs, and lets go of it when closed', () => {
  const rig = new Rig();
  const sizes: number[] = [];
  const waveforms = new Waveforms(rig.chip, (text) => sizes.push(text.length));
  for (let edge = 0; edge < 20_000; edge++) {
    rig.run(1);
    rig.drive('RXD', edge % 2 ? 1 : 0);
  }
  expect(sizes.length).toBeGreaterThan(2);
  expect(Math.max(...sizes)).toBeLessThan(70_000);
  waveforms.close();
  sizes.length = 0;
  rig.run(1);
  waveforms.close();
  expect(sizes).toEqual([]);
  expect(rig.pad('RXD').net.watched).toBe(false);
});
