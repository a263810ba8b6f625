import { describe, expect, it } from 'vitest';
import type { Stop } from '../../src/debug/stop.js';
import type { Target } from '../../src/debug/target.js';
import { at, LAB, PC } from '../gdb/lab.js';
import { move, targetWith } from './history/bench.js';

/** `spin` is an ADDS and a taken branch, so instructions start at cycles 4n and 4n + 1. */
function spinning(label = 'spin'): Target {
  const target = targetWith(LAB);
  target.probe.writeRegister(PC, at(label));
  return target;
}

function next(target: Target, kind: 'continue' | 'step' = 'continue'): [Stop['reason'], number] {
  return [move(target, kind, 10_000).reason, target.now];
}

describe('requests to stop', () => {
  it('are met in order of time, each halt once', () => {
    const target = spinning();
    for (const cycle of [800, 400, 400]) target.control.haltAt(cycle);
    expect([next(target), next(target), next(target)]).toEqual([
      ['halt', 400],
      ['halt', 800],
      ['timeout', 10_000],
    ]);
  });

  it('are withdrawn one at a time', () => {
    const target = spinning();
    const { control } = target;
    const cancels = [control.haltAt(400), control.limitTime(200)];
    control.haltAt(400);
    for (const cancel of [...cancels, ...cancels]) cancel();
    expect(next(target)).toEqual(['halt', 400]);
    expect(control.hasDeadline).toBe(false);
  });

  it('hold a step to a time limit, and keep a halt for the next continue', () => {
    const target = spinning();
    target.control.haltAt(0);
    expect([next(target, 'step'), next(target)]).toEqual([
      ['step', 1],
      ['halt', 1],
    ]);
    target.control.limitTime(1);
    expect([next(target, 'step'), next(target)]).toEqual([
      ['timeout', 1],
      ['timeout', 1],
    ]);
  });

  it('lose their halts, and keep their limits, when the debugger leaves', () => {
    const target = spinning();
    target.control.haltAt(400);
    target.control.limitTime(800);
    target.control.clear();
    expect(next(target)).toEqual(['timeout', 800]);
  });

  it('take effect at once when they are made during a semihosting call', () => {
    const target = spinning('flood');
    let calls = 0;
    target.semihosting.output.on(
      () => ++calls === 2 && target.control.stopSoon({ reason: 'halt' }),
    );
    expect(next(target)[0]).toBe('halt');
    // The loop counts the calls that have returned to it in r4.
    expect([calls, target.probe.readRegister(4)]).toEqual([2, 1]);
  });
});

it('passes through its states', () => {
  const { control } = spinning();
  const states = [control.state];
  const after = (action: () => void): void => {
    action();
    states.push(control.state);
  };
  control.history.limit = 1 << 20;
  after(() => control.resume());
  after(() => control.advance(400));
  after(() => control.interrupt());
  after(() => control.resume({ kind: 'reverse-continue' }));
  after(() => control.interrupt());
  after(() => control.attachProbe());
  after(() => control.interrupt());
  after(() => control.detachProbe());
  expect(states.join(' ')).toBe(
    'halted running running halted replaying halted external external halted',
  );
});
