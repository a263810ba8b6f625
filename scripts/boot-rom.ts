// Assembles the boot ROM into src/chip/boot-rom/bytes.ts, so that users need no toolchain.
// It leaves build/boot-rom.elf, which gives gdb the ROM's symbols and source lines.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';

const SOURCE = 'src/chip/boot-rom/boot-rom.s';
const ELF = 'build/boot-rom.elf';
const BINARY = 'build/boot-rom.bin';
const BYTES_PER_LINE = 16;

mkdirSync('build', { recursive: true });
execFileSync('arm-none-eabi-gcc', ['-g', '-nostdlib', '-Wl,-Ttext=0,-e,reset', SOURCE, '-o', ELF]);
execFileSync('arm-none-eabi-objcopy', ['-O', 'binary', ELF, BINARY]);

const rom = readFileSync(BINARY);
const used = [...rom.subarray(0, rom.findLastIndex((byte) => byte !== 0) + 1)];
const lines: string[] = [];
for (let start = 0; start < used.length; start += BYTES_PER_LINE) {
  const row = used.slice(start, start + BYTES_PER_LINE);
  lines.push(`  ${row.map((byte) => `0x${byte.toString(16).padStart(2, '0')},`).join(' ')}`);
}

writeFileSync(
  'src/chip/boot-rom/bytes.ts',
  `// Generated from boot-rom.s by scripts/boot-rom.ts. The rest of the ROM is zero.
// prettier-ignore
export const BOOT_ROM: Uint8Array = Uint8Array.of(
${lines.join('\n')}
);
`,
);
