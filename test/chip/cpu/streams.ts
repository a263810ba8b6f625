// Writes random blocks of instructions for firmware/streams.c. Pointers are taken from SP, which
// stays in the middle of that program's memory, so no access faults.
import fc from 'fast-check';

const low = fc.nat(7);
const half = (bits: number) => `.inst.n 0x${bits.toString(16)}`;
const between = (min: number, max: number) => fc.integer({ min, max }).map(half);
/** Any register but SP and PC. */
const writable = fc.constantFrom(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14);
const list = fc.integer({ min: 1, max: 255 });
const base = (n: number, words: number) => `add r${n}, sp, #${words * 4}`;

const anyRegisters = fc
  .tuple(fc.constantFrom(0x4400, 0x4500, 0x4600), writable, fc.nat(15))
  // CMP of two low registers, or with PC, is unpredictable in this encoding.
  .filter(([op, d, m]) => op !== 0x4500 || (m !== 15 && (d > 7 || m > 7)))
  .map(([op, d, m]) => half(op | ((d & 8) << 4) | (m << 3) | (d & 7)));

const shiftByEdge = fc
  .tuple(fc.constantFrom(0x0000, 0x0800, 0x1000), fc.constantFrom(0, 1, 31), fc.nat(63))
  .map(([op, amount, registers]) => half(op | (amount << 6) | registers));

const dataProcessing = fc.oneof(
  between(0x0000, 0x17ff),
  shiftByEdge,
  between(0x1800, 0x1fff),
  between(0x2000, 0x3fff),
  { arbitrary: between(0x4000, 0x43ff), weight: 6 },
  anyRegisters,
  between(0xa000, 0xafff),
  between(0xb200, 0xb2ff),
  fc.oneof(between(0xba00, 0xba7f), between(0xbac0, 0xbaff)),
);

/** By the three opcode bits of a register-offset access. */
const SIZES = [4, 2, 1, 1, 4, 2, 1, 2];
const registerOffset = fc
  .tuple(fc.nat(7), low, low, low, fc.nat(63), fc.boolean())
  .filter(([, , n, m]) => n !== m)
  .map(([op, t, n, m, index, down]) => {
    const offset = `movs r${m}, #${index * SIZES[op]}${down ? `; negs r${m}, r${m}` : ''}`;
    return `${base(n, 8)}; ${offset}; ${half(0x5000 | (op << 9) | (m << 6) | (n << 3) | t)}`;
  });

const immediateOffset = fc
  .integer({ min: 0x6000, max: 0x8fff })
  .map((bits) => `${base((bits >> 3) & 7, 2)}; ${half(bits)}`);

const multiple = fc
  .tuple(fc.constantFrom(0xc000, 0xc800), low, list, fc.nat(31))
  // STM stores an unknown value for a base that is in the list but not its lowest.
  .filter(([op, n, bits]) => op === 0xc800 || !((bits >> n) & 1) || (bits & -bits) === 1 << n)
  .map(([op, n, bits, words]) => `${base(n, words)}; ${half(op | (n << 8) | bits)}`);

const memoryAccess = fc.oneof(
  { arbitrary: registerOffset, weight: 3 },
  { arbitrary: immediateOffset, weight: 3 },
  between(0x4800, 0x4fff),
  between(0x9000, 0x9fff),
  multiple,
  between(0xb401, 0xb5ff),
  between(0xbc01, 0xbcff),
);

const movesSp = fc
  .tuple(fc.nat(127), low, dataProcessing)
  .chain(([words, r, inside]) =>
    fc.constantFrom(
      `sub sp, #${words * 4}; ${inside}; add sp, #${words * 4}`,
      `${base(r, words & 7)}; mov sp, r${r}`,
      `movs r${r}, #${words & 0x1c}; negs r${r}, r${r}; add sp, r${r}`,
    ),
  );

