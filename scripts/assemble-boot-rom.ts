import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';

const SOURCE = 'src/chip/boot-rom/boot-rom.s';
const ELF = 'build/boot-rom.elf';
const BINARY = 'build/boot-rom.bin';

/**
 * The boot ROM's bytes, without the zeros at its end. It leaves build/boot-rom.elf, which gives gdb
 * the ROM's symbols and source lines.
 */
export function assembleBootRom(): Buffer {
  mkdirSync('build', { recursive: true });
  execFileSync('arm-none-eabi-gcc', [
    '-g',
    '-nostdlib',
    '-Wl,-Ttext=0,-e,reset',
    SOURCE,
    '-o',
    ELF,
  ]);
  execFileSync('arm-none-eabi-objcopy', ['-O', 'binary', ELF, BINARY]);
  const rom = readFileSync(BINARY);
  return rom.subarray(0, rom.findLastIndex((byte) => byte !== 0) + 1);
}
