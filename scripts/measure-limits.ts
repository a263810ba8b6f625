// Measures the built program on large inputs, and on ten times as much, for docs/limits.md.
import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createBoard } from '../src/index.js';
import { buildFirmware, buildSample } from '../test/support/firmware.js';

const CLI = resolve('dist', 'cli', 'main.js');
const MIB = 2 ** 20;
const RUNS = 3;
const HELLO = buildSample('hello');
/** Reads the UART up to a zero byte. */
const READER = buildFirmware({
  c: `#include "rc10001.h"
    int main(void) {
      SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
      IOCON->RXD_GPIO2_3 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
      UART->LCR = UART_LCR_DLAB_Msk;
      UART->DLL = 4;
      UART->LCR = 3 << UART_LCR_WLS_Pos;
      do while (!(UART->LSR & UART_LSR_RDR_Msk));
      while (UART->RBR);
      return 0;
    }`,
});

/** The arguments of `rc10001 run`, and its standard input. */
type Case = { readonly args: string[]; readonly input?: string };

const folder = mkdtempSync(join(tmpdir(), 'rc10001-limits-'));

function file(name: string, content: string | Uint8Array): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** A program that exits at once, with random bytes in the external RAM. */
function image(size: number, format: 'elf32-littlearm' | 'ihex'): string {
  const [elf, output] = [join(folder, 'large.elf'), join(folder, 'image')];
  const source = `.syntax unified; .thumb; .word 0x1000, _start; .global _start; .thumb_func
    _start: movs r0, #0x18; ldr r1, =0x20026; bkpt 0xab; .pool
    .section .blob, "a"; .incbin ${JSON.stringify(file('blob', randomBytes(size)))}\n`;
  const options = ['-mcpu=cortex-m0', '-nostdlib', '-Wl,-Ttext=0,--section-start=.blob=0x10000000'];
  execFileSync('arm-none-eabi-gcc', [...options, file('large.s', source), '-o', elf]);
  execFileSync('arm-none-eabi-objcopy', ['-O', format, elf, output]);
  return output;
}

function boardFile(count: number): Case {
  const stimulus = (at: number): object => ({ at: `${at}ms`, action: 'release', pin: 'GPIO1_0' });
  const stimuli = Array.from({ length: count }, (_, index) => stimulus(index + 1));
  return { args: [HELLO, '--board', file('board.json', JSON.stringify({ version: 1, stimuli }))] };
}

async function snapshot(size: number): Promise<Case> {
  const board = await createBoard();
  board.load(image(size, 'elf32-littlearm'));
  const path = file('a.snapshot', board.saveSnapshot());
  board.close();
  return { args: ['--snapshot', path] };
}

const REPORTER = file(
  'usage.cjs',
  `process.on('exit', () => fs.writeSync(3, JSON.stringify(process.resourceUsage())));
   const fs = require('node:fs');`,
);

/** The run that took the median CPU time. */
function measure(name: string, { args, input }: Case): void {
  const runs = Array.from({ length: RUNS }, () => {
    const { status, output } = spawnSync(process.execPath, ['-r', REPORTER, CLI, 'run', ...args], {
      input,
      stdio: ['pipe', 'ignore', 'pipe', 'pipe'],
    });
    if (status !== 0) throw new Error(`${name} gave ${status}: ${output[2]}`);
    const usage = JSON.parse(`${output[3]}`) as NodeJS.ResourceUsage;
    return { seconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6, mib: usage.maxRSS / 1024 };
  });
  const { seconds, mib } = runs.sort((a, b) => a.seconds - b.seconds)[RUNS >> 1];
  console.log(`| ${name} | ${seconds.toFixed(2)} s | ${Math.round(mib)} MiB |`);
}

try {
  measure('The hello sample alone', { args: [HELLO] });
  for (const size of [1, 10])
    measure(`ELF, ${size} MiB`, { args: [image(size * MIB, 'elf32-littlearm')] });
  for (const size of [1, 10])
    measure(`Intel HEX, ${size} MiB of data`, { args: [image(size * MIB, 'ihex')] });
  for (const count of [1, 1000, 10_000]) measure(`Board file, ${count} stimuli`, boardFile(count));
  for (const size of [1, 10]) measure(`Snapshot, ${size} MiB`, await snapshot(size * MIB));
  for (const size of [110, 1100])
    measure(`UART input, ${size} KiB`, { args: [READER], input: `${'x'.repeat(size * 1024)}\0` });
} finally {
  rmSync(folder, { recursive: true, force: true });
}
