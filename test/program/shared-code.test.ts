// Code that is linked at the addresses of other code, and copied there when it is needed.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildFirmware, symbolAddress } from '../support/firmware.js';
import { runCli, scratchFolder } from '../support/server.js';

const SLOT = 0x800;
const APPLICATION = 0x2000_0000;

/** Calls `resident`, then has the code at APPLICATION copied over it, and calls that. */
const LOADER = `
  volatile int sink;
  __attribute__((section(".slot"), noipa)) void resident(int early) {
    if (early) return;
    sink = 1;
    sink = 2;
    sink = 3;
  }
  int main(void) {
    resident(1);
    for (int i = 0; i < 16; i++) ((volatile int *)${SLOT})[i] = ((int *)${APPLICATION})[i];
    resident(0);
  }`;
const VISITOR = `
  __attribute__((section(".other"), noipa)) void visitor(void) {
    __asm volatile("nop; nop; nop; nop");
    __builtin_trap();
  }`;

async function run(cwd: string, ...images: string[]) {
  const { stderr } = await runCli(['run', ...images, '--coverage', 'c', '--timeout', '1ms'], {
    cwd,
  });
  expect(stderr).toMatch(/leaves out functions that share their addresses/);
  const lcov = readFileSync(join(cwd, 'c'), 'utf8');
  expect(lcov).toContain('FNDA:1,main');
  expect(lcov).not.toMatch(/resident|visitor/);
  return /HardFault: .*\n *at (.*)\n *(.*)/.exec(stderr)?.slice(1);
}

test("names an application's function in its loader's RAM, and covers neither", async () => {
  const cwd = scratchFolder();
  const flags = [`-Wl,--section-start=.slot=0x${SLOT.toString(16)}`];
  const first = buildFirmware({ c: LOADER, flags });
  expect(symbolAddress(first, 'resident')).toBe(SLOT);
  const script = join(cwd, 'other.ld');
  writeFileSync(script, `SECTIONS { .other ${SLOT} : AT(${APPLICATION}) { *(.other) } }`);
  const second = buildFirmware({ c: VISITOR, startup: false, script });
  expect(await run(cwd, first, second)).toEqual([
    expect.stringMatching(/^0x00000808 in visitor\+0x8 /),
    expect.stringMatching(/^called from .* in main/),
  ]);
});

test('gives no name to an overlay, rather than that of another', async () => {
  const cwd = scratchFolder();
  const script = join(cwd, 'overlay.ld');
  writeFileSync(
    script,
    `SECTIONS {
      .vectors 0 : { LONG(0x1000) LONG(main | 1) LONG(0) LONG(spin | 1) }
      .text 0x100 : { *(.text*) }
      .bss 0x400 : { *(.bss*) }
      .slot ${SLOT} : AT(${SLOT}) { *(.slot) }
      .other ${SLOT} : AT(${APPLICATION}) { *(.other) }
    }`,
  );
  const c = `${LOADER}${VISITOR} void spin(void) { for (;;); }`;
  const elf = buildFirmware({ c, startup: false, script, flags: ['-Wl,--no-check-sections'] });
  expect(await run(cwd, elf)).toEqual([
    '0x00000808',
    expect.stringMatching(/called from .* in main/),
  ]);
});
