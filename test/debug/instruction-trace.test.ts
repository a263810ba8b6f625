import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Board } from '../../src/board/board.js';
import { DFSR } from '../../src/chip/coresight/halting.js';
import { isInstruction, traceInstructions } from '../../src/debug/history/instruction-trace.js';
import { Target } from '../../src/debug/target.js';
import { parseImage } from '../../src/formats/image.js';
import { INSTRUCTION_TRACE } from '../../src/machine/monitor/instructions.js';
import { buildFirmware, symbolAddress } from '../support/firmware.js';

const ELF = buildFirmware({
  c: `#include "rc10001.h"
    #include "semihosting.h"
    volatile int ticks, sum, how;
    void SysTick_Handler(void) { ticks++; }
    void SVC_Handler(void) { sum++; }
    __attribute__((naked)) void known(void) { __asm("movs r0, #0\\n ldr r1, [r0]\\n b 1f\\n 1: svc 0\\n udf 0"); }
    int main(void) {
      if (how == 1) known();
      if (how == 2) { SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_WDT_Msk; WDT->TC = 800; WDT->MOD = 3; WDT->FEED = 0x0f; WDT->FEED = 0xf0; for (;;); }
      SysTick_Config(20000);
      for (;;) {
        for (int n = 0; n < (ticks % 7 == 3 ? 4000 : 5); n++) sum += n;
        if (ticks % 2) semihosting_print("x");
        __WFI();
      }
    }`,
});

function bench(how = 0) {
  const target = new Target(new Board());
  target.history.limit = 64 << 20;
  target.loader.load(parseImage(readFileSync(ELF), { name: ELF }));
  const { control } = target;
  const run = (kind: 'continue' | 'reverse-step' = 'continue') => {
    control.resume({ kind });
    while (control.running) target.advance(target.now + 5000);
  };
  const runFor = (cycles: number) => {
    control.haltAt(target.now + cycles);
    run();
  };
  const runTo = (name: string) => {
    control.breakpoints.insert('software', symbolAddress(ELF, name));
    run();
    control.breakpoints.clear();
  };
  runTo('main');
  target.chip.debugPort.write(symbolAddress(ELF, 'how'), how);
  const monitor = (...args: string[]) => INSTRUCTION_TRACE.run(args, { target } as never, '');
  return { target, run, runFor, runTo, monitor };
}

it("shows instructions with the architecture's cycles, through an SVC and up to a fault", () => {
  const { target, runTo, monitor } = bench(1);
  runTo('HardFault_Handler');
  const causes = target.probe.haltCauses;
  const text = monitor('30');
  expect([causes, target.probe.haltCauses]).toEqual([DFSR.BKPT, DFSR.BKPT]);
  expect(text).toMatch(
    /^\d+ +1 +0x\w+ in known \(main.c:6\)\n\d+ +2 .* known\+0x2 .*\n\d+ +3 .* known\+0x4 .*\n.* known\+0x6 .*, enters SVCall\n/m,
  );
  expect(text).toMatch(/returns to thread mode\n.* known\+0x8 .*, enters HardFault\n$/);
  expect(monitor('10000')).toMatch(/^History goes back only \d+ instructions.\n.*\n\d+ .*Reset_/);
});

it('has the instructions that an observer saw live, and accounts for every cycle', () => {
  const { target, runFor } = bench();
  const seen: number[][] = [];
  target.chip.core.observe({ retired: (address) => seen.push([address, target.now]) });
  for (const [cycles, count] of [
    [70_001, 300],
    [9_999, 1],
    [100_000, 700],
    [33_333, 2000],
  ]) {
    runFor(cycles);
    const entries = traceInstructions(target.chip, target.history, count);
    expect(entries.filter(isInstruction)).toHaveLength(count);
    const ran = entries.filter(({ kind }) => kind === 'instruction');
    expect(ran.map(({ address, cycle, cycles }) => [address, cycle + cycles])).toEqual(
      seen.slice(-ran.length),
    );
    expect(entries.map(({ cycle, cycles }) => cycle + cycles)).toEqual([
      ...entries.slice(1).map(({ cycle }) => cycle),
      target.now,
    ]);
    if (count === 700)
      expect(new Set(entries.map(({ kind }) => kind))).toEqual(
        new Set(['instruction', 'bkpt', 'entry', 'wait']),
      );
  }
});

it('changes nothing, in the present or in the past', () => {
  const outcome = (tracing: boolean) => {
    const { target, run, runFor, monitor } = bench();
    let printed = 0;
    target.semihosting.output.on(({ length }) => (printed += length));
    target.profiler.start(target);
    const states = [];
    for (const move of [50_000, 15_000, -1, -1, 40_000]) {
      if (move < 0) run('reverse-step');
      else runFor(move);
      if (tracing) monitor('500');
      states.push([target.snapshots.take(), target.history.inPast, target.history.present.time]);
    }
    return { states, printed, profile: target.profiler.read().totals() };
  };
  expect(outcome(true)).toEqual(outcome(false));
});

it('goes back through a watchdog reset, and keeps its report', () => {
  const { target, runTo, runFor, monitor } = bench(2);
  runFor(10);
  runTo('main');
  const report = target.reports.describeTrouble();
  expect(report).toContain('Watchdog reset');
  expect(monitor('400')).toMatch(/ in main\+.*main.c:9\)\n.*\(reset\)\n.* in Reset_/);
  expect(target.reports.describeTrouble()).toBe(report);
});

it('says why it has no trace', () => {
  const { target, monitor } = bench();
  for (const word of ['0', '10001', '1e2', 'x']) expect(() => monitor(word)).toThrow('from 1 to');
  target.control.resume();
  expect(() => monitor()).toThrow('halt it first');
  target.history.limit = 0;
  expect(() => monitor()).toThrow('history, which is off');
});
