// Hot loops whose accesses stay in WebAssembly.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware } from '../../support/firmware.js';
import { addressOf } from '../../support/rig.js';
import { expectSame, pair } from '../translator/pair.js';

const c = `#include "rc10001.h"
  volatile uint32_t sum;
  void SysTick_Handler(void) { sum++; }
  int main(void) {
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
    GPIO1->DIR = 1;
    SSP->PR = 2;
    SSP->CR0 = 0x107;
    SSP->CR1 = SSP_CR1_LBM_Msk | SSP_CR1_SSE_Msk;
    SysTick_Config(1009);
    for (;;) {
      SSP->DR = sum;
      for (uint32_t n = sum & 7; n > 0; n--) __NOP();
      while (!(SSP->SR & SSP_SR_RNE_Msk)) sum += 3;
      GPIO1->DATA[1] = sum += SSP->DR;
      for (uint32_t n = sum & 15; n > 0; n--) __NOP();
    }
  }`;

function hotPair() {
  const elf = buildFirmware({ c, flags: ['-O2'] });
  const rigs = pair(parseImage(readFileSync(elf), { name: elf }).segments, 10);
  for (const rig of rigs) rig.run(100_000);
  expect(rigs[1].chip.core.translatedUnits).toBeGreaterThan(0);
  return rigs;
}

test('a tick in the middle of a polled SPI word leaves its timing as it was', () => {
  expectSame(hotPair());
});

test.each([
  ['a write to DR', addressOf('SSP.DR'), 6],
  ['a read of DR', addressOf('SSP.DR'), 5],
  ['a read of SR', addressOf('SSP.SR'), 5],
  ['a write to a pin', addressOf('GPIO1.DATA') + 4, 6],
])('a watchpoint halts at %s', (_, address, kind) => {
  const rigs = hotPair();
  for (const rig of rigs) {
    rig.write('DCB.DEMCR', 1 << 24);
    rig.write('DWT.COMP0', address);
    rig.write('DWT.MASK0', 0);
    rig.write('DWT.FUNCTION0', kind);
    // Each round gives the loop time to be translated again.
    for (let round = 0; round < 300; round++) {
      expect(rig.run(5000)).toBe('halted');
      rig.write('DCB.DHCSR', 0xa05f_0001);
    }
  }
  expectSame(rigs);
});
