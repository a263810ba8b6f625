import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import { cHeader } from '../../../src/chip/describe/header.js';
import { buildFirmware, symbolAddress } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';
import { PERIPHERALS } from '../registers/manual.js';

const CMSIS = `-I${resolve('node_modules/@xpack-3rd-party/arm-cmsis-core/CMSIS/Core/Include')}`;
const WARNINGS = ['-Wall', '-Wextra', '-Werror'];

function compile(source: string, flags: string[]) {
  const args = ['-mcpu=cortex-m0', '-Ifirmware-samples/common', ...WARNINGS, ...flags, '-'];
  const input = `#include <stddef.h>\n#include "rc10001.h"\n${source}\n`;
  return execFileSync('arm-none-eabi-gcc', args, { input, encoding: 'utf8', stdio: 'pipe' });
}

test("the samples' copy is current (npx tsx scripts/write-header.ts renews it)", () => {
  expect(readFileSync('firmware-samples/common/rc10001.h', 'utf8')).toBe(cHeader());
});

const FACTS = [
  ...PERIPHERALS.flatMap(({ name: block, base, rows }) =>
    rows.map(([name, offset]) => {
      const address = `${block}_BASE + offsetof(__typeof__(*${block}), ${name})`;
      return `${address} == ${base + offset}u`;
    }),
  ),
  'sizeof GPIO0->DATA == 0x4000',
  'WAKEUP_IRQn == 0 && UART_IRQn == 7 && GPIO0_IRQn == 10 && EXBUS_IRQn == 20',
  'NonMaskableInt_IRQn == -14 && SVCall_IRQn == -5 && SysTick_IRQn == -1',
  'UART_LCR_DLAB_Pos == 7 && SSP_CR0_SCR_Msk == 0xff00 && IOCON_PDEN_Msk == 0x10',
  'NVIC_BASE + offsetof(NVIC_Type, ICPR) == 0xe000e280',
  'NVIC_BASE + offsetof(NVIC_Type, IP) == 0xe000e400',
  'SCB_BASE + offsetof(SCB_Type, SHP) == 0xe000ed1c',
  'SCB_BASE + offsetof(SCB_Type, SHCSR) == 0xe000ed24',
  'SysTick_BASE + offsetof(SysTick_Type, CALIB) == 0xe000e01c',
];

/** Each expression, and what ARMv6-M says it gives when they run in this order. */
const RESULTS: [string, number][] = [
  ['(NVIC_SetPriority(UART_IRQn, 2), NVIC_SetPriority(SSP_IRQn, 1), NVIC->IP[1])', 0x8040_0000],
  ['NVIC_GetPriority(UART_IRQn)', 2],
  ['(NVIC_SetPriority(SVCall_IRQn, 1), SCB->SHP[0])', 0x4000_0000],
  ['(NVIC_SetPriority(PendSV_IRQn, 2), SysTick_Config(0x1000000))', 0],
  ['SCB->SHP[1]', 0xc080_0000],
  ['SysTick->LOAD + SysTick->CTRL', 0xff_ffff + 7],
  ['SysTick_Config(0x1000001)', 1],
  ['(__disable_irq(), __get_PRIMASK())', 1],
  ['(NVIC_EnableIRQ(RTC_IRQn), NVIC_EnableIRQ(SysTick_IRQn), NVIC->ISER[0])', 1 << 18],
  ['(NVIC_SetPendingIRQ(RTC_IRQn), NVIC_GetPendingIRQ(RTC_IRQn))', 1],
  ['(NVIC_ClearPendingIRQ(RTC_IRQn), NVIC->ISPR[0])', 0],
  ['(NVIC_DisableIRQ(RTC_IRQn), NVIC_GetEnableIRQ(RTC_IRQn))', 0],
  ['(__set_PSP(0x800), __get_PSP() + __get_IPSR() + __get_CONTROL())', 0x800],
  ['__REV(0x11223344)', 0x4433_2211],
  ['__REV16(0x11223344)', 0x2211_4433],
  ['__REVSH(0x1280)', 0xffff_8012],
  ['__ROR(0x11223344, 8) ^ __ROR(1, 32)', 0x4411_2232],
  ['_FLD2VAL(SYSCON_DEVICEID_PARTNO, SYSCON->DEVICEID)', 10001],
];

describe.each([
  ['alone', []],
  ['with CMSIS', [CMSIS]],
])('%s', (_, include) => {
  test.each(['c', 'c++'])('compiles as %s, with the addresses of the manual', (language) => {
    const assert = language === 'c' ? '_Static_assert' : 'static_assert';
    const source = `${FACTS.map((fact) => `${assert}(${fact}, "${fact}");`).join('\n')}
      GPIO_Type *ports[] = {GPIO0, GPIO7};
      void stop(void) { __BKPT(3); __SEV(); __WFE(); NVIC_SystemReset(); }`;
    const flags = [...include, '-x', language, '-S', '-o-'];
    expect(compile(source, flags)).toMatch(/bkpt\s+3/);
  });

  test('the core functions do their jobs', () => {
    const c = `#include "rc10001.h"
      #if defined(__CM0_CMSIS_VERSION) != ${include.length}
      #error "the wrong core header"
      #endif
      volatile uint32_t results[${RESULTS.length}];
      int main(void) {
        ${RESULTS.map(([code], index) => `results[${index}] = ${code};`).join('\n')}
        for (;;) __WFI();
      }`;
    const elf = buildFirmware({ c, flags: [...WARNINGS, ...include] });
    const rig = new Rig(new Chip(), elf);
    rig.run(10_000);
    const results = symbolAddress(elf, 'results');
    expect(RESULTS.map(([code], index) => [code, rig.peek(results + index * 4)])).toEqual(RESULTS);
  });
});

test("every field macro of the core has CMSIS's name and value", () => {
  const macros = [...cHeader().matchAll(/^#define ((?:SCB|SysTick)_\w+_(?:Pos|Msk)) (\w+)/gm)];
  expect(macros.length).toBeGreaterThan(60);
  const source = macros.map(([, name, value]) => `_Static_assert(${name} == ${value}, "${name}");`);
  expect(compile(source.join('\n'), [CMSIS, '-xc', '-fsyntax-only'])).toBe('');
});
