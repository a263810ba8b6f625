import { once } from 'node:events';
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildFirmware, buildSample, objcopy } from '../support/firmware.js';
import { attachGdb, Gdb, runUnderGdb } from '../support/gdb.js';
import { RspClient } from '../support/rsp.js';
import { runCli, scratchFolder, startCli, startServer } from '../support/server.js';

const HELLO = buildSample('hello');
const ECHO = buildSample('uart-echo');
const GREETING = 'Hello from the RC10001\nThe squares of 1 to 10 add up to 385\n';
const program = (body: string, more = ''): string =>
  buildFirmware({ c: `#include "semihosting.h"\n${more}\nint main(void) { ${body} }` });
const CHATTER = program('for (;;) semihosting_print("on and on\\n");');

describe('run', () => {
  it('takes each image format, and prints only what the firmware does', async () => {
    const images = [
      HELLO,
      objcopy(HELLO, 'ihex'),
      objcopy(HELLO, 'srec'),
      objcopy(HELLO, 'binary'),
    ];
    const results = await Promise.all(
      images.map((image) => runCli(['run', image, '--no-translate'])),
    );
    for (const result of results) expect(result).toEqual({ code: 0, stdout: GREETING, stderr: '' });
  });

  it.each([
    ['an exit code', program('return 42;'), 42, /^$/],
    ['a failure whose low byte is 0', program('return 256;'), 1, /^$/],
    [
      'a timeout',
      program('for (;;);'),
      124,
      /did not finish in 5 ms of simulated time; it is at 0x\w+ in main/,
    ],
    [
      'a sleep without end',
      program('__asm__("wfi");'),
      124,
      /asleep at .* in main.*nothing left to wake it/,
    ],
    ['a stray BKPT', program('__asm__("bkpt 1");'), 125, /BKPT at 0x\w+ in main/],
    [
      'a lockup',
      program('*(volatile int *)0x2000 = 1;', 'void HardFault_Handler(void) { __asm__("udf 0"); }'),
      125,
      /HardFault: .*0x00002000.* in main.*Lockup: undefined instruction.* in HardFault_Handler/s,
    ],
  ])('ends on %s', async (_, elf, code, message) => {
    const result = await runCli(['run', elf, '--timeout', '5ms']);
    expect(result.stderr).toMatch(message);
    expect(result.code).toBe(code);
  });

  it('says where the firmware was at a watchdog reset, and when it last fed', async () => {
    const { stderr } = await runCli(['run', buildSample('watchdog')]);
    expect(stderr).toMatch(
      /Watchdog reset at .*\n.*was running at 0x\w+ in main.*\n.*last fed the watchdog 1 ms earlier/,
    );
  });

  it('warns of an image that has no vector table', async () => {
    const { stderr } = await runCli(['run', objcopy(HELLO, 'binary'), '--base', '0x100']);
    expect(stderr).toMatch(/^warning: .*image\.bin: it has nothing at address 0/);
  });

  it('gives warnings a PC and a function, as JSON if asked', async () => {
    const { stderr } = await runCli([
      'run',
      program('*(volatile int *)0x40008000 = 1; return 0;'),
      '--log-json',
    ]);
    expect(JSON.parse(stderr)).toMatchObject({
      level: 40,
      msg: expect.stringMatching(/UART.*at 0x\w+ in main\+/),
    });
  });

  it('feeds piped input to the UART at the same cycle, whatever the speed', async () => {
    const folder = scratchFolder();
    for (const speed of ['max', '0.5']) {
      const result = await runCli(['run', ECHO, '--speed', speed, '--vcd', speed], {
        input: 'quiet\n',
        cwd: folder,
      });
      expect(result).toEqual({ code: 0, stdout: 'QUIET\n', stderr: '' });
    }
    expect(readFileSync(join(folder, 'max'), 'utf8')).toBe(
      readFileSync(join(folder, '0.5'), 'utf8'),
    );
  });

  it('waits for UART input only while some may come', async () => {
    const waiting = startCli(['run', ECHO]);
    expect((await runCli(['run', ECHO], { input: 'no line end' })).code).toBe(124);
    waiting.process.stdin.write('late\n');
    expect([await waiting.exited, waiting.stdout]).toEqual([0, 'LATE\n']);
  });

  it('puts the UART on a TCP port', async () => {
    const child = startCli(['run', ECHO, '--uart', 'tcp:0']);
    const [, port] = await child.waitFor('stderr', /UART is on TCP port (\d+)/);
    const socket = connect(Number(port), '127.0.0.1').end('far\n');
    expect(Buffer.concat(await socket.toArray()).toString()).toBe('FAR\n');
    expect([await child.exited, child.stdout]).toEqual([0, '']);
  });

  it("takes a board file's stimuli, and writes the UART to a file", async () => {
    const cwd = scratchFolder();
    const stimuli = [{ at: '2ms', action: 'uart', text: 'ok\n' }];
    writeFileSync(join(cwd, 'board.json'), JSON.stringify({ version: 1, stimuli }));
    const result = await runCli(['run', ECHO, '--board', 'board.json', '--uart', 'file:out.txt'], {
      cwd,
    });
    expect(result).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(readFileSync(join(cwd, 'out.txt'), 'utf8')).toBe('OK\n');
  });

  it('finishes its files on a signal, and ends when nobody reads', async () => {
    const cwd = scratchFolder();
    const stopped = startCli(['run', CHATTER, '--vcd', 'a.vcd', '--speed', '0.01'], { cwd });
    await stopped.waitFor('stdout', /on and on\n.*on and on/s);
    expect(await stopped.stop('SIGINT')).toBe(130);
    expect(readFileSync(join(cwd, 'a.vcd'), 'utf8')).toMatch(/\$enddefinitions.*\n#[1-9]\d*\n$/s);

    const unread = startCli(['run', CHATTER]);
    await once(unread.process.stdout, 'data');
    unread.process.stdout.destroy();
    expect([await unread.exited, unread.stderr]).toEqual([141, '']);
  });
});

describe('booting', () => {
  it('runs what boot-image writes, and reports a bad CRC', async () => {
    const cwd = scratchFolder();
    expect((await runCli(['boot-image', HELLO, '--output', 'a.boot'], { cwd })).code).toBe(0);
    expect(await runCli(['run', 'a.boot', '--boot', 'ssp'], { cwd })).toEqual({
      code: 0,
      stdout: GREETING,
      stderr: '',
    });
    const spiMemories = [{ type: 'rom', size: '8KiB', image: 'a.boot' }];
    writeFileSync(join(cwd, 'b.json'), JSON.stringify({ version: 1, spiMemories }));
    const fitted = await runCli(['run', '--board', 'b.json', '--boot', 'ssp'], { cwd });
    expect(fitted).toEqual({ code: 0, stdout: GREETING, stderr: '' });
    const bytes = readFileSync(join(cwd, 'a.boot'));
    bytes[20] ^= 1;
    writeFileSync(join(cwd, 'a.boot'), bytes);
    expect(await runCli(['run', 'a.boot', '--boot', 'ssp'], { cwd })).toMatchObject({
      code: 125,
      stderr: expect.stringContaining('CRC'),
    });
  });

  it("keeps the program's breakpoints out of the ROM's code", async () => {
    const commands = ['break main', 'break square', 'continue', 'print greeting', 'continue'];
    const { transcript } = await runUnderGdb(HELLO, commands, ['--boot', 'uart']);
    expect(transcript).toMatch(/Breakpoint 1, main.*"Hello from.*Breakpoint 2, square/s);
  });
});

describe('serve', () => {
  it('says how to attach at every log level, and refuses a port in use', async () => {
    const server = await startServer(HELLO, '--log-level', 'silent');
    await server.waitFor(
      'stderr',
      new RegExp(`gdb\\S* \\S+hello.elf -ex "target extended-remote 127.0.0.1:${server.port}"`),
    );
    const vcd = join(scratchFolder(), 'a.vcd');
    writeFileSync(vcd, "the first server's");
    const second = await runCli(['--port', `${server.port}`, '--vcd', vcd]);
    expect(readFileSync(vcd, 'utf8')).toBe("the first server's");
    expect(second).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('the port is in use'),
    });
    const client = await RspClient.attach(server.port);
    expect(await server.stop('SIGINT')).toBe(0);
    await client.closed;
  });

  it('passes its flags to the board, and warns of any other host', async () => {
    const server = await startServer(
      ...'--host localhost --clock 1MHz --strict --watchpoints 3'.split(' '),
    );
    expect(server.stderr).toContain('the protocol has no login');
    const gdb = new Gdb();
    await gdb.run(`target remote localhost:${server.port}`);
    expect(await gdb.run('monitor info')).toMatch(/at 1 MHz.*0 of 3 comparators/s);
    expect(await gdb.run('x/wx 0x20000000')).toContain('Cannot access memory');
  });

  it('lets gdb load an external ROM', async () => {
    const board = join(scratchFolder(), 'board.json');
    writeFileSync(
      board,
      JSON.stringify({
        version: 1,
        memories: [{ type: 'rom', address: '0x10000000', size: '64KiB' }],
      }),
    );
    const elf = buildFirmware({
      c: '__attribute__((section(".far"), noipa)) int far(void) { return 9; } int main(void) { return far(); }',
      flags: ['-mlong-calls', '-Wl,--section-start=.far=0x10000000'],
    });
    const gdb = await attachGdb((await startServer('--board', board)).port, elf);
    expect(await gdb.run('load', 'break far', 'continue')).toMatch(
      /automatically using hardware.*Breakpoint 1, far/s,
    );
    expect(await gdb.run('continue')).toContain('exited with code 011');
  });
});

