// Which checks are on, what is exempt, and what warns without being asked.
import { expect, it } from 'vitest';
import { createBoard } from '../../src/index.js';
import { buildFirmware, objcopy, symbolAddress } from '../support/firmware.js';
import { boardWith } from '../support/library.js';
import { boardAtCase, buildCases, runCase } from './cases.js';

const faulty = () => buildCases('-Og', false);

it.each([
  ['null_write', 'check.null', /null pointer.*\n {2}at .* in null_write.*mistakes\.c:\d+/],
  ['null_write_of_byte', 'check.null', /Reset vector/],
  ['write_to_constant', 'check.code', /limits\[1\]/],
  ['write_to_code', 'check.code', /the code of victim/],
])('without --check, %s is a warning and the run goes on', async (name, topic, pattern) => {
  const warnings = [{ topic, message: expect.stringMatching(pattern) }];
  expect(await runCase(faulty(), name, {})).toMatchObject({ reason: 'exit', code: 0, warnings });
});

it('without --check, names the interrupt that has no handler, once', async () => {
  const { reason, warnings } = await runCase(faulty(), 'no_handler', {});
  expect(reason).toBe('timeout');
  expect(warnings).toEqual([
    { topic: 'check.interrupt', message: expect.stringMatching(/^TIM16A \(IRQ 2\)/) },
  ]);
});

it('names an interrupt that has no handler in an image that has no symbols', async () => {
  const board = await boardWith(objcopy(faulty(), 'ihex'), { check: 'all' });
  board.write(symbolAddress(faulty(), 'selected'), symbolAddress(faulty(), 'no_handler') | 1);
  expect((await board.runUntilExit()).finding?.subject).toBe('TIM16A');
});

it('warns of a null write from code that has got hot, with or without symbols', async () => {
  const elf = buildFirmware({
    c: `#include "rc10001.h"
volatile int sink, *volatile places[3] = {&sink, (int *)&SysTick->LOAD};
__attribute__((noipa)) void put(volatile int *place) { place[0] = 2; }
int main(void) { for (int i = 0; i < 1000000; i++) put(places[i & 1]); put(places[2] + 5); return 0; }`,
  });
  for (const image of [elf, objcopy(elf, 'ihex')]) {
    const board = await boardWith(image);
    expect(await board.runUntilExit()).toMatchObject({ code: 0 });
    expect(board.warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining('0x00000002 at 0x00000014'),
    ]);
  }
});

it('makes errors only of the checks that are named', async () => {
  const options = { check: ['undefined', 'interrupt'] } as const;
  for (const name of ['overrun', 'lost_increment', 'floating_input', 'null_write'])
    expect(await runCase(faulty(), name, options), name).toMatchObject({ reason: 'exit' });
  for (const name of ['fresh_heap_block', 'flag_never_cleared'])
    expect((await runCase(faulty(), name, options)).finding, name).toBeDefined();
});

it('takes stack that has been given up for undefined, if that is the only check', async () => {
  const elf = buildFirmware({
    c: `int *volatile kept;
__attribute__((noipa)) void make(void) { volatile int local[9]; local[1] = 1; kept = (int *)local; }
int main(void) { make(); while (kept[1] != 1) {} return 0; }`,
  });
  const board = await boardWith(elf, { check: ['undefined'] });
  expect((await board.runUntilExit()).message).toMatch(/decides a branch[^]*given up/);
});

it('leaves exempt functions, what they call, and exempt variables alone', async () => {
  const exempt = [
    'null_write',
    'string_with_no_end',
    'boots',
    'samples',
    'GPIO0',
    'count_event=race',
    'overrun=null',
  ];
  const options = { check: 'all', exempt } as const;
  for (const name of [
    'null_write',
    'string_with_no_end',
    'ram_forms_address',
    'run_data',
    'lost_pin',
    'floating_input',
    'lost_increment',
  ])
    expect(await runCase(faulty(), name, options), name).toMatchObject({
      reason: 'exit',
      warnings: [],
    });
  for (const name of ['null_write_of_zero', 'null_string', 'overrun'])
    expect((await runCase(faulty(), name, options)).finding, name).toBeDefined();
});

