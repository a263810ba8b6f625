import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Board } from '../../../src/board/board.js';
import { RegSel } from '../../../src/chip/coresight/registers.js';
import { coreBacktrace } from '../../../src/debug/core-backtrace.js';
import { Target } from '../../../src/debug/target.js';
import { parseImage } from '../../../src/formats/image.js';
import { Symbols } from '../../../src/gdb/symbols.js';
import { Threads } from '../../../src/gdb/threads.js';
import { STACK } from '../../../src/machine/monitor/stack.js';
import { describeCallers } from '../../../src/program/backtrace.js';
import { KERNEL_SYMBOLS } from '../../../src/program/rtos/kernels.js';
import { buildFirmware, buildSample, symbolAddress } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { attachGdb, debug } from '../../support/gdb.js';
import { Child, startServer } from '../../support/server.js';
import { runFor } from '../../trace/support.js';

const ALL_REGISTERS = Array.from({ length: 17 }, (_, selector) => selector);
const NAMES = ['ping', 'pong', 'a <b> & "c"?', 'parked', 'waiter'];
const STACK_SIZE = 256;

// At -O0 every frame is found through r7, which the context switch overwrites.
function kernel(name: string, ...flags: string[]): string {
  return buildFirmware({ files: [`test/gdb/rtos/${name}.c`], flags: ['-O0', ...flags] });
}

const OLD_FREERTOS = kernel('freertos', '-DSAVES_EXC_RETURN=0');
const FREERTOS = kernel('freertos', '-DSAVES_EXC_RETURN=1');
const RTX = kernel('rtx');
const THREADX = kernel('threadx');

function bench(elf: string) {
  const target = new Target(new Board());
  target.loader.load(parseImage(readFileSync(elf), { name: elf }));
  const threads = new Threads(target);
  const problems: string[] = [];
  threads.incomplete.on((text) => problems.push(text));
  const at = (name: string) => symbolAddress(elf, name);
  const run = (kind: 'step' | 'continue') => {
    target.control.resume({ kind });
    while (target.control.running) target.advance(target.now + 10_000);
  };
  const step = () => run('step');
  const runTo = (name: string) => {
    target.control.maskMode = 'off';
    step();
    target.control.breakpoints.insert('software', at(name));
    run('continue');
    target.control.breakpoints.clear();
  };
  const poke = (address: number, value: number) => target.chip.debugPort.write(address, value);
  const stack = () => STACK.run([], { target } as never, '');
  const names = () => threads.all.map(({ name }) => name);
  return { target, threads, problems, at, step, runTo, poke, stack, names };
}