it('prints the SVD, and help with examples', async () => {
  const [svd, help, runHelp] = await Promise.all(
    [['svd'], ['--help'], ['run', '-h']].map((args) => runCli(args)),
  );
  expect(svd.stdout).toMatch(/^<\?xml.*<\/device>\n$/s);
  expect(help.stdout).toMatch(/rc10001 run \[images\.\.\].*rc10001 init blinky/s);
  expect(runHelp.stdout).toMatch(/--timeout TIME.*Examples:/s);
});

it('exits with 2 and one line for a bad flag or file', async () => {
  const copy = join(scratchFolder(), 'a.elf');
  writeFileSync(copy, readFileSync(HELLO));
  const huge = join(scratchFolder(), 'huge.bin');
  writeFileSync(huge, '');
  truncateSync(huge, 2 ** 29);
  const cases: [string[], string][] = [
    [
      ['run', huge],
      'up to 256 MiB, and this has 512 MiB; if it is a .bin of regions that lie far apart',
    ],
    [['--speed', '1', '--speed', '0', 'run', HELLO], '--speed: "0" is not'],
    [['run', copy, '--vcd', copy], 'would destroy the image file'],
    [['run'], 'name the image'],
    [['run', HELLO, '--vcd', 'a', '--uart', 'file:./a'], '--vcd and --uart would both write'],
    [['run', 'missing.elf'], 'cannot read missing.elf: there is no such file'],
    [
      ['run', objcopy(HELLO, 'binary'), '--base', '0x3000'],
      'image.bin: the image has bytes at 0x00003000',
    ],
    [['run', HELLO, '--timeout', '2'], '--timeout: "2" is not a duration'],
    [['run', HELLO, '--vcd', 'no/such/a.vcd'], '--vcd: cannot write'],
    [
      ['serve', '--port', '0', '--breakpoints', '16'],
      '--breakpoints: "16" is not a number from 1 to 15',
    ],
  ];
  const cwd = scratchFolder();
  const results = await Promise.all(cases.map(([args]) => runCli(args, { cwd })));
  for (const [index, { code, stdout, stderr }] of results.entries()) {
    const [, message] = cases[index];
    expect(stderr).toContain(message);
    expect(stderr).toMatch(/^rc10001: .*\n$/);
    expect([code, stdout]).toEqual([2, '']);
  }
});
