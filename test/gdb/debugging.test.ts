// What people do in gdb, with a real gdb.
import { describe, expect, it } from 'vitest';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { attachGdb, debug, Gdb } from '../support/gdb.js';
import { RspClient } from '../support/rsp.js';
import { CLI, startServer } from '../support/server.js';
import { at, cycles, eventually, LAB } from './lab.js';

const HELLO = buildSample('hello');
const GREETING = 'Hello from the RC10001\nThe squares of 1 to 10 add up to 385\n';

describe('a session', () => {
  it('loads into an empty server, breaks, steps, finishes, calls and exits', async () => {
    const server = await startServer();
    const gdb = await attachGdb(server.port, HELLO);
    expect(await gdb.run('show osabi')).toContain('currently "none"');
    const compared = await gdb.run('load', 'break square', 'compare-sections');
    expect(compared).toMatch(/\.text.*matched/);
    expect(compared).not.toContain('MIS-MATCHED');

    expect(await gdb.run('continue')).toContain('Breakpoint 1, square (n=n@entry=1)');
    expect(await gdb.run('delete', 'finish')).toContain('Value returned is $1 = 1');
    expect(await gdb.run('next', 'next')).toContain('total += square(n)');
    expect(await gdb.run('step')).toContain('square (n=n@entry=2)');
    expect(await gdb.value('square(12)')).toBe(144);
    expect(await gdb.run('continue')).toContain('exited normally');
    await server.stop();
    expect(server.stdout).toBe(GREETING);
  });

  it('runs what gdb has loaded again after an exit and after a kill', async () => {
    const server = await startServer(LAB);
    const gdb = await attachGdb(server.port, HELLO);
    expect(await gdb.run('load', 'continue')).toContain('exited normally');
    expect(await gdb.run('break main', 'run')).toContain('Breakpoint 1, main');
    expect(await gdb.run('set var greeting = 0', 'kill', 'run')).toContain('Breakpoint 1, main');
    expect(await gdb.run('continue')).toContain('exited normally');
    expect(await gdb.run('attach 1', 'load', 'continue')).toContain('Breakpoint 1, main');
    await server.stop();
    expect(server.stdout).toBe(GREETING.repeat(2));
  });

  it('loads over a handler, a lockup and a sleep, and gives addresses alone', async () => {
    const server = await startServer();
    const gdb = await attachGdb(server.port, LAB);
    await gdb.run('load', 'break *main');
    const backAtMain = async (): Promise<void> => {
      expect(await gdb.run('load', 'continue')).toContain('Breakpoint 1, ');
      expect(await gdb.value('$xpsr & 0x3f')).toBe(0);
      expect(await gdb.value('$sp')).toBeGreaterThan(0xfe0);
    };
    await gdb.run('tbreak *SysTick_Handler', 'jump *start_ticks');
    await backAtMain();
    const lockup = await gdb.run('jump *undefined');
    expect(lockup).toContain('SIGSEGV');
    expect(lockup).toContain(`  at 0x${at('fault_again').toString(16).padStart(8, '0')}\n`);
    await backAtMain();
    await gdb.run('set $pc = nap', 'stepi');
    await backAtMain();
  });

  it('reports an exit code over plain remote, and --once then exits', async () => {
    const server = await startServer(LAB, '--once');
    const gdb = new Gdb(LAB);
    expect(await gdb.run(`target remote 127.0.0.1:${server.port}`, 'jump *quit')).toContain(
      'exited with code 07',
    );
    expect(await server.exited).toBe(0);
  });

  it('works through a pipe, with the output in its console', async () => {
    const gdb = new Gdb(HELLO);
    await gdb.run(
      `target extended-remote | "${process.execPath}" "${CLI}" serve --stdio "${HELLO}"`,
    );
    const transcript = await gdb.run('continue');
    expect(transcript).toContain(GREETING);
    expect(transcript).toContain('exited normally');
  });

  it('interrupts, detaches, and attaches to the program as it runs on', async () => {
    const { server, gdb } = await debug(LAB);
    await gdb.run('set $pc = say');
    expect(await gdb.continueAndInterrupt(() => server.waitFor('stdout', /hi/))).toContain(
      'SIGINT',
    );
    await gdb.run('set $pc = say', 'detach');
    await server.waitFor('stdout', /hi\nhi\n/);
    const next = await attachGdb(server.port, LAB);
    expect([at('spin'), at('spin_end')]).toContain(await next.value('$pc'));
  });

  it('interrupts a loop of its own: a counted step, or a condition that it keeps', async () => {
    const { server, gdb } = await debug(LAB);
    const onlooker = await RspClient.attach(server.port);
    const underWay = async (): Promise<void> => {
      const start = await cycles(onlooker);
      await eventually(async () => (await cycles(onlooker)) > start + 200);
    };
    await gdb.run('set $pc = spin');
    expect(await gdb.continueAndInterrupt(underWay, 'stepi 100000000')).toContain('SIGINT');
    await gdb.run('break *spin_end if $r4 * 0.5 < 0');
    expect(await gdb.continueAndInterrupt(underWay)).toContain('SIGINT');
  });

  it('backtraces through an exception on the main stack, and explains the fault', async () => {
    const { gdb } = await debug(buildSample('fault'));
    const report = await gdb.run('break report_fault', 'continue');
    expect(report).toMatch(
      /HardFault: unaligned word load from 0x\w+\n {2}at 0x\w+ in read_word \(main.c:\d+\)/,
    );
    expect(report).toMatch(/called from 0x\w+ in packet_size/);
    expect(await gdb.run('backtrace')).toMatch(
      /report_fault.*HardFault_Handler.*<signal handler called>.*read_word.*packet_size.*handle_packet.*main/s,
    );
    const pc = await gdb.value('frame[6]');
    expect(await gdb.run('monitor fault')).toContain(`pc=0x${pc.toString(16).padStart(8, '0')}`);
  });

  it('backtraces through an exception on the process stack', async () => {
    const { gdb } = await debug(buildSample('context-switch'));
    await gdb.run('tbreak pong_task', 'continue', 'break *PendSV_Handler', 'continue');
    expect(await gdb.value('$lr & 0xf')).toBe(0xd);
    expect(await gdb.run('backtrace 7')).toMatch(
      /PendSV_Handler.*<signal handler called>.*take_turn.*pong_task/s,
    );
  });
});

