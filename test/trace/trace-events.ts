import { expect } from 'vitest';

/** Three calls of `outer`, each with two of `inner`, and then five ticks of 1 ms. */
export const TICKING = `#include "rc10001.h"
  volatile int ticks;
  void SysTick_Handler(void) { ticks++; }
  __attribute__((noipa)) void inner(void) {}
  __attribute__((noipa)) void outer(void) { inner(); inner(); }
  int main(void) {
    for (int i = 0; i < 3; i++) outer();
    SysTick_Config(8000);
    while (ticks < 5) __WFI();
    return 0;
  }`;

export interface Slice {
  name: string;
  track: string;
  parent: string | undefined;
  /** In microseconds. */
  start: number;
  end: number;
}

/** Pairs a trace's events, and checks that they nest and that time never goes back. */
export function slicesOf(text: string): Slice[] {
  const tracks = new Map<number, { name: string; open: Slice[] }>();
  const slices: Slice[] = [];
  let time = 0;
  for (const { ph, tid, ts, name, args } of JSON.parse(text)) {
    if (name === 'thread_name' && ph === 'M') tracks.set(tid, { name: args.name, open: [] });
    if (ph === 'M') continue;
    expect(ts).toBeGreaterThanOrEqual(time);
    time = ts;
    const { name: track, open } = tracks.get(tid)!;
    if (ph === 'B') {
      open.push({ name, track, parent: open.at(-1)?.name, start: ts, end: NaN });
      slices.push(open.at(-1)!);
    } else expect(Object.assign(open.pop()!, { end: ts }).name).toBe(name);
  }
  expect([...tracks.values()].flatMap(({ open }) => open)).toEqual([]);
  return slices;
}
