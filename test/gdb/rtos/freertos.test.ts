import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Board } from '../../../src/board/board.js';
import { RegSel } from '../../../src/chip/coresight/registers.js';
import { Target } from '../../../src/debug/target.js';
import { parseImage } from '../../../src/formats/image.js';
import { Symbols } from '../../../src/gdb/symbols.js';
import { Threads } from '../../../src/gdb/threads.js';
import { buildFirmware, buildSample, symbolAddress } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { attachGdb, debug } from '../../support/gdb.js';
import { Child, startServer } from '../../support/server.js';

const TCB_SIZE = 68;
const ALL_REGISTERS = Array.from({ length: 17 }, (_, selector) => selector);

// At -O0 every frame is found through r7, which the context switch overwrites.
function kernel(savesExcReturn: number): string {
  const flags = ['-O0', `-DSAVES_EXC_RETURN=${savesExcReturn}`];
  return buildFirmware({ files: ['test/gdb/rtos/kernel.c'], flags });
}

function bench(elf: string) {
  const target = new Target(new Board());
  target.loader.load(parseImage(readFileSync(elf), { name: elf }));
  const symbols = new Symbols(target.firmware);
  const threads = new Threads(target, symbols);
  const step = () => {
    target.control.resume({ kind: 'step' });
    while (target.control.running) target.advance(target.now + 100);
  };
  const runTo = (name: string) => {
    target.control.maskMode = 'off';
    do step();
    while (target.probe.pc !== symbolAddress(elf, name));
  };
  const poke = (address: number, value: number) => target.chip.debugPort.write(address, value);
  return { target, symbols, threads, step, runTo, poke };
}

