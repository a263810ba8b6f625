import { describe, expect, test } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import { buildFirmware, symbolAddress } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';

const TIMERS = ['TIMER16A', 'TIMER16B', 'TIMER32A', 'TIMER32B'].map((timer) => `${timer}.MR0`);

test.each<[number, string]>([
  ...TIMERS.map((place, index): [number, string] => [4 + index, place]),
  [8, 'SSP.CR0'],
  [9, 'UART.SCR'],
  [10, 'WDT.MOD'],
  [12, 'IOCON.SCLK_GPIO0_0'],
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((port): [number, string] => [14 + port, `GPIO${port}.DIR`]),
])('without bit %d of AHBCLKCTRL, %s holds its value and warns of a write', (bit, place) => {
  const rig = new Rig();
  rig.write('SYSCON.AHBCLKCTRL', 1 << bit);
  rig.write(place, 1);
  rig.write('SYSCON.AHBCLKCTRL', ~(1 << bit));
  rig.write(place, 2);
  expect(rig.read(place)).toBe(1);
  expect(rig.warnings).toEqual([expect.stringMatching(/its clock is off.*AHBCLKCTRL/)]);
});

test('each bit of PRESETCTRL resets its block alone', () => {
  const rig = new Rig();
  const places = ['SSP.CR0', 'UART.LCR', ...TIMERS];
  rig.enableClocks(4, 5, 6, 7, 8, 9);
  for (const [bit, reset] of places.entries()) {
    for (const place of places) rig.write(place, 7);
    rig.write('SYSCON.PRESETCTRL', 1 << bit);
    expect(places.filter((place) => rig.read(place) !== 7)).toEqual([reset]);
  }
});

test('SysTick CALIB follows SYSTCKCAL', () => {
  const rig = new Rig();
  rig.write('SYSCON.SYSTCKCAL', 40_000);
  expect(rig.read('SysTick.CALIB')).toBe(0x0200_0000 + 40_000);
});

/** Runs a program that reports in `volatile uint32_t count`. */
function start(source: string) {
  const elf = buildFirmware({ c: `#include "rc10001.h"\nvolatile uint32_t count;\n${source}` });
  const rig = new Rig(new Chip(), elf);
  rig.run(1000);
  return { rig, count: () => rig.peek(symbolAddress(elf, 'count')) };
}

test.each([
  [0, 1],
  [1, 1],
  [3, 3],
  [255, 255],
])('AHBCLKDIV %d slows the core and the peripherals by %d', (written, divisor) => {
  // LDR 2, ADDS 1, STR 2 and B 3 make 8 cycles a round.
  const { rig, count } = start(`int main(void) {
    SysTick->CTRL = 1;
    __asm__ volatile("1: ldr r0, [%0]\\n add r0, #1\\n str r0, [%0]\\n b 1b" :: "l"(&count) : "r0");
  }`);
  rig.write('SYSCON.AHBCLKDIV', written);
  const before = [count(), rig.read('SysTick.VAL')];
  rig.run(800 * divisor);
  expect([count() - before[0], before[1] - rig.read('SysTick.VAL')]).toEqual([100, 800]);
});

describe('sleep', () => {
  /** Counts its wake-ups, with SysTick every 10,000 cycles and an edge interrupt on GPIO0_0. */
  const sleeper = (scr: number, wait: string, masked = false) =>
    start(`void SysTick_Handler(void) {}
      void GPIO0_Handler(void) { GPIO0->ICR = 1; }
      void WAKEUP_IRQHandler(void) { NVIC_DisableIRQ(WAKEUP_IRQn); }
      int main(void) {
        SysTick_Config(10000);
        GPIO0->IE = 1;
        NVIC_EnableIRQ(GPIO0_IRQn);
        NVIC_EnableIRQ(WAKEUP_IRQn);
        SCB->SCR = ${scr};
        __set_PRIMASK(${Number(masked)});
        __SEV(); __WFE();
        for (;;) { ${wait}(); count++; __SEV(); __WFE(); }
      }`);

  test.each(['__WFI', '__WFE'])('in %s the peripherals run on and wake the core', (wait) => {
    const { rig, count } = sleeper(0, wait);
    rig.run(30_000);
    expect(count()).toBe(3);
    rig.drive('GPIO0_0', 0);
    rig.run(100);
    expect(count()).toBe(4);
  });

  test.each(['__WFI', '__WFE'])('in a deep %s only WAKEUP does', (wait) => {
    const { rig, count } = sleeper(4, wait);
    const stopped = rig.read('SysTick.VAL');
    rig.drive('GPIO0_0', 0);
    rig.run(1e9);
    rig.drive('GPIO0_0', 1);
    expect(rig.chip.run(Infinity)).toBe('idle');
    expect([count(), rig.read('SysTick.VAL')]).toEqual([0, stopped]);
    rig.drive('WAKEUP', 1);
    rig.run(5000);
    expect(count()).toBe(1);
    expect(stopped - rig.read('SysTick.VAL')).toBeGreaterThan(16);
    expect(stopped - rig.read('SysTick.VAL')).toBeLessThan(200);
  });

  test('under PRIMASK the core wakes and the handler waits', () => {
    const { rig, count } = sleeper(4, '__WFI', true);
    rig.drive('WAKEUP', 1);
    rig.run(100);
    expect(count()).toBeGreaterThan(0);
    expect(rig.read('NVIC.ISPR') & rig.read('NVIC.ISER')).toBe(1);
  });

  test('with SLEEPONEXIT the thread never resumes', () => {
    const { rig, count } = sleeper(2, '__WFI');
    rig.run(35_000);
    expect([count(), rig.read('SysTick.CTRL') >> 16]).toEqual([0, 1]);
  });

  test("deep sleep explains a debugger's lost write, and a reset ends it", () => {
    const { rig } = sleeper(4, '__WFI');
    rig.write('RTC.IE', 1);
    expect(rig.warnings).toEqual([expect.stringContaining('deep sleep')]);
    rig.chip.resets.pulse.send('soft');
    rig.write('RTC.IE', 1);
    expect(rig.read('RTC.IE')).toBe(1);
  });
});