it('lets an exempt RAM test go over all memory, and keeps what it restores as it was', async () => {
  const elf = buildFirmware({
    c: `__attribute__((section(".noinit"))) volatile int unset;
static inline __attribute__((always_inline)) int ram_test(volatile unsigned *word, unsigned *end) {
  for (; word < end; word++) {
    unsigned old = *word;
    *word = ~old;
    if (*word != ~old) return 1;
    *word = old;
  }
  return 0;
}
unsigned *volatile start;
int main(void) {
  if (ram_test(start, (unsigned *)0xa0) || ram_test((unsigned *)&unset, (unsigned *)0x1000)) return 1;
  while (unset) {}
  return 0;
}`,
  });
  const board = await boardWith(elf, { check: 'all', exempt: ['ram_test'] });
  expect((await board.runUntilExit()).finding).toMatchObject({
    subject: 'unset',
    backtrace: [{ function: 'main', line: 14 }],
  });
});

it('goes on past a finding, and reports it again only for a new run', async () => {
  const board = await boardAtCase(faulty(), 'overrun', { check: 'all' });
  const { pc, finding } = await board.runUntilExit();
  expect(finding?.backtrace[0].pc).toBe(pc);
  expect(await board.runUntilExit()).toMatchObject({ reason: 'exit', code: 0 });
  expect((await runCase(faulty(), 'overrun', { check: 'all' })).pc).toBe(pc);
});

it('reports each call of the library that goes wrong, once', async () => {
  const elf = buildFirmware({
    newlib: true,
    flags: ['-O0', '-w', '-fno-builtin'],
    c: `#include <stdlib.h>
#include <string.h>
int main(void) {
  char *a = malloc(5), *b = malloc(5), *none = 0;
  strcpy(a, "hello");
  strcpy(b, "world");
  memset(none, 0, 16);
  return 0;
}`,
  });
  const board = await boardWith(elf, { check: 'all' });
  const lines = [];
  for (let stop; (stop = await board.runUntilExit()).finding;)
    lines.push(stop.finding.backtrace.find((frame) => frame.function === 'main')?.line);
  expect(lines).toEqual([5, 6, 7]);
});

it('warns once of an exemption that names nothing', async () => {
  const elf = buildFirmware({
    c: `struct { int level; } volatile tank;
static inline __attribute__((always_inline)) int inlined(void) { return tank.level; }
int main(void) { static volatile int kept; volatile int local = kept; return inlined() + local; }`,
  });
  const exempt = ['main', 'inlined', 'kept', 'local', 'tank.level', 'GPIO0', 'SCB', 'mian=null'];
  const board = await boardWith(elf, { check: 'all', exempt });
  expect(board.warnings.map(({ message }) => message)).toEqual([
    '"mian" is exempt, but no function, variable or peripheral has that name; did you mean main?',
  ]);
  board.load(elf);
  expect(board.warnings).toEqual([]);
});

it('takes what a debugger or semihosting has written for defined', async () => {
  const elf = buildFirmware({
    c: `#include "semihosting.h"
__attribute__((section(".noinit"))) volatile int given;
int main(void) {
  char line[20]; void *block[2] = {line, (void *)sizeof line};
  semihosting_call(0x15, block);
  return given == 3 && line[0] == 'f' ? 0 : 1;
}`,
  });
  const board = await boardWith(elf, { check: 'all' });
  board.write('given', 3);
  expect(await board.runUntilExit()).toMatchObject({ reason: 'exit', code: 0 });
  board.load(elf);
  expect((await board.runUntilExit()).finding?.subject).toBe('given');
});

it('refuses bad options', async () => {
  const refusal = (options: object) => createBoard(options).catch(({ message }) => message);
  expect(await refusal({ check: ['leak'] })).toMatch(/options\.check.*undefined, null/);
  expect(await refusal({ exempt: ['f=leak'] })).toMatch(
    /options\.exempt: there is no check called "leak"/,
  );
  expect(await refusal({ seed: -1 })).toMatch(/options\.seed: expected a whole number/);
  const memories = [{ type: 'ram', address: 0x2000_0000, size: '512MiB' }];
  expect(await refusal({ check: 'all', board: { memories } })).toMatch(/more than 256 MiB/);
});