describe.each([
  ['the older stack layout', 0],
  ['the layout with EXC_RETURN', 1],
])('%s', (_, layout) => {
  const elf = kernel(layout);

  it('shows tasks and their backtraces in gdb, through symbols that gdb supplies', async () => {
    const gdb = await attachGdb((await startServer()).port, elf);
    await gdb.run('load', 'tbreak launch', 'continue');
    expect(await gdb.run('info threads')).toMatch(/Frame *\n\* 1 +Thread 1 +launch .*\n$/);

    await gdb.run('tbreak SVC_Handler', 'continue');
    const listed = await gdb.run('info threads');
    expect([...listed.matchAll(/Thread \d+ (".*" \(.*?\))/g)].map(([, text]) => text)).toEqual(
      expect.arrayContaining([
        '"ping" (Ready, priority 3)',
        '"pong" (Running, priority 3)',
        '"a <b> & "c"?" (Blocked, priority 1)',
        '"parked" (Suspended, priority 0)',
        '"waiter" (Blocked, priority 2)',
      ]),
    );
    const traces = await gdb.run('thread apply all bt');
    expect(traces).toMatch(/"ping".*\n#0 .*yield .*\n#1 .* serve .*\n#2 .* ping /);
    expect(traces).toMatch(
      /"pong".*\n#0 .*SVC_Handler .*\n#1 +<signal handler.*\n#2 .*volley .*\n#3 .* pong /,
    );
    expect(traces).toMatch(/"parked".*\n#0 +dormant /);
  });

  it("keeps every task's registers right at each instruction of a switch", () => {
    const { target, threads, step, runTo } = bench(elf);
    const read = (name: string) => {
      const view = threads.registersOf(threads.all.find((each) => each.name === name)?.id);
      return ALL_REGISTERS.map((selector) => view.readRegister(selector));
    };
    runTo('ping');
    for (const [from, to] of ['ping pong', 'pong ping', 'ping pong'].map((s) => s.split(' '))) {
      let outgoing;
      do {
        outgoing = read(from);
        step();
      } while (target.probe.pc !== symbolAddress(elf, 'PendSV_Handler'));
      const incoming = read(to);
      while (target.probe.exception !== 0) {
        expect(threads.running.name).toBe('PendSV');
        expect([read(from), read(to)]).toEqual([outgoing, incoming]);
        step();
      }
      expect(threads.running.name).toBe(to);
      expect([read(from), read(to)]).toEqual([outgoing, incoming]);
    }
  });

  it('gives a waiting task what is written to its registers', () => {
    const { target, threads, runTo } = bench(elf);
    runTo('ping');
    const pong = threads.registersOf(threads.all[1].id);
    expect([pong.readRegister(4), pong.readRegister(11)]).toEqual([0xfffffffd, 0x20b]);
    pong.writeRegister(9, 0xdeadbeef);
    expect(() => pong.writeRegister(RegSel.Sp, 0)).toThrow('not on its stack');
    runTo('pong');
    expect(target.probe.readRegister(9 as RegSel)).toBe(0xdeadbeef);
  });
});

it('lets gdb step across a switch, a reset and a reload', async () => {
  const { gdb } = await debug(kernel(1));
  const switched = await gdb.run('tbreak choose', 'continue', 'finish', 'stepi 11', 'info threads');
  expect(switched).toMatch(/\* .*"pong" \(Running, priority 3\) +pong /);
  const stepped = await gdb.run('tbreak serve', 'continue', 'next', 'next', 'info threads');
  expect(stepped).toMatch(/\* .*"ping" \(Running, priority 3\) +serve /);
  const reset = await gdb.run('monitor reset halt', 'stepi', 'info threads');
  expect(reset).toMatch(/Frame *\n\* .*Reset_Handler .*\n$/);
  const reloaded = await gdb.run('load', 'tbreak volley', 'continue', 'info threads');
  expect(reloaded.match(/priority/g)).toHaveLength(5);
  expect(switched + stepped + reset + reloaded).not.toContain('SIGTRAP');
});

it('names the tasks in LLDB, and unwinds them', async () => {
  const elf = kernel(1);
  const { port } = await startServer(elf);
  const commands = [
    `gdb-remote 127.0.0.1:${port}`,
    'breakpoint set -n volley',
    'continue',
    'bt all',
  ];
  const lldb = new Child('lldb', [
    '--no-lldbinit',
    '--batch',
    elf,
    ...commands.flatMap((each) => ['-o', each]),
  ]);
  await lldb.exited;
  expect(lldb.stdout).toMatch(/'pong \(Running, priority 3\)', stop reason = breakpoint/);
  expect(lldb.stdout).toMatch(/'ping \(Ready, priority 3\)'\n.*`yield.*\n.*`serve.*\n.*`ping/);
});

it('keeps a task that is between two lists, and drops one that is deleted', () => {
  const elf = kernel(0);
  const { threads, runTo, poke } = bench(elf);
  runTo('ping');
  const ids = threads.all.map(({ id }) => id);
  const list = symbolAddress(elf, 'xDelayedTaskList2');
  poke(list + 12, list + 8);
  poke(list + 16, list + 8);
  expect(threads.all.map(({ id }) => id)).toEqual(ids);
  poke(symbolAddress(elf, 'uxCurrentNumberOfTasks'), 4);
  expect(threads.all.map(({ name }) => name)).toEqual(['ping', 'pong', 'parked', 'waiter']);
});

it('finds the tasks beyond a cycle, and survives any corruption', () => {
  const elf = kernel(1);
  const { target, threads, runTo, poke } = bench(elf);
  runTo('ping');
  const tasks = symbolAddress(elf, 'tasks');
  const parkedItem = tasks + 3 * TCB_SIZE + 4;
  poke(parkedItem + 4, parkedItem);
  expect(threads.all).toHaveLength(5);

  const sound = target.chip.sim.state.save();
  const wordIn = (start: number, size: number) =>
    fc.nat(size / 4 - 1).map((index) => start + index * 4);
  const place = fc.oneof(
    wordIn(tasks, 5 * TCB_SIZE),
    wordIn(symbolAddress(elf, 'pxCurrentTCB'), 200),
  );
  const value = fc.oneof(place, fc.constantFrom(0, 1, 0xffffffff, 0xfffffffc, 0x40008000));
  const damage = fc.array(fc.tuple(place, value), { maxLength: 30, size: 'max' });
  for (const pokes of fc.sample(damage, fuzzOptions(300))) {
    target.chip.sim.state.restore(sound);
    for (const [address, word] of pokes) poke(address, word);
    const { all } = threads;
    expect(all.filter(({ saved }) => saved === undefined)).toHaveLength(1);
    expect(new Set(all.map(({ id }) => id)).size).toBe(all.length);
    for (const { id } of all)
      expect(threads.registersOf(id).readRegister(RegSel.Pc)).toBeTypeOf('number');
  }
});

it('asks one question about other firmware, and reads none of its memory', () => {
  const { target, symbols, threads } = bench(buildSample('hello'));
  symbols.answer('pxCurrentTCB', undefined);
  expect(symbols.wanted).toEqual(['pxCurrentTCB']);
  target.probe.read = () => expect.unreachable();
  expect(threads.all.map(({ id }) => id)).toEqual([1]);
});
