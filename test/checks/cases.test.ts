// Each check has firmware that it catches and a mended twin that it passes, at every level.
import { describe, expect, it } from 'vitest';
import { buildCases, casesIn, LEVELS, lineMarked, runCase } from './cases.js';

/** The check, and what its report must say. */
const FINDINGS: Record<string, [string, ...(string | RegExp)[]]> = {
  local_decides_branch: [
    'undefined',
    'decides a branch',
    'found, a local variable of local_decides_branch',
  ],
  stack_left_by_earlier_call: ['undefined', 'leftover, a local variable of use_leftover'],
  ram_forms_address: ['undefined', 'forms an address', 'comes from boots', 'since power-on'],
  copy_reaches_peripheral: ['undefined', 'written to SysTick LOAD', 'mine.reload'],
  one_bit_of_a_field: ['undefined', 'comes from flags'],
  fresh_heap_block: [
    'undefined',
    'offset 8 of a heap block of 16 bytes',
    /allocated at .* in fresh_heap_block/,
  ],
  tail_of_grown_block: ['undefined', 'offset 8 of a heap block of 400 bytes'],
  string_with_no_end: ['undefined', 'name[5]'],
  null_write: ['null', '0x00000001 at 0x0000003c, in the SysTick vector'],
  null_write_of_zero: ['null', 'at 0x00000010'],
  null_write_of_byte: ['null', '0x05 at 0x00000006'],
  null_write_of_pointer: ['null', 'in the HardFault vector'],
  null_read: ['null', 'a read through a null pointer'],
  null_read_of_member: ['null', 'the SysTick vector'],
  null_string: ['null', 'in strlen'],
  write_to_constant: ['code', 'the constant limits[1]'],
  write_to_literal: ['code', '0x54', 'constant in .rodata'],
  write_to_code: ['code', 'the code of victim'],
  run_data: ['code', 'data is run as code', 'samples[0]', /jump there was at .* in run_data/],
  main_stack_overflow: ['stack', 'the main stack', 'repeated'],
  task_stack_overflow: [
    'stack',
    'the stack in task_stacks',
    'into task_stacks[0][63]',
    'room for 256 bytes',
  ],
  heap_stack_overflow: ['stack', 'a stack on the heap', 'room for 256 bytes'],
  dead_frame_read: ['stack', 'a read', 'make_counter, which has returned'],
  dead_frame_write: ['stack', 'a write', 'make_counter, which has returned'],
  overrun: ['heap', 'just past the end of a block of 10 bytes', /allocated at .* in overrun/],
  underrun: ['heap', '4 bytes before a block of 16 bytes'],
  overrun_in_library: ['heap', 'block of 5 bytes', 'in strcpy'],
  use_after_free: [
    'heap',
    '16 bytes into a freed block of 32 bytes',
    /freed at .* in use_after_free/,
  ],
  use_after_realloc: ['heap', '20 bytes into a freed block of 32 bytes'],
  double_free: ['heap', 'double free', '24 bytes'],
  free_of_no_block: ['heap', 'offset 8 of a heap block of 24 bytes'],
  rtos_overrun: ['heap', 'just past the end of a block of 16 bytes'],
  rtos_use_after_free: ['heap', '4 bytes into a freed block'],
  rtos_double_free: ['heap', 'double free'],
  lost_increment: ['race', 'write to events', /SysTick handler then wrote it at .* in count_event/],
  lost_by_clearing: ['race', 'write to events'],
  lost_inside_a_call: ['race', 'write to bytes.level', 'in raise_level'],
  lost_pin: ['race', 'write to GPIO0 DATA', 'in toggle_pin'],
  torn_read: ['race', 'torn read of uptime', /SysTick handler wrote it at .* in advance/],
  torn_read_is_kept: ['race', 'torn read of uptime is stored'],
  torn_by_a_handler: ['race', 'torn read of deadline', /written at .* in torn_by_a_handler/],
  no_handler: ['interrupt', 'TIM16A (IRQ 2)', 'has Tim16a_IRQHandler', 'define TIM16A_IRQHandler'],
  flag_never_cleared: ['interrupt', 'TIMER32A interrupts over and over', 'IR'],
  cause_never_removed: ['interrupt', 'SSP interrupts over and over'],
  floating_input: ['chip', 'SCLK_GPIO0_0 is read while it floats'],
};

it('expects something of every case', () => {
  expect(Object.keys(FINDINGS)).toEqual(casesIn('mistakes.c'));
});

describe.each(LEVELS)('at %s', (level) => {
  it.each(Object.entries(FINDINGS))('finds %s', async (name, [check, ...texts]) => {
    const { finding, message } = await runCase(buildCases(level, false), name, { check: 'all' });
    expect(finding?.check, message).toBe(check);
    const culprit = finding?.backtrace.find(({ file }) => file?.endsWith('mistakes.c'));
    expect(culprit?.line, message).toBe(lineMarked(name));
    for (const text of texts) expect(message).toMatch(text);
  });

  it.each([...casesIn('mistakes.c'), ...casesIn('idioms.c')])('passes %s', async (name) => {
    const result = await runCase(buildCases(level, true), name, { check: 'all' });
    expect(result).toMatchObject({ reason: 'exit', code: 0, warnings: [] });
  });
});

it.each(casesIn('idioms.c'))(
  'without --check, gives no warning for %s, and the same cycles',
  async (name) => {
    const elf = buildCases('-O2', true);
    const [plain, checked] = [
      await runCase(elf, name, {}),
      await runCase(elf, name, { check: 'all' }),
    ];
    expect(plain).toMatchObject({ reason: 'exit', code: 0, warnings: [], cycles: checked.cycles });
  },
);
