// Start-up scripts of the kind that IDEs send to other probes.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { PROBE_SETTINGS, SYNONYMS } from '../../src/machine/monitor/probes.js';
import { buildSample } from '../support/firmware.js';
import { gdbPath } from '../support/gdb.js';
import { Child, scratchFolder, startServer } from '../support/server.js';
import { at, cycles, lab, PC } from './lab.js';

const SCRIPTS = {
  OpenOCD: 'init; adapter speed 1000; reset_config srst_only; reset halt; LOAD; soft_reset_halt',
  'J-Link': `speed auto; endian little; interface SWD; flash device = RC10001; clrbp; reset 0; halt;
    regs; flash breakpoints 1; flash download = 1; semihosting enable; semihosting IOClient 1;
    SWO DisableTarget 0xFFFFFFFF; sleep 100; LOAD; reg r13 = (0x00000000); reg pc = (0x00000004)`,
  'Black Magic': 'tpwr enable; connect_rst enable; swdp_scan; LOAD',
};

it.each(Object.entries(SCRIPTS))(
  '%s: the script reaches main, and shuts down',
  async (_, script) => {
    const elf = buildSample('hello');
    const server = await startServer();
    const start = script
      .split(/;\s*/)
      .map((each) => (each === 'LOAD' ? 'load' : `monitor ${each}`));
    const lines = [`target extended-remote :${server.port}`, ...start, 'tbreak main', 'continue'];
    const file = join(scratchFolder(), 'start.gdb');
    writeFileSync(file, [...lines, 'monitor shutdown', 'print/x (int) $sp & 0xf00'].join('\n'));
    const gdb = new Child(gdbPath(), ['-nx', '-batch', elf, '-x', file]);
    expect(await gdb.exited, gdb.stderr).toBe(0);
    expect(gdb.stdout).toMatch(/breakpoint 1, main \(\)[^]*= 0xf00/);
    expect(await server.exited).toBe(0);
  },
);

it('go, sleep, wait_halt and memU32 do what they say, and flashing is refused', async () => {
  const { client } = await lab('nap', '--speed', '0.001');
  await client.monitor('go');
  await client.monitor('sleep 100');
  expect(await cycles(client)).toBeGreaterThanOrEqual(800_000);
  expect(await client.monitor('wait_halt 10')).toContain('has not halted within 10 ms');
  for (const line of ['halt', `reg r15 = ${at('trap')}`, 'go']) await client.monitor(line);
  expect(await client.monitor('wait_halt')).toBe('');
  expect(await client.readRegister(PC)).toBe(at('trap'));

  await client.monitor('memU32 0x800 = 0x12345678');
  expect(await client.monitor('memU16 0x802')).toBe('0x00000802: 1234\n');
  for (const line of ['flash write_image a.elf', 'program a.elf', 'endian big'])
    expect(await client.request(`qRcmd,${Buffer.from(line).toString('hex')}`)).toBe('E01');
});

it('documents each of them', () => {
  const page = readFileSync(new URL('../../docs/monitor.md', import.meta.url), 'utf8');
  for (const name of [...PROBE_SETTINGS, ...Object.keys(SYNONYMS)])
    expect(page.toLowerCase()).toContain(`\`${name}`);
});
