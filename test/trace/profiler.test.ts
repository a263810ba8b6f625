import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { RegSel } from '../../src/chip/coresight/registers.js';
import type { Target } from '../../src/debug/target.js';
import { type CallNode, CallTree, nameOf } from '../../src/trace/call-tree.js';
import { profileReport } from '../../src/trace/profile-report.js';
import { buildFirmware, buildSample, symbolAddress } from '../support/firmware.js';
import { type CpuProfile, runFor, sum, targetWith } from './support.js';

/** Cycles by call stack, such as "Reset_Handler main f". */
function stacksOf(target: Target): Record<string, number> {
  const stacks: Record<string, number> = {};
  const visit = (node: CallNode, path: string) => {
    if (node.cycles > 0) stacks[path.trim()] = node.cycles;
    for (const child of node.children.values()) visit(child, `${path} ${nameOf(child.routine)}`);
  };
  visit(target.profiler.read().root, '');
  return stacks;
}

function profile(elf: string, cycles?: number) {
  const target = targetWith(elf);
  target.profiler.start(target);
  runFor(target, cycles);
  const stacks = stacksOf(target);
  expect(sum(Object.values(stacks))).toBe(target.now);
  return { target, stacks };
}

/** A program of assembly functions, with `tick` as its SysTick handler. */
function assemble(functions: Record<string, string>): string {
  const vectors = `.section .vectors, "a"; .word 0x1000, Reset_Handler; .fill 13, 4, 0; .word tick`;
  const code = Object.entries({ tick: 'bx lr', ...functions }).map(
    ([name, body]) => `.global ${name}; .thumb_func; ${name}: ${body}; .size ${name}, . - ${name}`,
  );
  return buildFirmware({ asm: [vectors, '.text', ...code].join('\n'), startup: false });
}

// From the Cortex-M0's table: BL 4, BX 3, B 3, a condition 3 if taken and else 1, PUSH 1+N,
// POP with PC 4+N, LDR and STR 2, WFI 2, and exception entry 16.
test('charges calls, tail calls and long branches as the cycle table does', () => {
  const { stacks } = profile(
    assemble({
      Reset_Handler: 'bl outer; bl leaf; bkpt 1',
      outer: 'push {r4, lr}; bl leaf; bl 1f; nop; 1: bl passes; pop {r4, pc}',
      passes: 'movs r1, #1; b leaf',
      leaf: 'movs r0, #10; 1: subs r0, #1; bne 1b; bx lr',
    }),
  );
  const leaf = 1 + 10 + 9 * 3 + 1 + 3;
  expect(stacks).toEqual({
    Reset_Handler: 4 + 4,
    'Reset_Handler outer': 3 + 3 * 4 + 6,
    'Reset_Handler outer leaf': 2 * leaf,
    'Reset_Handler outer passes': 1 + 3,
    'Reset_Handler leaf': leaf,
  });
});

const START_TICK =
  'ldr r0, =0xe000e010; movs r1, #200; str r1, [r0, #4]; movs r1, #7; str r1, [r0]';

test('keeps sleep and interrupts apart from the code that they interrupt', () => {
  const { stacks } = profile(
    assemble({ Reset_Handler: `${START_TICK}; wfi; wfi; bkpt 1; .ltorg` }),
  );
  expect(stacks).toEqual({
    Reset_Handler: 8 + 2 * 2,
    'Reset_Handler (sleep)': expect.any(Number) as number,
    '[SysTick]': 2 * 16,
    '[SysTick] tick': 2 * (3 + 8),
  });
});

test('ends a sleep that no handler follows at the right cycle', () => {
  const { stacks } = profile(
    assemble({ Reset_Handler: `cpsid i; ${START_TICK}; wfi; ldr r1, [r0]; bkpt 1; .ltorg` }),
  );
  expect(stacks.Reset_Handler).toBe(1 + 8 + 2 + 2);
});

test('follows switch helpers and longjmp', () => {
  const c = `#include <setjmp.h>
    #define KEPT __attribute__((noipa))
    jmp_buf out; volatile int sink;
    KEPT void leaf(void) { sink++; }
    KEPT void choose(int n) {
      switch (n) { case 0: sink += 2; break; case 1: sink ^= 5; break; case 2: sink |= 9; break;
        case 3: sink &= 3; break; case 4: sink -= 7; break; case 5: sink <<= 1; }
      leaf(); sink++;
    }
    KEPT void inner(void) { longjmp(out, 1); }
    KEPT void outer(void) { inner(); sink++; }
    int main(void) { for (int i = 0; i < 6; i++) choose(i); if (!setjmp(out)) outer(); leaf(); return 0; }`;
  const paths = Object.keys(profile(buildFirmware({ c, flags: ['-Os'] })).stacks);
  expect(paths.filter((path) => /leaf|case|longjmp/.test(path))).toEqual([
    'Reset_Handler main choose __gnu_thumb1_case_uqi',
    'Reset_Handler main choose leaf',
    'Reset_Handler main outer inner longjmp',
    'Reset_Handler main leaf',
  ]);
});

