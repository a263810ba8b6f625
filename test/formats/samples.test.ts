// The start-up code and the first samples, on QEMU's Cortex-M0. It has flash at 0, so they are
// linked for external RAM here.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { buildFirmware, buildSample, symbolAddress } from '../support/firmware.js';

function runOnQemu(elf: string): { output: string; status: number | null } {
  const machine = '-M microbit -global nrf51-soc.sram-size=1048576 -semihosting';
  const args = `${machine} -display none -monitor none -serial none -device`.split(' ');
  const { stdout, stderr, status } = spawnSync('qemu-system-arm', [...args, `loader,file=${elf}`], {
    encoding: 'utf8',
    timeout: 50_000,
  });
  return { output: stdout + stderr, status };
}

function external(...files: string[]): string {
  const paths = files.map((file) => `firmware-samples/${file}`);
  return buildFirmware({ files: paths, layout: 'external' });
}

test.each([
  [['hello/main.c'], 'Hello from the RC10001\nThe squares of 1 to 10 add up to 385\n'],
  [['systick/main.c'], '10 ms\n20 ms\n30 ms\n40 ms\n50 ms\n'],
  [
    ['context-switch/main.c', 'context-switch/pendsv.S'],
    'ping 1\npong 1\nping 2\npong 2\nping 3\npong 3\n',
  ],
])('%j', (files, output) => {
  expect(runOnQemu(external(...files))).toEqual({ output, status: 0 });
});

test('fault', () => {
  const elf = external('fault/main.c');
  const output = `Parsing a packet\nHardFault at 0x${symbolAddress(elf, 'read_word').toString(16)}\n`;
  expect(runOnQemu(elf)).toEqual({ output, status: 1 });
});

test('hello-newlib', () => {
  expect(runOnQemu(buildSample('hello-newlib')).output).toContain('sqrt(2) = 1.414214\n');
});

test('start-up runs constructors, and restores variables after a soft reset', () => {
  const c = `#include "semihosting.h"
    int data = 5, zeroed;
    __attribute__((section(".noinit"))) int starts;
    __attribute__((constructor(200))) void second(void) { data *= 2; }
    __attribute__((constructor(101))) void first(void) { data++; }
    void Reset_Handler(void);
    int main(void) {
      semihosting_print_number(data++ + zeroed++);
      semihosting_print_char(' ');
      if (starts++ == 0) Reset_Handler();
      semihosting_print_number(4294967295u);
      semihosting_print_number(0);
      return 42;
    }`;
  expect(runOnQemu(buildFirmware({ c, layout: 'external' }))).toEqual({
    output: '12 12 42949672950',
    status: 42,
  });
});

test('with newlib, the heap ends below the stack, and exit flushes and keeps its code', () => {
  const c = `#include <stdio.h>
    #include <stdlib.h>
    __attribute__((destructor)) void last(void) { printf("bye"); }
    int main(void) {
      printf("%d", malloc(800 << 10) != NULL);
      printf("%d", malloc(150 << 10) != NULL);
      return 3;
    }`;
  expect(runOnQemu(buildFirmware({ c, newlib: true }))).toEqual({ output: '10bye', status: 3 });
});

test('a program that leaves no room for the stack does not link', () => {
  expect(() => buildFirmware({ c: 'char big[3500]; int main(void) { return big[0]; }' })).toThrow(
    'too little of the 4 KB RAM',
  );
});