describe.each([
  { title: 'FreeRTOS up to V11.0', elf: OLD_FREERTOS, size: 68, root: 'pxCurrentTCB' },
  { title: 'FreeRTOS', elf: FREERTOS, size: 68, root: 'pxCurrentTCB' },
  { title: 'RTX5', elf: RTX, size: 64, root: 'osRtxInfo' },
  { title: 'ThreadX', elf: THREADX, size: 144, root: '_tx_thread_current_ptr' },
])('$title', ({ elf, size, root }) => {
  const switcher = elf === RTX ? 'SVC_Handler' : 'PendSV_Handler';
  const reasons = elf === RTX || elf === THREADX ? [' on a delay', ' on a semaphore'] : ['', ''];

  it('shows tasks and their whole backtraces in gdb, through symbols that gdb supplies', async () => {
    const gdb = await attachGdb((await startServer()).port, elf);
    await gdb.run('load', 'tbreak launch', 'continue');
    expect(await gdb.run('info threads')).toMatch(/Frame *\n\* 1 +Thread 1 +launch .*\n$/);

    await gdb.run('tbreak WAKEUP_IRQHandler', 'continue');
    const listed = await gdb.run('info threads');
    expect([...listed.matchAll(/Thread \d+ (".*" \(.*?\))/g)].map(([, text]) => text)).toEqual([
      '"pong" (Running, priority 3)',
      '"ping" (Ready, priority 3)',
      `"a <b> & "c"?" (Blocked${reasons[0]}, priority 1)`,
      '"parked" (Suspended, priority 0)',
      `"waiter" (Blocked${reasons[1]}, priority 2)`,
    ]);
    const traces = await gdb.run('thread apply all -ascending bt');
    const functions = traces
      .split(/^Thread .*$/m)
      .slice(1)
      .map((trace) => [...trace.matchAll(/^#\d+ +(?:0x\w+ in )?(\S+)/gm)].map(([, name]) => name));
    expect(functions).toEqual([
      ['WAKEUP_IRQHandler', '<signal', 'volley', 'pong'],
      ['yield', 'serve', 'ping'],
      ['dormant'],
      ['dormant'],
      ['dormant'],
    ]);
    expect(await gdb.run('monitor stack')).toMatch(/^ping +256 bytes /m);
    // What the user reads is what the chip holds: here, the return address that pong has pushed.
    const link = await gdb.value(`stacks[1][${elf === RTX ? 63 : 61}]`);
    if (elf === RTX || elf === THREADX) expect(link).toBe(elf === RTX ? 0 : 0xffffffff);
    else expect(link).toBe(symbolAddress(elf, 'prvTaskExitError') + 1);
  });

  if (elf !== OLD_FREERTOS)
    it('names the tasks in LLDB, and unwinds them to their ends', async () => {
      const server = await startServer(elf);
      const commands = [`gdb-remote 127.0.0.1:${server.port}`, 'b volley', 'continue', 'bt all'];
      const options = ['--no-lldbinit', '--batch', elf];
      const lldb = new Child('lldb', [...options, ...commands.flatMap((each) => ['-o', each])]);
      await lldb.exited;
      const all = lldb.stdout.slice(lldb.stdout.indexOf('bt all'));
      expect(all).toMatch(/'pong \(Running, priority 3\)', stop reason = breakpoint/);
      expect(all).toMatch(/'ping \(Ready, priority 3\)'\n.*`yield/);
      const frames = [...all.matchAll(/frame #\d+: 0x\w+(?: \S*`(\w+))?/g)].map(([, name]) => name);
      expect(frames.join(' ')).toBe('yield serve ping volley pong dormant dormant dormant');
      // RTX's made-up address is 0 already.
      const warnings = server.stderr.match(/LLDB is shown 0/g) ?? [];
      expect(warnings).toHaveLength(elf === RTX ? 0 : 1);
    });

  it("keeps every task's registers right at each instruction of a switch", () => {
    const { target, threads, at, step, runTo, names, problems } = bench(elf);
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
      } while (target.probe.pc !== at(switcher));
      // An SVC is the one instruction that both runs and enters a handler.
      if (elf === RTX) outgoing[RegSel.Pc]! += 2;
      const incoming = read(to);
      while (target.probe.exception !== 0) {
        expect(names()).toEqual([...NAMES, elf === RTX ? 'SVCall' : 'PendSV']);
        expect([read(from), read(to)]).toEqual([outgoing, incoming]);
        // A report goes from the handler into the task whose frame is at PSP.
        const { task, frames, incomplete } = coreBacktrace(target.backdoor, target.firmware);
        const owner = target.probe.readRegister(RegSel.Psp) < at('stacks') + 256 ? 'ping' : 'pong';
        expect([task, frames.at(-1)?.function, incomplete]).toEqual([owner, owner, undefined]);
        step();
      }
      expect(threads.running.name).toBe(to);
      expect([read(from), read(to)]).toEqual([outgoing, incoming]);
    }
    expect(problems).toEqual([]);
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

  it('names the task in a backtrace, in a handler too, and not before the scheduler starts', () => {
    const { target, at, runTo, poke } = bench(elf);
    const look = () => {
      const { task, frames, incomplete } = coreBacktrace(target.backdoor, target.firmware);
      return [task, frames.at(-1)?.function, incomplete];
    };
    runTo('launch');
    expect(look()).toEqual([undefined, 'main', undefined]);
    runTo('WAKEUP_IRQHandler');
    expect(look()).toEqual(['pong', 'pong', undefined]);
    poke(at('crash'), 1);
    runTo('HardFault_Handler');
    expect(look()).toEqual(['ping', 'ping', undefined]);
  });

  it("gives each task's stack size and peak use", () => {
    const { target, at, step, runTo, poke, stack } = bench(elf);
    runTo('deep');
    for (let count = 0; count < 3; count++) step();
    // The array that deep writes to begins at its stack pointer.
    const left = target.probe.readRegister(RegSel.Sp) - at('stacks');
    runTo('pong');
    expect(stack()).toMatch(
      new RegExp(`^ping +256 bytes +${STACK_SIZE - left} bytes +${left} bytes +0x`, 'm'),
    );
    const untouched = { [OLD_FREERTOS]: 72, [FREERTOS]: 76, [RTX]: 64, [THREADX]: 76 }[elf];
    expect(stack()).toMatch(new RegExp(`^parked +256 bytes +${untouched} bytes `, 'm'));
    poke(at('stacks'), 0);
    expect(stack()).toMatch(/^ping +256 bytes +at least 256 bytes +none: it may have overflowed/m);
  });

  it('names tasks in a profile as the kernel does', () => {
    const { target, at, runTo, poke } = bench(elf);
    runTo('launch');
    const text = elf === RTX ? 4 : elf === THREADX ? 40 : undefined;
    const name = text ? target.probe.readValue(at('tasks') + text)! : at('tasks') + 52;
    poke(name, Buffer.from('tick').readUInt32LE());
    target.profiler.start(target);
    runTo('volley');
    runTo('volley');
    const roots = [...target.profiler.read().root.children.keys()];
    expect(roots).toEqual(expect.arrayContaining(['[task tick]', '[task pong]']));
  });

  it('survives any corruption', () => {
    const { target, threads, at, runTo, poke, stack } = bench(elf);
    const wordIn = (start: number, bytes: number) =>
      fc.nat(bytes / 4 - 1).map((index) => start + index * 4);
    const place = fc.oneof(
      wordIn(at('tasks'), 5 * size),
      wordIn(at(root) - 16, 200),
      wordIn(at('stacks') + 160, 96),
    );
    const task = fc.nat(4).map((index) => at('tasks') + index * size);
    const wild = fc.constantFrom(0, 1, 0xffffffff, 0xfffffffc, 0x40008000);
    const damage = fc.array(fc.tuple(place, fc.oneof(place, task, wild)), {
      maxLength: 30,
      size: 'max',
    });
    for (const moment of ['pong', 'choose']) {
      runTo(moment);
      const sound = target.chip.sim.state.save();
      for (const pokes of fc.sample(damage, fuzzOptions(60))) {
        for (const [address, word] of pokes) poke(address, word);
        const { all } = threads;
        expect(all.filter(({ saved }) => saved === undefined)).toHaveLength(1);
        expect(new Set(all.map(({ id }) => id)).size).toBe(all.length);
        for (const { id } of all) {
          const view = threads.registersOf(id, 'gdb');
          for (const selector of [RegSel.Pc, RegSel.Sp, RegSel.Lr]) {
            const value = view.readRegister(selector);
            expect(value).toBe(value! >>> 0);
          }
        }
        const line = new Uint8Array(512);
        expect(threads.forUnwinder(at('stacks') & ~511, line, 'lldb')).toHaveLength(512);
        expect(stack()).not.toMatch(/NaN|undefined|-\d/);
        expect(coreBacktrace(target.backdoor, target.firmware).frames).not.toEqual([]);
        target.chip.sim.state.restore(sound);
      }
    }
  });
});

it('lets gdb step across a switch, a reset and a reload', async () => {
  const { gdb } = await debug(FREERTOS);
  const switched = await gdb.run('tbreak choose', 'continue', 'finish', 'stepi 11', 'info threads');
  expect(switched).toMatch(/\* .*"pong" \(Running, priority 3\) +pong /);
  const stepped = await gdb.run('tbreak serve', 'continue', 'next 3', 'info threads');
  expect(stepped).toMatch(/\* .*"ping" \(Running, priority 3\) +serve /);
  const outermost = await gdb.run('finish', 'step', 'bt');
  expect(outermost).toMatch(/#0 +serve .*\n#1 .* ping .*\n(?!#)/);
  const reset = await gdb.run('monitor reset halt', 'stepi', 'info threads');
  expect(reset).toMatch(/Frame *\n\* .*Reset_Handler .*\n$/);
  const reloaded = await gdb.run('load', 'tbreak volley', 'continue', 'info threads');
  expect(reloaded.match(/priority/g)).toHaveLength(5);
  expect(switched + stepped + reset + reloaded).not.toContain('SIGTRAP');
});

it('keeps a task that is between two lists, and drops one that is deleted', () => {
  const { threads, at, runTo, poke, names, problems } = bench(OLD_FREERTOS);
  runTo('ping');
  const ids = threads.all.map(({ id }) => id);
  const list = at('xDelayedTaskList2.lto_priv.0');
  poke(list + 12, list + 8);
  poke(list + 16, list + 8);
  expect(threads.all.map(({ id }) => id)).toEqual(ids);
  poke(at('uxCurrentNumberOfTasks'), 4);
  expect(names()).toEqual(['ping', 'pong', 'parked', 'waiter']);
  expect(problems).toEqual([]);
});

it('shows no deleted task in place of one that is between two lists', () => {
  const { at, runTo, poke, names } = bench(OLD_FREERTOS);
  runTo('ping');
  expect(names()).toEqual(NAMES);
  for (const list of [at('xDelayedTaskList2.lto_priv.0'), at('xSuspendedTaskList')]) {
    poke(list + 12, list + 8);
    poke(list + 16, list + 8);
  }
  poke(at('uxCurrentNumberOfTasks'), 3);
  expect(names()).toEqual(['ping', 'pong']);
});

it("changes for gdb only the selected task's return address, and only if it is the kernel's", () => {
  const { target, threads, at, runTo, poke } = bench(FREERTOS);
  runTo('volley');
  const [ping, pong] = threads.all.map(({ id }) => id);
  const slot = at('stacks') + 61 * 4;
  const shown = (id: number) => {
    const line = threads.forUnwinder(slot & ~63, target.probe.read(slot & ~63, 64), 'gdb', id);
    return Buffer.from(line).readUInt32LE(slot & 63);
  };
  expect([shown(ping), shown(pong)]).toEqual([at('ping') + 3, at('prvTaskExitError') + 1]);
  poke(slot, at('deep') + 1);
  expect(shown(ping)).toBe(at('deep') + 1);
});

describe.each([
  ['FreeRTOS', 'freertos', FREERTOS],
  ['ThreadX', 'threadx', THREADX],
])('with FreeRTOS in one image and %s in another', (_, source, inside) => {
  it.each(['first', 'second'])('shows the tasks of the %s, when it has taken over', (which) => {
    const outside = buildFirmware({
      files: ['test/gdb/rtos/freertos.c'],
      flags: ['-O0', '-DSAVES_EXC_RETURN=1'],
      layout: 'external',
    });
    const files = [outside, inside];
    const images = files.map((name) => {
      return { name, image: parseImage(readFileSync(name), { name }), verified: true };
    });
    const { target, threads, problems } = bench(inside);
    // The kernel that ran before has left its tasks in RAM.
    const order = which === 'first' ? [1, 0] : [0, 1];
    for (const index of order) {
      target.loader.load(images[index].image);
      target.control.breakpoints.insert('software', symbolAddress(files[index], 'volley'));
      runFor(target, 100_000);
      target.control.breakpoints.clear();
    }
    target.firmware.use(images);
    const tasks = symbolAddress(files[order[1]], 'tasks');
    const pong = tasks + (which === 'second' && source === 'threadx' ? 144 : 68);
    expect(threads.all.map(({ name }) => name)).toEqual(NAMES);
    expect(threads.running.key).toBe(pong);
    expect(target.firmware.tasks.current(target.backdoor)?.key).toBe(pong);
    expect(problems).toEqual([]);
  });
});

it.each([
  { elf: FREERTOS, link: 3 * 68 + 8, value: 3 * 68 + 4 },
  { elf: THREADX, link: 144 + 136, value: 144 },
])('finds the tasks beyond a cycle', ({ elf, link, value }) => {
  const { at, runTo, poke, names } = bench(elf);
  runTo('ping');
  poke(at('tasks') + link, at('tasks') + value);
  expect(names()).toEqual(NAMES);
});

it('keeps the states of the tasks that a broken list has lost', () => {
  const { at, runTo, poke, threads } = bench(FREERTOS);
  const states = () => threads.all.map(({ details }) => details?.split(',')[0]);
  runTo('ping');
  expect(states().slice(2)).toEqual(['Blocked', 'Suspended', 'Blocked']);
  for (const list of ['xSuspendedTaskList', 'xDelayedTaskList2.lto_priv.0'])
    for (const link of [12, 16]) poke(at(list) + link, 0);
  expect(states().slice(2)).toEqual(['Blocked', 'Suspended', 'Blocked']);
});

it.each([
  [FREERTOS, { 16: 0, 24: 'self' }, 1, /cannot be shown: .*another layout.*64-bit ticks/],
  [FREERTOS, { 16: 0 }, 1, /cannot be shown: pxCurrentTCB is 0x\w+, where there is no task/],
  [FREERTOS, { 152: 0 }, 4, /only 4 of FreeRTOS's 5 tasks .*the list at 0x\w+ is broken/],
  [RTX, { 0: 0 }, 1, /RTX5 is running, but .*run\.curr is 0x/],
  [RTX, { 208: 6 }, 4, /tasks may be missing: the wait list is broken at 0x00000006/],
  [THREADX, { 136: 0, 140: 0 }, 1, /only 1 of ThreadX's 5 tasks .*TX_THREAD has extensions/],
])('says once why tasks are missing (%#)', (elf, damage, shown, why) => {
  const { at, runTo, poke, names, problems, stack } = bench(elf);
  runTo('ping');
  for (const [offset, value] of Object.entries(damage))
    poke(at('tasks') + Number(offset), typeof value === 'number' ? value : at('tasks'));
  expect([names().length, names().length]).toEqual([shown, shown]);
  expect(problems).toEqual([expect.stringMatching(why)]);
  expect(stack()).toMatch(why);
});

it("says why in gdb's console too", async () => {
  const { gdb } = await debug(FREERTOS);
  const text = await gdb.run('break serve', 'continue', 'set var pxCurrentTCB = 0', 'next', 'next');
  expect(text.match(/warning: FreeRTOS is running, but its tasks cannot be shown/g)).toHaveLength(
    1,
  );
});

it('shows every thread of ThreadX as waiting while its scheduler idles', () => {
  const { target, threads, at, runTo, poke } = bench(THREADX);
  runTo('serve');
  poke(at('idle'), 1);
  runTo('choose');
  expect(threads.running).toMatchObject({ name: 'PendSV', details: 'No task is running' });
  const pc = threads.registersOf(threads.all[0].id).readRegister(RegSel.Pc)!;
  expect(target.firmware.name(pc)).toMatch(/^yield\+/);
  // A report must not blame a thread that is asleep.
  const lines = describeCallers(coreBacktrace(target.backdoor, target.firmware));
  expect(lines.at(-1)).toBe('no task is running; the last was "ping"');
});

it('names an unnamed thread after its function, and claims no peak for a stack without fill', () => {
  const { runTo, names, stack } = bench(kernel('rtx', '-DPLAIN'));
  runTo('pong');
  expect(names()).toEqual(NAMES);
  expect(stack()).toMatch(/^parked +256 bytes +at least 64 bytes +at most 192 bytes /m);
  expect(stack()).toContain('For the peak, set OS_STACK_WATERMARK to 1.');
});

it('asks one question for each kernel about other firmware, and reads none of its memory', () => {
  const symbols = new Symbols();
  for (const names of KERNEL_SYMBOLS) symbols.want(...names);
  const asked = [];
  for (let name = symbols.answer('', undefined); name; name = symbols.answer(name, undefined))
    asked.push(name);
  expect(asked).toEqual(['pxCurrentTCB', 'osRtxInfo', '_tx_thread_current_ptr']);
  const { target, threads } = bench(buildSample('hello'));
  const peek = target.backdoor.peekValue.bind(target.backdoor);
  target.backdoor.peekValue = (address, size) =>
    address < 0xe000_0000 ? expect.unreachable() : peek(address, size);
  expect(threads.all.map(({ id }) => id)).toEqual([1]);
});