describe('breakpoints', () => {
  it('refuses a second hbreak clearly, and goes on', async () => {
    const { server, gdb } = await debug(HELLO);
    expect(await gdb.run('hbreak main', 'hbreak square', 'continue')).toContain(
      'Cannot insert hardware breakpoint',
    );
    await server.waitFor('stderr', /no comparator is free \(there is 1\).*--breakpoints N/);
    expect(await gdb.run('delete 2', 'continue')).toContain('Breakpoint 1, main');
    expect(await gdb.run('delete', 'hbreak square', 'continue')).toContain('Breakpoint 3, square');
  });

  it('evaluates conditions in the server', async () => {
    const elf = buildFirmware({
      c: `volatile struct { short low; unsigned bits : 3; long long wide; } s;
          __attribute__((noinline)) void visit(int i) { s.low = -i; s.bits = i; s.wide = (long long)i << 33; }
          int main(void) { for (int i = 0;; i++) visit(i); }`,
      flags: ['-O0'],
    });
    const { server, gdb } = await debug(elf, '--log-level', 'trace');
    await gdb.run('break visit if i == 20000', 'continue');
    expect(await gdb.value('i')).toBe(20000);
    await gdb.run('condition 1 s.low < -20100 && s.bits == 6 && s.wide / 3 > 0', 'continue');
    // s holds the previous i, and 20102 is the first above 20100 that ends in binary 110.
    expect(await gdb.value('i')).toBe(20103);
    await server.stop();
    expect(server.stderr.match(/-> T05swbreak/g)).toHaveLength(2);
  });
});

describe('watchpoints end on the instruction after the access', () => {
  it('for each kind, and each way to reach memory', async () => {
    const { gdb } = await debug(LAB);
    const expectStop = async (
      command: string,
      label: string,
      text = 'atchpoint',
    ): Promise<void> => {
      expect(await gdb.run(command)).toContain(text);
      expect(await gdb.value('$pc'), label).toBe(at(label));
    };
    await gdb.run('watch *(int *)&cells', 'set $pc = stores');
    await expectStop('continue', 'store_2', 'Old value = 0\nNew value = 1');
    await expectStop('continue', 'after_stores', 'Old value = 1\nNew value = 2');
    // Three bytes from 5 take the block from 4, whose first byte is stored to first.
    await gdb.run('delete', 'awatch *(char (*)[3])((char *)&cells + 5)');
    await expectStop('continue', 'after_byte');
    await gdb.run('delete', 'watch *((int *)&cells + 1)');
    await expectStop('continue', 'after_stm', 'New value = 6');
    await gdb.run('delete', 'rwatch *((int *)&cells + 1)');
    await expectStop('continue', 'after_ldm', 'Value = 6');
    await gdb.run('delete', `awatch *(int *)${(await gdb.value('$sp')) - 4}`);
    await expectStop('continue', 'after_push');
    await expectStop('continue', 'after_pop');
    await expectStop('continue', 'SVC_Handler');
    await expectStop('continue', 'after_stacking');
  });
});

describe('the memory map', () => {
  it('lets gdb reach every address, and the server refuse', async () => {
    const { gdb } = await debug(HELLO);
    expect(await gdb.value('*(unsigned *)0xe000ed00')).toBe(0x410c_c200);
    expect(await gdb.run('x/wx 0xf0000000')).toContain(
      'Cannot access memory at address 0xf0000000',
    );
    const advice = 'maintenance flush register-cache';
    expect(await gdb.run('stepi', 'monitor reset halt')).toContain(advice);
    expect(await gdb.run('monitor reset halt')).not.toContain(advice);
    expect(
      await gdb.run('set $msp = 0x800', 'maintenance flush register-cache', 'print/x $sp'),
    ).toContain('0x800');
  });
});
