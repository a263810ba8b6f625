import { expect, test } from 'vitest';
import { buildSample } from '../../support/firmware.js';
import { debug } from '../../support/gdb.js';
import { runCli } from '../../support/server.js';

test('a deep sleep that nothing can end does not finish', async () => {
  expect((await runCli(['run', buildSample('deep-sleep')])).code).toBe(124);
});

test("gdb reads registers through the header's names, and bad parity without an error", async () => {
  const { gdb } = await debug(buildSample('ram-parity'));
  await gdb.run('break bad_cells', 'continue', 'print cells');
  expect(await gdb.value('RAMCFG->IE')).toBe(1);
  expect(await gdb.run('monitor periph RAMCFG RIS')).toContain('= 0x00000000');
});