const special = writable.chain((r) =>
  fc.constantFrom(
    ...['apsr', 'xpsr', 'ipsr', 'msp', 'primask', 'control'].map((name) => `mrs r${r}, ${name}`),
    // QEMU keeps bit 27, the Q flag that ARMv6-M does not have.
    `mov r0, r${r}; lsrs r0, #28; lsls r0, #28; msr apsr_nzcvq, r0`,
    ...[`msr primask, r${r}`, 'cpsid i', 'cpsie i'],
    ...['dsb', 'dmb', 'isb', 'sev', 'yield', half(0xbf00)],
  ),
);

const CONDITIONS = 'eq ne cs cc mi pl vs vc hi ls ge lt gt le'.split(' ');
const conditional = fc
  .tuple(fc.constantFrom(...CONDITIONS), dataProcessing)
  .chain(([condition, inside]) =>
    fc.constantFrom(
      `b${condition} 1f; ${inside}; 1:`,
      `b 2f; 1: ${inside}; b 3f; 2: b${condition} 1b; 3:`,
    ),
  );

const jump = fc.tuple(low, fc.nat(255), dataProcessing).chain(([r, popped, skipped]) => {
  const target = `adr r${r}, 1f; adds r${r}, #1`;
  const slot = popped.toString(2).replaceAll('0', '').length * 4;
  return fc
    .constantFrom(
      'bl 1f',
      'b 3f; 2: b 1f; 3: bl 2b',
      `${target}; bx r${r}`,
      `${target}; blx r${r}`,
      `${target}; mov lr, r${r}; blx lr`,
      `${target}; mov pc, r${r}`,
      `${target}; str r${r}, [sp, #${slot}]; ${half(0xbd00 | popped)}`,
      `movs r${r}, #2; add pc, r${r}; udf #0; udf #0; b 1f`,
    )
    .map((code) => `${code}; ${skipped}; .balign 4; 1:`);
});

const instruction = fc.oneof(
  { arbitrary: dataProcessing, weight: 12 },
  { arbitrary: memoryAccess, weight: 6 },
  { arbitrary: conditional, weight: 3 },
  jump,
  movesSp,
  special,
);

const HARNESS = `
  .bss; .balign 4; caller_sp: .space 4
  .text; .global run_block; .thumb_func
run_block:
  push {r4-r7, lr}; mov r4, r8; mov r5, r9; mov r6, r10; mov r7, r11; push {r4-r7}
  ldr r1, =caller_sp; mov r2, sp; str r2, [r1]; mov sp, r0
  pop {r0-r6}; mov r8, r1; mov r9, r2; mov r10, r3; mov r11, r4; mov r12, r5; mov lr, r6
  msr apsr_nzcvq, r0; pop {r0-r7, pc}
  .thumb_func
finish:
  mrs r0, apsr; mov r1, r8; mov r2, r9; mov r3, r10; mov r4, r11; mov r5, r12; mov r6, sp
  push {r0-r6}; mov r0, sp
  ldr r1, =caller_sp; ldr r1, [r1]; mov sp, r1
  pop {r4-r7}; mov r8, r4; mov r9, r5; mov r10, r6; mov r11, r7; pop {r4-r7, pc}
  .pool`;

/** Assembly for `count` blocks. `objdump --disassemble=block_N` shows one that differs. */
export function randomStreams(seed: number, count: number): string {
  const block = fc.noBias(fc.array(instruction, { minLength: 4, maxLength: 14 }));
  const bodies = fc.sample(block, { seed, numRuns: count });
  return [
    HARNESS,
    ...bodies.map((body, n) => `block_${n}:\n${body.join('\n')}\npush {r0-r7, lr}; bl finish`),
    '.balign 4; .global blocks, block_count, seed',
    `seed: .word ${seed | 1}; block_count: .word ${count}`,
    `blocks: .word ${bodies.map((_, n) => `block_${n}`).join(', ')}`,
  ].join('\n');
}
