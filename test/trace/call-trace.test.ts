import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CallTrace } from '../../src/trace/call-trace.js';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { runCli, scratchFolder } from '../support/server.js';
import { runFor, targetWith } from './support.js';
import { slicesOf, TICKING } from './trace-events.js';

function trace(elf: string, drive: (target: ReturnType<typeof targetWith>) => void) {
  const target = targetWith(elf);
  let text = '';
  const calls = new CallTrace(target, (chunk) => (text += chunk));
  drive(target);
  calls.close();
  return slicesOf(text);
}

test('each call and each interrupt is one slice, at its simulated time', async () => {
  const file = join(scratchFolder(), 'trace.json');
  const { code } = await runCli(['run', buildFirmware({ c: TICKING }), '--trace', file]);
  expect(code).toBe(0);
  const slices = slicesOf(readFileSync(file, 'utf8'));
  const named = (name: string) => slices.filter((slice) => slice.name === name);

  expect(named('outer').map(({ track, parent }) => [track, parent])).toEqual(
    Array(3).fill(['main thread', 'main']),
  );
  expect(named('inner').map(({ parent }) => parent)).toEqual(Array(6).fill('outer'));
  // A lone BX LR takes three cycles, at 8 MHz.
  for (const { start, end } of named('inner')) expect(end - start).toBeCloseTo(3 / 8, 2);
  const ticks = named('SysTick_Handler');
  expect(ticks.map(({ track }) => track)).toEqual(Array(5).fill('SysTick'));
  expect(ticks[4].start - ticks[1].start).toBeCloseTo(3000, 2);
  expect(named('SysTick').map(({ track }) => track)).toEqual(Array(5).fill('Core'));
  for (const [index, { end }] of named('(sleep)').entries())
    expect(end).toBeLessThan(ticks[index].start);
  expect(named('main')).toHaveLength(1);
});

test('tasks have tracks of their own, and take turns on the core', () => {
  const slices = trace(buildSample('context-switch'), (target) => runFor(target));
  const tasks = new Set(slices.map(({ track }) => track).filter((name) => /^task /.test(name)));
  expect(tasks.size).toBeGreaterThan(0);
  const core = slices.filter(({ track }) => track === 'Core');
  expect(new Set(core.map(({ name }) => name))).toContain('PendSV');
  for (const task of tasks)
    expect(core.filter(({ name }) => name === task).length).toBeGreaterThan(1);
  core.slice(1).forEach(({ start }, index) => expect(start).toBe(core[index].end));
});

test('a handler that is interrupted stays one slice, and one that follows itself is two', () => {
  const c = `#include "rc10001.h"
    volatile int runs;
    void RTC_IRQHandler(void) {}
    void PendSV_Handler(void) {
      NVIC_SetPendingIRQ(RTC_IRQn);
      __ISB();
      if (++runs < 2) SCB->ICSR = 1 << 28;
    }
    int main(void) {
      NVIC_SetPriority(PendSV_IRQn, 3);
      NVIC_EnableIRQ(RTC_IRQn);
      SCB->ICSR = 1 << 28;
      __ISB();
      return 0;
    }`;
  const slices = trace(buildFirmware({ c }), (target) => runFor(target));
  const [outer, inner] = ['PendSV', 'RTC'].map((name) =>
    slices.filter(({ track, parent }) => track === name && parent === undefined),
  );
  expect([outer.length, inner.length]).toEqual([2, 2]);
  outer.forEach(({ start, end }, index) => {
    expect([start < inner[index].start, inner[index].end < end]).toEqual([true, true]);
  });
});

test('time in the file goes on when a snapshot takes the chip back', () => {
  const slices = trace(buildFirmware({ c: TICKING }), (target) => {
    const start = target.snapshots.take();
    runFor(target);
    target.snapshots.restore(start);
    runFor(target);
  });
  const [first, second] = slices.filter(({ name }) => name === 'main');
  expect(second.start).toBeGreaterThan(first.end);
  expect(second.end - second.start).toBeCloseTo(first.end - first.start, 2);
});
