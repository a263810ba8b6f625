import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Board } from '../../../src/board/board.js';
import { Target } from '../../../src/debug/target.js';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware, buildSample, symbolAddress } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';

const SAMPLE = buildSample('rtt');
const LINE = `${'the quick brown fox '.repeat(20)}\n`;
const ECHOED = `Hello over RTT. Type a line.\n${LINE.toUpperCase()}Goodbye\n`;

function program(main: string, rest = ''): string {
  return buildFirmware({
    c: `#include "rc10001.h"
        void rtt_init(void), rtt_print(const char *); ${rest}
        int main(void) { rtt_init(); ${main} return 0; }`,
    files: ['firmware-samples/rtt/rtt.c'],
  });
}

function bench(elf: string) {
  const target = new Target(new Board());
  target.loader.load(parseImage(readFileSync(elf), { name: elf }));
  const seen = { text: '' };
  target.rtt.output.on((bytes) => (seen.text += Buffer.from(bytes).toString()));
  const runFor = (cycles: number) => {
    const until = target.now + cycles;
    if (!target.control.running) target.control.resume();
    while (target.control.running && target.now < until) target.advance(until);
  };
  const finish = (slice = 1e6, halting = false) => {
    while (target.control.lastStop.reason !== 'exit') {
      runFor(slice);
      if (halting) target.control.interrupt();
    }
    return { cycles: target.now, text: seen.text };
  };
  return { target, seen, runFor, finish };
}

it('gives the same cycles and output however a run is sliced or halted', () => {
  const echo = (slice: number, halting: boolean) => {
    const { target, finish } = bench(SAMPLE);
    target.rtt.send(0, Buffer.from(LINE));
    return finish(slice, halting);
  };
  const whole = echo(1e6, false);
  expect(whole.text).toBe(ECHOED);
  for (const slice of [37, 256, 5000]) {
    expect(echo(slice, false)).toEqual(whole);
    expect(echo(slice, true)).toEqual(whole);
  }
});

it('does not hold up a blocking writer with a small buffer', () => {
  const { cycles, text } = bench(
    program('for (int i = 0; i < 1000; i++) rtt_print("0123456789");'),
  ).finish();
  expect(text).toBe('0123456789'.repeat(1000));
  // One poll a millisecond would take 127 cycles a byte.
  expect(cycles / text.length).toBeLessThan(80);
});

it('drains firmware that sleeps, and then lets it count as idle', () => {
  const { target, seen, runFor } = bench(program('rtt_print("night"); for (;;) __WFI();'));
  runFor(100_000);
  expect(seen.text).toBe('night');
  expect(target.quietUntil).toBe(Infinity);
});

it.each([255_000, 256_000, 1_000_003])('polls again after each sleep of %i cycles', (period) => {
  const { target, seen, runFor } = bench(
    program(
      `SysTick->LOAD = ${period - 1}; SysTick->VAL = 0; SysTick->CTRL = 7; for (;;) __WFI();`,
      'void SysTick_Handler(void) { rtt_print("."); }',
    ),
  );
  runFor(period * 3.5);
  expect(seen.text).toBe('...');
  expect(target.quietUntil).toBeGreaterThanOrEqual(period * 4);
});

it('keeps what is written just before a reset', () => {
  const { seen, runFor } = bench(
    program('rtt_print("last words;"); SCB->AIRCR = 0x05fa0004; for (;;);'),
  );
  runFor(50_000);
  expect(seen.text).toMatch(/^(last words;){3}/);
});

it('repeats the past exactly, in silence and with no input', () => {
  const { target, seen, runFor, finish } = bench(SAMPLE);
  const { sim } = target.chip;
  target.rtt.send(0, Buffer.from(LINE));
  runFor(5000);
  const past = sim.state.save();
  runFor(10_000);
  target.control.interrupt();
  const present = sim.state.save();

  sim.replaying = true;
  sim.state.restore(past);
  const before = seen.text;
  sim.inputs.sent.on(() => expect(sim.replaying).toBe(false));
  expect(target.rtt.send(0, Buffer.from('x'))).toBe(0);
  runFor((present.values.time as number) - sim.now);
  target.control.interrupt();
  expect(sim.state.save()).toEqual(present);
  expect(seen.text).toBe(before);
  sim.replaying = false;
  expect(finish().text).toBe(ECHOED);
});

it('survives any control block', () => {
  const elf = program('for (;;);');
  const { target, seen, runFor } = bench(elf);
  const { chip, rtt } = target;
  rtt.send(0, Buffer.from(LINE));
  runFor(5000);
  const sound = chip.sim.state.save();
  const block = symbolAddress(elf, '_SEGGER_RTT');
  const value = fc.constantFrom(0, 1, 15, 63, 64, 4095, block, 0x40008000, 2 ** 31, 2 ** 32 - 1);
  const damage = fc.array(fc.tuple(fc.integer({ min: 4, max: 17 }), value), { maxLength: 6 });
  let printing = 0;
  for (const pokes of fc.sample(damage, fuzzOptions(300))) {
    chip.sim.state.restore(sound);
    seen.text = '';
    for (const [index, word] of pokes) chip.debugPort.write(block + index * 4, word);
    // Longer than the gap between two polls.
    runFor(10_000);
    expect(seen.text.length).toBeLessThan(4 * 4096);
    if (seen.text !== '') printing++;
  }
  // A changed write offset makes output, so the block was being read.
  expect(printing).toBeGreaterThan(0);
});