test('gives each task a stack', () => {
  const paths = Object.keys(profile(buildSample('context-switch')).stacks);
  expect(paths.filter((path) => /(yield|switch_task)$/.test(path))).toEqual([
    'Reset_Handler main yield',
    '[PendSV] PendSV_Handler switch_task',
    '[task ping_task] ping_task take_turn yield',
    '[task pong_task] pong_task take_turn yield',
  ]);
});

test('bounds runaway recursion', () => {
  const { stacks } = profile(assemble({ Reset_Handler: 'bl Reset_Handler' }), 400_000);
  expect(Object.keys(stacks)).toHaveLength(200);
});

test('keeps 100,000 call stacks, and charges more to their caller', () => {
  const tree = new CallTree();
  for (let index = 1; index < 100_000; index++) tree.child(tree.root, `f${index}`);
  expect(tree.root.children.size).toBe(99_999);
  expect(tree.child(tree.root, 'one more')).toBe(tree.root);
});

test.each(['deep-sleep', 'fault', 'resets', 'watchdog'])('accounts for all of %s', (sample) => {
  expect(Object.keys(profile(buildSample(sample), 1_000_000).stacks).length).toBeGreaterThan(1);
});

test('follows a debugger that moves the PC or goes back in time', () => {
  const elf = assemble({ Reset_Handler: 'bl spin', spin: 'b spin', other: 'b other' });
  const { target } = profile(elf, 4 + 30);
  const saved = target.chip.sim.state.save();
  target.probe.writeRegister(RegSel.Pc, symbolAddress(elf, 'other'));
  runFor(target, 300);
  target.chip.sim.state.restore(saved);
  runFor(target, 60);
  expect(stacksOf(target)).toEqual({
    Reset_Handler: 4,
    'Reset_Handler spin': 30,
    'Reset_Handler other': 300,
    spin: 60,
  });
});

test('writes a profile whose counts, times and sources all agree', () => {
  const { target } = profile(buildSample('context-switch'));
  const text = profileReport(target.profiler.read(), target.firmware, 8e6);
  const { nodes, samples, timeDeltas, endTime } = JSON.parse(text) as CpuProfile;
  expect(sum(nodes.map(({ hitCount }) => hitCount))).toBe(target.now);
  expect(endTime).toBe(target.now / 8);
  expect(nodes.flatMap(({ children }) => children)).toHaveLength(nodes.length - 1);
  // Viewers give a delta to the sample before it, or to the one after it.
  for (const shift of [-1, 1]) {
    for (const { id, hitCount } of nodes) {
      expect(8 * sum(timeDeltas.filter((_, at) => samples[at + shift] === id))).toBe(hitCount);
    }
  }
  const { url, lineNumber } = nodes.find((n) => n.callFrame.functionName === 'yield')!.callFrame;
  const source = readFileSync(new URL(url), 'utf8').split('\n');
  expect(source.slice(lineNumber - 1, lineNumber + 1)).toEqual(['void yield(void)', '{']);
});

test.each([
  [
    'tasks, nested handlers, sleeps and wait loops',
    ['test/chip/translator/firmware/interrupts.c'],
    '-Os',
  ],
  [
    'recursion and function pointers',
    ['main', 'calls'].map((name) => `scripts/bench/workloads/${name}.c`),
    '-O2',
  ],
  [
    'library routines that run into each other',
    ['main', 'float'].map((name) => `scripts/bench/workloads/${name}.c`),
    '-O2',
  ],
])('gives the same profile from translated code, for %s', (_, files, level) => {
  const flags = [level, '-DROUNDS=1000', ...[8, 9, 10, 11].map((high) => `-ffixed-r${high}`)];
  const elf = buildFirmware({ files, layout: 'external', flags });
  const [want, got] = [false, true].map((translate) => {
    const target = targetWith(elf, translate);
    Object.assign(target.chip.core.feedback, { hot: 20, probeInterval: 5003 });
    target.profiler.start(target);
    runFor(target, 1_000_000);
    expect(target.chip.core.translatedUnits > 0).toBe(translate);
    expect(sum(Object.values(stacksOf(target)))).toBe(target.now);
    return [stacksOf(target), target.profiler.read().totals()];
  });
  expect(got).toEqual(want);
});
