// `next` over a line that loops on itself.
import { afterEach, expect, test, vi } from 'vitest';
import type { Target } from '../../src/debug/target.js';
import { buildFirmware, symbolAddress } from '../support/firmware.js';
import { runFor, targetWith } from '../trace/support.js';

afterEach(() => vi.restoreAllMocks());

const PERIOD = 8000;

/** Halts at `line`, with r4 pointing at a count of the ticks. The handler also runs `inHandler`. */
function atLine(line: string, inHandler = '') {
  const elf = buildFirmware({
    asm: `.global main, SysTick_Handler
      .thumb_func
      main: ldr r0, =0xe000e010; ldr r1, =${PERIOD - 1}; str r1, [r0, #4]; str r1, [r0, #8]
        movs r1, #3; str r1, [r0]; ldr r4, =0x800; movs r5, #200; bl line; bkpt 1
      line: ${line}
      after: bx lr
      .thumb_func
      SysTick_Handler: push {r4, r5, lr}; ldr r4, =0x800; ldr r1, [r4]; adds r1, #1; str r1, [r4]
      counted: ${inHandler}; pop {r4, r5, pc}`,
  });
  const at = (name: string) => symbolAddress(elf, name);
  const target = targetWith(elf);
  target.control.breakpoints.insert('software', at('line'));
  runFor(target);
  target.control.breakpoints.clear();
  const step = (cycles = 10_000_000) => {
    const until = target.now + cycles;
    target.control.resume({ kind: 'range', start: at('line'), end: at('after') });
    while (target.control.running && target.now < until) target.advance(until);
    target.control.interrupt();
    return [target.control.lastStop.reason, target.probe.pc];
  };
  return { target, at, step };
}

const ticksOf = (target: Target) => target.probe.readValue(0x800);
const WAIT = 'ldr r0, [r4]; cmp r0, r5; blo line';

test.each([
  ['spins', WAIT, ''],
  ['sleeps', `wfi; ${WAIT}`, ''],
  ['leaves by a branch', 'ldr r0, [r4]; cmp r0, r5; bhs after; b line; nop', ''],
  ['is also run by the handler', WAIT, 'movs r5, #0; bl line'],
  ['has a handler that uses semihosting', WAIT, 'movs r0, #0x13; bkpt 0xab'],
])('a wait that %s is run, not stepped, up to the next line', (_, line, inHandler) => {
  const { target, at, step } = atLine(line, inHandler);
  const releases = vi.spyOn(target.probe, 'release');
  expect(step()).toEqual(['step', at('after')]);
  expect([target.probe.exception, ticksOf(target)]).toEqual([0, 200]);
  expect(releases.mock.calls.filter(([stepping]) => stepping).length).toBeLessThan(10);
});

test('a loop that moves SP ends at the next line too', () => {
  const { target, at, step } = atLine('push {r1}; ldr r0, [r4]; pop {r1}; cmp r0, #2; blo line');
  expect(step()).toEqual(['step', at('after')]);
  expect([target.probe.exception, ticksOf(target)]).toEqual([0, 2]);
});

test('a breakpoint in the handler, or on the next line, is met once', () => {
  const { target, at, step } = atLine(WAIT);
  target.control.breakpoints.insert('software', at('after'));
  target.control.breakpoints.insert('software', at('counted'), {
    size: 1,
    holds: () => ticksOf(target) === 50,
  });
  expect(step()).toEqual(['breakpoint', at('counted')]);
  target.control.proceed();
  while (target.control.running) target.advance(Infinity);
  expect([target.control.lastStop.reason, target.probe.pc]).toEqual(['breakpoint', at('after')]);
});

test('a step that is interrupted leaves nothing behind that stops the next run', () => {
  const { target, step } = atLine(WAIT);
  expect(step(20 * PERIOD)[0]).toBe('halt');
  runFor(target);
  expect([target.control.lastStop.reason, ticksOf(target)]).toEqual(['bkpt', 200]);
});
