import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { runCli, scratchFolder } from '../support/server.js';

function sleeper(setUp: string) {
  return buildFirmware({
    c: `#include "rc10001.h"\nint main(void) { ${setUp}; for (;;) __WFI(); }`,
  });
}

it('ends a sleep for good in the same way while CLKOUT is recorded', async () => {
  const elf = sleeper('SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_CLKOUT_Msk; SYSCON->CLKOUTDIV = 80');
  const vcd = join(scratchFolder(), 'pins.vcd');
  const plain = await runCli(['run', elf]);
  expect(plain).toMatchObject({ code: 124, stderr: expect.stringContaining('nothing left') });
  expect(await runCli(['run', elf, '--vcd', vcd])).toEqual(plain);
  expect(await runCli(['run', elf, '--vcd', vcd, '--timeout', '5ms'])).toEqual(plain);
  // The timescale is 1 ns.
  expect(readFileSync(vcd, 'utf8').match(/^#\d+/gm)?.at(-1)).toBe('#5000000');
});

it('names the interrupt that would have ended the sleep', async () => {
  const elf = sleeper('RTC->ALM = 1; RTC->IE = 1; RTC->MOD = 1');
  expect((await runCli(['run', elf])).stderr).toContain(
    'RTC requests its interrupt, which is not enabled in NVIC ISER',
  );
});
