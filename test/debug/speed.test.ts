import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { runCli, scratchFolder } from '../support/server.js';

it('a run that ends asleep ends at the same cycle at any speed', async () => {
  const elf = buildFirmware({
    c: 'int main(void) { for (volatile int i = 0; i < 30000; i++) {} for (;;) __asm__("wfi"); }',
  });
  const vcd = join(scratchFolder(), 'pins.vcd');
  const lastStamps: (string | undefined)[] = [];
  for (const speed of ['max', '1', '7']) {
    expect((await runCli(['run', elf, '--speed', speed, '--vcd', vcd])).code).toBe(124);
    lastStamps.push(
      readFileSync(vcd, 'utf8')
        .match(/^#\d+$/gm)
        ?.at(-1),
    );
  }
  expect(lastStamps[0]).toMatch(/^#[1-9]/);
  expect(lastStamps).toEqual([lastStamps[0], lastStamps[0], lastStamps[0]]);
});
