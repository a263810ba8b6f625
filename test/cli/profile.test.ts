// The built command, since the bundler may treat generated code's constants differently.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { runCli, scratchFolder } from '../support/server.js';

const c = `#include "rc10001.h"
  volatile uint32_t ticks;
  void SysTick_Handler(void) { ticks++; }
  __attribute__((noipa)) uint32_t now(void) { return ticks; }
  int main(void) {
    SysTick_Config(8000);
    while (now() < 300) {}
    while (ticks < 400) __WFI();
    return 0;
  }`;

test('the profile of waits that are skipped is that of waits that are run', async () => {
  const [elf, cwd] = [buildFirmware({ c }), scratchFolder()];
  const profileWith = async (name: string, ...flags: string[]) => {
    const { code } = await runCli(['run', elf, '--profile', name, ...flags], { cwd });
    expect(code).toBe(0);
    return JSON.parse(readFileSync(join(cwd, name), 'utf8')) as unknown;
  };
  expect(await profileWith('fast')).toEqual(await profileWith('plain', '--no-translate'));
});
