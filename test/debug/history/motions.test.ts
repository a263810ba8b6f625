// Random motions in both directions, against a list of the places that a straight run went through.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { RegSel } from '../../../src/chip/coresight/registers.js';
import type { Target } from '../../../src/debug/target.js';
import { buildFirmware, symbolAddress } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { move, recorded, targetWith } from './bench.js';

/** Start-up code leaves this word alone, so every write to it changes it. */
const COUNT = 0xc00;

/** Interrupts, sleep, semihosting, SVC, a HardFault, and a watchdog reset out of that. */
const EVENTFUL = buildFirmware({
  c: `#include "rc10001.h"
#include "semihosting.h"
#define COUNT (*(volatile uint32_t *) ${COUNT})
void SysTick_Handler(void) { COUNT++; }
void SVC_Handler(void) { COUNT++; }
void HardFault_Handler(void) { for (;;) __WFI(); }
__attribute__((noinline)) void say(void) { semihosting_print("."); COUNT++; }
int main(void) {
  SysTick->LOAD = 210; SysTick->VAL = 0; SysTick->CTRL = 7;
  for (int round = 0; round < 4; round++) {
    say(); __WFI(); __asm__("svc 0");
    for (volatile int spin = 0; spin < 25; spin++) {}
  }
  if (SYSCON->RSTSTAT & SYSCON_RSTSTAT_WDT_Msk) return 0;
  SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_WDT_Msk;
  SysTick->CTRL = 0;
  WDT->TC = 300; WDT->MOD = WDT_MOD_WDEN_Msk | WDT_MOD_WDRESET_Msk;
  WDT->FEED = 0x0F; WDT->FEED = 0xF0;
  __asm__("udf 0");
}`,
});
const FUNCTIONS = ['SysTick_Handler', 'SVC_Handler', 'HardFault_Handler', 'say', 'main'];

function placeOf({ now, probe }: Target) {
  return { now, pc: probe.pc, sp: probe.readRegister(RegSel.Sp), count: probe.readValue(COUNT) };
}

/** Halts a run with no history at every cycle. */
function straightRun() {
  const target = targetWith(EVENTFUL);
  const places: ReturnType<typeof placeOf>[] = [];
  // A semihosting call takes no time.
  target.semihosting.output.on(() => places.push({ ...placeOf(target), pc: target.probe.pc + 2 }));
  do if (target.chip.backdoor.coreHasWork) places.push(placeOf(target));
  while (move(target, 'continue', target.now + 1).reason === 'timeout');
  return places;
}

it('random motions end where a straight run says that they must', () => {
  const places = straightRun();
  const last = places.length - 1;
  const calls = places.filter((place, index) => place.now === places[index + 1]?.now);
  const addresses = [
    ...FUNCTIONS.map((name) => symbolAddress(EVENTFUL, name)),
    ...calls.slice(0, 1).flatMap(({ pc }) => [pc, pc + 2]),
  ];
  const motion = fc.record({
    back: fc.boolean(),
    steps: fc.noBias(fc.integer({ min: 1, max: 30 })),
    breaks: fc.subarray(addresses, { maxLength: 2 }),
    watches: fc.boolean(),
    runs: fc.boolean(),
  });

  const property = fc.property(fc.array(motion, { maxLength: 40, size: 'max' }), (motions) => {
    const target = recorded(EVENTFUL);
    const { breakpoints, watchpoints } = target.control;
    let printed = 0;
    target.semihosting.output.on(() => printed++);
    move(target, 'continue', places[last].now - 20);
    let at = places.findIndex(({ now }) => now === target.now);
    const present = at;
    const step = (back: boolean): void => {
      if (at === (back ? 0 : present)) return;
      move(target, back ? 'reverse-step' : 'step');
      at += back ? -1 : 1;
      expect(placeOf(target)).toEqual(places[at]);
    };

    for (const { back, steps, breaks, watches, runs } of motions) {
      // As gdb does, it steps off a stop with nothing inserted.
      for (let count = runs ? 1 : steps; count > 0; count--) step(back);
      if (!runs || at === (back ? 0 : present)) continue;
      // A watchpoint stops with the access still ahead, whichever the direction.
      const writes = (index: number): boolean =>
        watches && places[index].count !== places[index + (back ? -1 : 1)].count;
      const breaksAt = (index: number): boolean => breaks.includes(places[index].pc);
      const [direction, end] = back ? [-1, 0] : [1, present];
      if (back && !writes(at)) at--;
      while (at !== end && !breaksAt(at) && !writes(at)) at += direction;

      for (const address of breaks) breakpoints.insert('software', address);
      if (watches) watchpoints.insert({ kind: 'write', address: COUNT, length: 4 });
      move(target, back ? 'reverse-continue' : 'continue', places[present].now);
      breakpoints.clear();
      watchpoints.clear();
      expect(placeOf(target)).toEqual(places[at]);
    }
    expect(printed).toBe(8);
  });
  fc.assert(property, fuzzOptions(10));
});
