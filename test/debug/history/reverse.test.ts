import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { RegSel } from '../../../src/chip/coresight/registers.js';
import { buildFirmware, buildSample, symbolAddress } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { BUSY, move, recorded, SAMPLES, stateOf } from './bench.js';

const PROGRAMS = [['busy', BUSY], ...SAMPLES.map((name) => [name, buildSample(name)])];

/** A fraction of the way through a program's run. */
function somewhereIn(elf: string) {
  const whole = recorded(elf, 0);
  move(whole, 'continue', 1e6);
  return fc.noBias(fc.nat(whole.now - 1));
}

describe.each(PROGRAMS)('%s', (_, elf) => {
  it('goes back through every state that steps went through, and forwards again', () => {
    const masks = fc.constantFrom('auto' as const, 'off' as const);
    const property = fc.property(somewhereIn(elf), masks, (start, mask) => {
      const target = recorded(elf);
      move(target, 'continue', start);
      target.control.maskMode = mask;
      // A step out of a sleep wakes the core, and one with a mask leaves it on.
      fc.pre(move(target, 'step').reason === 'step');
      const states = [stateOf(target)];
      while (states.length < 8 && /step|reset/.test(move(target, 'step').reason))
        states.push(stateOf(target));
      const present = stateOf(target);
      for (const state of states.slice(0, -1).reverse()) {
        expect(move(target, 'reverse-step').reason).toBe('step');
        expect(stateOf(target)).toEqual(state);
      }
      for (const state of states.slice(1, -1)) {
        move(target, 'step');
        expect(stateOf(target)).toEqual(state);
      }
      if (states.length > 1) move(target, 'step');
      expect([stateOf(target), target.history.inPast]).toEqual([present, false]);
    });
    fc.assert(property, fuzzOptions(1));
  });

  it('replays from the start to the very state that it had at any cycle', () => {
    const property = fc.property(somewhereIn(elf), (cycle) => {
      const [target, straight] = [recorded(elf), recorded(elf, 0)];
      move(target, 'continue', 0);
      const start = stateOf(target);
      move(target, 'continue', 1e6);
      expect(move(target, 'reverse-continue').reason).toBe('history-start');
      expect(stateOf(target)).toEqual(start);
      move(target, 'continue', cycle);
      move(straight, 'continue', cycle);
      expect(stateOf(target)).toEqual(stateOf(straight));
    });
    fc.assert(property, fuzzOptions(1));
  });
});

it.each(PROGRAMS.filter(([name]) => /busy|context|resets|watchdog|sleep|fault|hello$/.test(name)))(
  'steps back through a free run of %s by the places that steps forwards visit',
  (_, elf) => {
    const target = recorded(elf);
    move(target, 'continue', 1e7);
    const place = () => `${target.now} ${target.probe.pc}`;
    const places: string[] = [];
    while (places.length < 1200 && move(target, 'reverse-step').reason === 'step')
      places.push(place());
    expect(new Set(places).size).toBe(places.length);
    for (const expected of places.slice(0, -1).reverse()) {
      move(target, 'step');
      expect(place()).toBe(expected);
    }
  },
);

const COUNTER = buildFirmware({
  c: `
volatile unsigned count;
__attribute__((noinline)) void early(void) { count++; }
__attribute__((noinline)) void late(void) { count++; }
int main(void) { while (count < 200000) early(); for (;;) late(); }`,
});

describe('reverse-continue', () => {
  it('finds the last of a great many hits, long ago', () => {
    const target = recorded(COUNTER);
    move(target, 'continue', 2e7);
    target.control.breakpoints.insert('software', symbolAddress(COUNTER, 'early'));
    for (const count of [199_999, 199_998]) {
      expect(move(target, 'reverse-continue', 3e7).reason).toBe('breakpoint');
      expect(target.probe.readValue(symbolAddress(COUNTER, 'count'))).toBe(count);
    }
  });

  it('moves on from a watchpoint that the client leaves set', () => {
    const target = recorded(COUNTER);
    const address = symbolAddress(COUNTER, 'count');
    move(target, 'continue', 1000);
    const last = target.probe.readValue(address) ?? 0;
    target.control.watchpoints.insert({ kind: 'write', address, length: 4 });
    for (const count of [last, last - 1, last - 2]) {
      expect(move(target, 'reverse-continue').reason).toBe('watchpoint');
      expect(target.probe.readValue(address)).toBe(count);
    }
  });

  it('stops at a caught HardFault', () => {
    const elf = buildSample('fault');
    const target = recorded(elf);
    move(target, 'continue');
    target.control.vectorCatch = ['hard-fault'];
    expect(move(target, 'reverse-continue').reason).toBe('hard-fault');
    expect(target.probe.pc).toBe(symbolAddress(elf, 'HardFault_Handler'));
    expect(move(target, 'reverse-continue').reason).toBe('history-start');
  });
});

describe('memory', () => {
  it('stays under the limit by giving up the oldest history', () => {
    const chatty = buildFirmware({
      c: '#include "semihosting.h"\nint main(void) { for (;;) semihosting_print("."); }',
    });
    const target = recorded(chatty, 1 << 20);
    move(target, 'continue', 500_000);
    expect(target.history.bytes).toBeLessThanOrEqual(1 << 20);
    const present = stateOf(target);
    expect(move(target, 'reverse-continue').reason).toBe('history-start');
    expect(target.now).toBeGreaterThan(0);
    move(target, 'continue', 500_000);
    expect(stateOf(target)).toEqual(present);
  });

  it('thins checkpoints, and keeps the first', () => {
    const target = recorded(COUNTER);
    for (let count = 1; count <= 2000; count++) {
      move(target, 'continue', count * 1000);
      target.history.checkpoint();
    }
    expect(target.history.checkpoints.count).toBeGreaterThan(10);
    expect(target.history.checkpoints.count).toBeLessThan(100);
    expect(target.history.checkpoints.first.time).toBe(0);
  });
});

it('records the new future after a change in the past', () => {
  const target = recorded(COUNTER);
  const count = symbolAddress(COUNTER, 'count');
  move(target, 'continue', 100_000);
  move(target, 'reverse-continue');
  move(target, 'continue', 5000);
  target.probe.write(count, Uint8Array.of(0, 0, 1, 0));
  target.probe.writeRegister(7 as RegSel, 0x1234);
  expect([target.history.inPast, target.history.present.time]).toEqual([false, target.now]);
  move(target, 'continue', 8000);
  const changed = stateOf(target);
  move(target, 'continue', 200_000);
  move(target, 'reverse-continue');
  move(target, 'continue', 8000);
  expect(stateOf(target)).toEqual(changed);
});
