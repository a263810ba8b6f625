import { expect, it } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { runCli } from '../support/server.js';
import { folderWith } from '../testing/suite.js';

it.each([
  ['nothing', '', '[]', 125],
  ['nothing, unoptimised', '', '[]', 125, '-O0'],
  ['the watchdog', 'WDT->TC = 100000; WDT->MOD = 3; WDT->FEED = 0x0f; WDT->FEED = 0xf0;', '[]', 7],
  ['an NMI', '', '[{ "at": "50ms", "action": "interrupt", "irq": "NMI" }]', 8],
])(
  'run leaves a spinning HardFault handler to %s',
  async (_, setUp, stimuli, code, level = '-Og') => {
    const c = `#include "rc10001.h"
    #include "semihosting.h"
    void NMI_Handler(void) { semihosting_exit(8); }
    int main(void) {
      if (SYSCON->RSTSTAT & SYSCON_RSTSTAT_WDT_Msk) return 7;
      SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_WDT_Msk;
      ${setUp}
      __asm__("udf 0");
    }`;
    const cwd = folderWith({ 'board.json': `{ "version": 1, "stimuli": ${stimuli} }` });
    const elf = buildFirmware({ c, flags: [level] });
    const result = await runCli(['run', elf, '--board', 'board.json'], { cwd });
    expect(result).toMatchObject({ code, stderr: expect.stringContaining('HardFault: undefined') });
  },
);
