// Whole programs that run from external memory, as a logic analyser on the bus sees them.
import { readFileSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import { type Decoded, decodeBus, samplesOf } from '../../support/bus-decoder.js';
import { CEH, CSA, PEVEN, setUpBus, X9 } from '../../support/external-bus.js';
import { buildFirmware, objcopy, symbolAddress } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';
import { runCli, scratchFolder } from '../../support/server.js';
import { Capture } from '../../support/sigrok.js';

const RAM = 0x2000_0000;
const DATA = 0x2008_0000;
const STACK = 0x2010_0000;

/** Every kind of access, with branches and a handler that begin in either half of a word. */
const EVERY_ACCESS = buildFirmware({
  layout: 'external',
  startup: false,
  asm: `
    .section .vectors, "a"; .word ${STACK}, Reset_Handler; .fill 9, 4, 0; .word handler
    .text; .global Reset_Handler; .balign 4; nop
    .thumb_func; Reset_Handler:
      movs r0, #0x20; lsls r0, #8; adds r0, #8; lsls r0, #16
      movs r1, #0x81; movs r2, #3
    1: str r1, [r0]; strb r2, [r0, #1]; strh r1, [r0, #6]
      ldr r3, [r0]; ldrb r4, [r0, #6]
      subs r2, #1; bne 1b
      bl function
      svc 0
      stmia r0!, {r3, r4}
    done: wfi; b done
    .balign 4; .thumb_func; function: push {r4, lr}; pop {r4, pc}
    .balign 4; nop; .thumb_func; handler: bx lr`,
});

/** The program's loads and stores, as `kind address bytes`. A read has no size on this bus. */
function expectedData(width: number): string[] {
  const at = (offset: number) => (DATA + (width === 8 ? offset & ~3 : offset)).toString(16);
  const stack = (kind: string, words: number) =>
    Array.from(
      { length: words },
      (_, index) => `${kind} ${(STACK - 4 * (words - index)).toString(16)} 0123`,
    );
  const loop = [
    `write ${at(0)} 0123`,
    `write ${at(1)} 1`,
    `write ${at(6)} 23`,
    `read ${at(0)} 0123`,
    `read ${at(6)} 0123`,
  ];
  return [
    ...[loop, loop, loop].flat(),
    ...[stack('write', 2), stack('read', 2), stack('write', 8), stack('read', 8)].flat(),
    ...[`write ${at(0)} 0123`, `write ${at(4)} 0123`],
  ];
}

/** The bytes of a program, from the HEX file that binutils makes of it. */
function bytesOf(elf: string): Map<number, number> {
  const bytes = new Map<number, number>();
  let high = 0;
  for (const line of readFileSync(objcopy(elf, 'ihex'), 'utf8').trim().split('\n')) {
    const record = Buffer.from(line.trim().slice(1), 'hex');
    const data = record.subarray(4, -1);
    if (record[3] === 4) high = data.readUInt16BE() * 0x1_0000;
    if (record[3] === 0)
      data.forEach((byte, at) => bytes.set(high + record.readUInt16BE(1) + at, byte));
  }
  return bytes;
}

/** Plays the decoded writes on a copy of the program, and checks each read and parity bit. */
function follow(accesses: Decoded[], elf: string, even: boolean): Map<number, number> {
  const memory = bytesOf(elf);
  const wrong: string[] = [];
  for (const { kind, address, bytes, time } of accesses) {
    for (const { lane, value, parity } of bytes) {
      const at = address - (address % 4) + lane;
      if (kind === 'write') memory.set(at, value);
      if (value !== (memory.get(at) ?? 0)) wrong.push(`the byte at ${at}, at ${time}`);
      const ones = value.toString(2).replaceAll('0', '').length + parity;
      if ((ones % 2 === 0) !== even) wrong.push(`the parity at ${at}, at ${time}`);
    }
  }
  expect(wrong).toEqual([]);
  return memory;
}

function rigFor(elf: string, config: number, latency: number, translate = true) {
  const memories = [{ name: 'ram@20000000', base: RAM, size: 1 << 20, writable: true, latency }];
  const rig = new Rig(new Chip({ externalBus: { memories, strict: true }, translate }), elf);
  rig.chip.core.feedback.hot = 10;
  setUpBus(rig, CSA | config);
  rig.write('EBCFG.MIN_A', RAM >>> 27);
  return rig;
}

describe('a decoder that knows only the figures', () => {
  it.each([
    [32, 0, 0],
    [32, 3, PEVEN],
    [32, 0, CEH],
    [8, 0, PEVEN],
    [8, 2, 0],
    [8, 20, CEH],
  ] as const)(
    'recovers a program at %d bits, with %d waits and CONFIG %d',
    (width, waits, config) => {
      const start = () => rigFor(EVERY_ACCESS, config | (width === 8 ? X9 : 0), waits);
      const executed: number[] = [];
      const unwatched = start();
      unwatched.chip.core.observe({
        retired: (address) => {
          executed.push(address & ~3);
          // The second half of a BL may lie in the next word.
          const isWide =
            Buffer.from(unwatched.chip.backdoor.peek(address, 2)).readUInt16LE() >= 0xf000;
          if (isWide) executed.push((address + 2) & ~3);
        },
      });
      unwatched.run(5000);

      const rig = start();
      const capture = new Capture(rig.chip);
      rig.run(5000);
      const accesses = decodeBus(capture.text, width);
      expect(new Set(accesses.map((each) => `${each.selects} ${each.waits}`))).toEqual(
        new Set([`A ${waits}`]),
      );

      const data = accesses.filter(({ address }) => address >= DATA);
      expect(
        data.map(
          ({ kind, address, bytes }) =>
            `${kind} ${address.toString(16)} ${bytes.map(({ lane }) => lane).join('')}`,
        ),
      ).toEqual(expectedData(width));

      // The words that ran are fetched in their order, and a branch may fetch the next one in vain.
      const needed = executed.filter((word, index) => word !== executed[index - 1]);
      let next = 0;
      for (const { address } of accesses.filter((each) => each.address < DATA)) {
        if (address === needed[next]) next++;
        else expect(address).toBe(needed[next - 1] + 4);
      }
      expect([next, needed.at(-1)]).toEqual([
        needed.length,
        symbolAddress(EVERY_ACCESS, 'done') & ~3,
      ]);

      const memory = follow(accesses, EVERY_ACCESS, (config & PEVEN) !== 0);
      const result = Array.from({ length: 8 }, (_, at) => memory.get(DATA + at));
      expect(result).toEqual([0x81, 1, 0, 0, 0x81, 0, 0, 0]);
      expect(rig.warnings).toEqual([]);
    },
  );

  it("recovers the result of a C program from --vcd, and our start-up code's bus needs no warning", async () => {
    const c = `volatile unsigned total; int main(void) { for (int i = 1; i <= 10; i++) total += i * i; }`;
    const elf = buildFirmware({ c, layout: 'external' });
    const vcd = join(scratchFolder(), 'bus.vcd');
    expect(await runCli(['run', elf, '--strict', '--vcd', vcd])).toMatchObject({
      code: 0,
      stderr: '',
    });
    const memory = follow(decodeBus(readFileSync(vcd, 'utf8'), 32), elf, false);
    const total = symbolAddress(elf, 'total');
    expect([memory.get(total), memory.get(total + 1)]).toEqual([385 % 256, 1]);

    expect((await runCli(['run', elf, '--vcd', vcd, '--no-vcd-bus'])).code).toBe(0);
    expect(decodeBus(readFileSync(vcd, 'utf8'), 32)).toEqual([]);
  });

  it('finds the bus at 10 MHz, where only ECLK makes the timescale finer than a cycle', async () => {
    // Enough edges come before the bus is set up for the file to be rewritten in several pieces.
    const c = `#include "rc10001.h"
      int main(void) {
        SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_GPIO1_Msk;
        GPIO1->DIR = 1;
        for (int i = 0; i < 20000; i++) GPIO1->DATA[1] = i;
        for (volatile uint32_t *pin = &IOCON->ECLK_GPIO3_1; pin <= &IOCON->EPDQ3_GPIO7_3; pin++) *pin = 9;
        EBCFG->CONFIG = 1;
        *(volatile int *)0x60000010 = 1;
      }`;
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'board.json'), '{ "version": 1, "crystal": "10MHz" }');
    const run = (...args: string[]) =>
      runCli(['run', buildFirmware({ c }), '--board', 'board.json', '--vcd', ...args], { cwd });
    const record = async (...flags: string[]) => {
      expect(await run('bus.vcd', ...flags)).toMatchObject({ code: 0, stderr: '' });
      return readFileSync(join(cwd, 'bus.vcd'), 'utf8');
    };
    const [coarse, fine] = [await record('--no-vcd-bus'), await record()];
    expect([coarse, fine].map((vcd) => vcd.split('\n', 1)[0])).toEqual([
      '$timescale 100 ns $end',
      '$timescale 10 ns $end',
    ]);
    const times = (vcd: string) =>
      vcd
        .match(/(?<=^#)\d+/gm)!
        .slice(0, 20_000)
        .map(Number);
    expect(times(fine)).toEqual(times(coarse).map((time) => time * 10));
    expect(decodeBus(fine, 32)).toMatchObject([{ kind: 'write', address: 0x6000_0010 }]);
    expect((await run(devNull)).stderr).toMatch(/loses pulses of half a cycle/);
  });

  it('is told once how to keep the bus out of a file that grows large', async () => {
    const elf = buildFirmware({
      c: 'int main(void) { for (volatile int i = 0; ; i++); }',
      layout: 'external',
    });
    const { stderr } = await runCli(['run', elf, '--vcd', devNull, '--timeout', '25ms']);
    expect(stderr.match(/grows fast.*--no-vcd-bus/g)).toHaveLength(1);
  });
});

it('going back to an earlier state leaves no pulse of no width in the file', () => {
  const c = 'int main(void) { for (volatile int i = 0; ; i++); }';
  const rig = new Rig(new Chip(), buildFirmware({ c, layout: 'external' }));
  const { state } = rig.chip.sim;
  rig.run(1000);
  const capture = new Capture(rig.chip);
  for (let cycles = 10; cycles < 20; cycles++) {
    const saved = state.save();
    rig.run(cycles);
    state.restore(saved);
    rig.run(3);
  }
  // The decoder throws at such a pulse.
  expect(samplesOf(capture.text).length).toBeGreaterThan(100);
});

it('our start-up code sets up another select and width, again after a reset', () => {
  const c = `#include "rc10001.h"
    __attribute__((section(".noinit"))) volatile int starts;
    int main(void) { if (++starts < 2) NVIC_SystemReset(); for (;;) __WFI(); }`;
  const flags = ['-DRAM_CHIP_SELECT=2', '-DRAM_BUS_MODE=0x40'];
  const elf = buildFirmware({ c, layout: 'external', flags });
  const memories = [
    { name: 'ram@20000000', base: RAM, size: 1 << 20, writable: true, chipSelect: 'C' as const },
  ];
  const rig = new Rig(new Chip({ externalBus: { memories, strict: true } }), elf);
  rig.run(10_000);
  expect([rig.peek(symbolAddress(elf, 'starts')), rig.peek('EBCFG.CONFIG')]).toEqual([2, 0x44]);
  expect(rig.warnings).toEqual([]);
});

describe('looking at the pins', () => {
  /** Interrupts, a hot loop in each memory, and reads of the GPIO ports that share the bus's pins. */
  const BUSY = buildFirmware({
    layout: 'external',
    flags: ['-O2'],
    c: `#include "rc10001.h"
      volatile uint32_t table[16], sum, ticks;
      void SysTick_Handler(void) { ticks++; sum += SysTick->VAL; }
      __attribute__((section(".text.ExternalBus_Start"), noinline, long_call))
      static void mix(void) { for (int i = 0; i < 40; i++) table[i & 15] += sum + i; }
      int main(void) {
        SYSCON->AHBCLKCTRL = ~0u;
        SysTick->LOAD = 700;
        SysTick->CTRL = 7;
        for (int i = 0; i < 30; i++) {
          mix();
          sum = sum * 3 + table[i & 15] + GPIO3->DATA[0xfff] + GPIO4->DATA[0xfff] + GPIO3->RIS + GPIO5->RIS;
        }
        SysTick->CTRL = 0;
        for (;;) __WFI();
      }`,
  });

  it.each([0, 2])('changes no cycle count or result, with %d waits', (latency) => {
    const outcomes = [true, false].flatMap((translate) =>
      [false, true].map((looking) => {
        const rig = rigFor(BUSY, 0, latency, translate);
        if (looking) rig.record('EWAIT');
        const clock = looking ? rig.record('ECLK') : [];
        let slept = 0;
        rig.chip.core.observe({ retired: () => (slept = rig.now), retiredMany: () => {} });
        rig.run(100_000);
        expect(clock.length > 1000).toBe(looking);
        expect(rig.chip.core.translatedUnits > 0).toBe(translate);
        const [sum, ticks] = ['sum', 'ticks'].map((name) => rig.peek(symbolAddress(BUSY, name)));
        return { slept, sum, ticks, waiting: rig.chip.backdoor.waitingFor, warnings: rig.warnings };
      }),
    );
    expect(outcomes[0]).toMatchObject({ waiting: 'interrupt', warnings: [] });
    expect(outcomes[0].ticks).toBeGreaterThan(10);
    expect(outcomes).toEqual(new Array(4).fill(outcomes[0]));
  });
});
