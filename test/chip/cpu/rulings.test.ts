// The core's assumed rulings are noted where they apply, and code is held to the manual's rules.
import { expect, it } from 'vitest';
import { decodeNarrow, decodeWide } from '../../../src/chip/cpu/decode.js';
import { rulingOn } from '../../../src/chip/cpu/unpredictable.js';
import { buildFirmware, symbolAddress } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';

// The encodings are from ARMv6-M.
it.each([
  ['push {}', 0xb400, 'core-empty-list'],
  ['ldm r1!, {}', 0xc900, 'core-empty-list'],
  ['bx lr with a low bit set', 0x4771, 'core-fixed-bits'],
  ['cpsid f', 0xb671, 'core-fixed-bits'],
  ['dsb with a zero among its ones', 0xf3be8f4f, 'core-fixed-bits'],
  ['mrs sp, primask', 0xf3ef8d10, 'core-special-operand'],
  ['msr primask, pc', 0xf38f8810, 'core-special-operand'],
  ['mrs r0, basepri', 0xf3ef8011, 'core-unknown-special'],
  ['add pc, pc', 0x44ff, 'core-odd-operands'],
  ['blx pc', 0x47f8, 'core-odd-operands'],
  ['the high cmp r0, r1', 0x4508, 'core-odd-operands'],
  ['stm r1!, {r0, r1}', 0xc103, 'core-stm-base'],
  ['stm r0!, {r0, r1}', 0xc003, undefined],
  ['cmp r8, r1', 0x4588, undefined],
  ['bx pc', 0x4778, undefined],
  ['mov pc, lr', 0x46f7, undefined],
  ['mrs r0, ipsr', 0xf3ef8005, undefined],
  ['udf', 0xde00, undefined],
  ['cbz', 0xb100, undefined],
])('the ruling on %s', (_, code, ruling) => {
  const instruction = code > 0xffff ? decodeWide(code >>> 16, code & 0xffff) : decodeNarrow(code);
  expect(rulingOn(instruction)).toBe(ruling);
});

const NOPS = 'nop; '.repeat(8);
const SWITCH = 'ldr r0, =0xc00; msr psp, r0; movs r0, #2; msr control, r0';
const RESET = 'ldr r0, =0xe000ed0c; ldr r1, =0x05fa0004; str r1, [r0]';
const CASES = {
  odd: 'movs r0, #0; mov r8, r0; here: .short 0x4508',
  bare_switch: `${SWITCH}; push {r0}; ${NOPS}`,
  good_switch: `${SWITCH}; dsb; isb; push {r0}; ${NOPS}`,
  bare_reset: `${RESET}; bx lr`,
  good_reset: `${RESET}; dsb`,
  wrapped_stack: 'movs r0, #0; mov sp, r0; push {r4, lr}',
  timer_block: 'ldr r0, =0x4000c018; ldm r0!, {r1, r2}',
  nvic_byte: 'ldr r0, =0xe000e400; strb r0, [r0]',
};
const elf = buildFirmware({
  asm: Object.entries({ main: 'nop', ...CASES })
    .map(([name, code]) => `.global ${name}; .thumb_func; ${name}: ${code}; b .; .ltorg`)
    .join('\n'),
});

function run(name: string) {
  const rig = new Rig(undefined, elf);
  rig.chip.core.registers.pc = symbolAddress(elf, name);
  rig.run(100);
  return rig;
}

it('notes an unpredictable instruction at its own address', () => {
  expect(run('odd').chip.sim.assumptions.used).toMatchObject([
    { name: 'core-odd-operands', pc: symbolAddress(elf, 'here') },
  ]);
});

it.each([
  ['bare_switch', [/no ISB follows/]],
  ['good_switch', []],
  ['bare_reset', [/goes on after SYSRESETREQ/]],
  ['good_reset', []],
  ['timer_block', [/multiple word load from 0x4000c018/]],
  ['nvic_byte', [/NVIC IPR0 is accessed by byte/]],
])('%s warns of %s', (name, warnings) => {
  expect(run(name).warnings).toEqual(warnings.map((each) => expect.stringMatching(each)));
});

it('does not call a push that faults a multiple store to a peripheral', () => {
  const rig = run('wrapped_stack');
  expect(rig.chip.core.exceptions.state.fault?.kind).toBe('bus');
  expect(rig.warnings.join()).not.toContain('multiple');
});
