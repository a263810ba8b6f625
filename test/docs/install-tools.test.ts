// What the workflow asks of scripts/install-tools.ts, on a PATH that has only a stand-in for the
// package manager.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Child, scratchFolder } from '../support/server.js';

const BREW = 'brew install make homebrew/cask/gcc-arm-embedded';
const MINGW = 'mingw-w64-ucrt-x86_64-';
const PACKAGES = ['arm-none-eabi-gcc', 'arm-none-eabi-newlib', 'gdb-multiarch'];
const PACMAN = `pacman -S --needed --noconfirm make ${PACKAGES.map((name) => MINGW + name).join(' ')}`;

it.each([
  ['darwin', [], '', `Install them with:\n\n  ${BREW}`],
  ['darwin', ['--yes'], `${BREW}\n`, 'Still not found: make'],
  ['win32', ['--yes'], `${PACMAN}\n`, 'Still not found: make'],
])('on %s with %j', async (platform, flags, ran, said) => {
  const PATH = scratchFolder();
  for (const name of ['brew', 'pacman'])
    writeFileSync(join(PATH, name), `#!/bin/sh\necho ${name} "$@"\n`, { mode: 0o755 });
  const pretend = `data:text/javascript,Object.defineProperty(process,'platform',{value:'${platform}'})`;
  const args = ['--import', 'tsx', '--import', pretend, 'scripts/install-tools.ts', 'demo'];
  const child = new Child(process.execPath, [...args, ...flags], { env: { PATH } });
  expect([await child.exited, child.stdout]).toEqual([1, ran]);
  expect(child.stderr).toContain(said);
});
