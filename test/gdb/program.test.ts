// Which program is on the chip, across rebuilds, loads and snapshots, as a user of gdb finds it.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildFirmware, buildSample, objcopy, symbolAddress } from '../support/firmware.js';
import { attachGdb, debug } from '../support/gdb.js';
import { runCli, scratchFolder, startServer } from '../support/server.js';
import { BUILDS, Project } from './project.js';

const LOADER = buildSample('boot-loader');
const APPLICATION = buildSample('application', 'boot-loader/application');

/** A HEX file of the first build, with one byte changed at a symbol. */
function patchedHex(symbol: string): string {
  const folder = scratchFolder();
  const [bin, hex] = [join(folder, 'a.bin'), join(folder, 'a.hex')];
  const bytes = readFileSync(objcopy(BUILDS[0], 'binary'));
  const offset =
    symbol === 'checksum' ? bytes.indexOf('dec00d60', 'hex') : symbolAddress(BUILDS[0], symbol);
  bytes[offset] ^= 0x08;
  writeFileSync(bin, bytes);
  execFileSync('arm-none-eabi-objcopy', ['-I', 'binary', '-O', 'ihex', bin, hex]);
  return hex;
}

describe('after an exit', () => {
  it('run starts the new build, without the breakpoints that gdb has forgotten', async () => {
    const project = new Project();
    const { gdb } = await debug(project.elf);
    await gdb.run('hbreak second', 'awatch watched', 'ignore 1 9', 'ignore 2 9');
    expect(await gdb.run('run')).toContain('exited with code 01');
    project.build(1);
    expect(await gdb.run('delete', 'run')).toContain('exited with code 02');
    expect(await gdb.run('monitor info')).toMatch(/0 set; 0 of 1 .*\n.* 0 of 1 /);
  });

  it('run refuses a build that is cut short, and says when the file is gone', async () => {
    const project = new Project();
    const { gdb, server } = await debug(project.elf);
    const whole = readFileSync(project.elf);
    await gdb.run('continue', 'file');
    writeFileSync(project.elf, whole.subarray(0, 200));
    expect(await gdb.run('run')).not.toContain('exited');
    await server.waitFor('stderr', /app\.elf: the file is cut short/);
    rmSync(project.elf);
    expect(await gdb.run('run')).toMatch(/app\.elf is gone.*exited with code 01/s);
  });

  it('run warns if the server has no file in which to find a new build', async () => {
    const gdb = await attachGdb((await startServer()).port, BUILDS[0]);
    expect(await gdb.run('load', 'continue')).not.toContain('warning');
    expect(await gdb.run('run')).toMatch(/cannot see whether it has been rebuilt.*code 01/s);
  });

  it('run takes a new build from the symbols file that gdb has loaded', async () => {
    const project = new Project();
    const gdb = await attachGdb((await startServer('--symbols', project.elf)).port, project.elf);
    await gdb.run('load', 'continue');
    project.build(2);
    expect(await gdb.run('run')).toContain('exited with code 03');
  });
});

describe('names and coverage', () => {
  it('stay for a copy with patched data, and say so', async () => {
    const project = new Project();
    const lcov = join(project.folder, 'lcov.info');
    const { gdb, server } = await debug(project.elf, '--coverage', lcov);
    const printed = await gdb.run(`load "${patchedHex('checksum')}"`, 'break second', 'continue');
    expect(printed).toMatch(/differs from .*app\.elf in 1 byte of data/);
    expect(await gdb.run('monitor info', 'delete', 'continue')).toMatch(/in second.*code 01/s);
    await server.stop();
    expect(readFileSync(lcov, 'utf8')).toContain('FNDA:2,second');
  });

  it('go for a copy with other code, and say where it differs', async () => {
    const { gdb } = await debug(BUILDS[0]);
    const printed = await gdb.run(`load "${patchedHex('padding')}"`, 'break second', 'continue');
    expect(printed).toMatch(
      /is not the build in .*: it differs at padding, so names, lines and coverage/,
    );
    expect(await gdb.run('monitor info')).toMatch(/^pc +0x\w+$/m);
  });

  it("are the latest build's alone", async () => {
    const project = new Project();
    const lcov = join(project.folder, 'lcov.info');
    const { gdb, server } = await debug(project.elf, '--coverage', lcov);
    await gdb.run('continue');
    project.build(1);
    await gdb.run('run', 'run');
    await server.stop();
    expect(server.stderr).toContain('its coverage starts afresh');
    expect(readFileSync(lcov, 'utf8').match(/FNDA:\d+,second/g)).toEqual(['FNDA:4,second']);
  });

  it("go with another build's snapshot, and come back with the next run", async () => {
    const project = new Project();
    const snapshot = join(project.folder, 'old.snapshot');
    const { gdb, server } = await debug(project.elf);
    await gdb.run('break second', 'continue', `monitor snapshot save ${snapshot}`);
    project.build(1);
    await gdb.run('run', `monitor snapshot load ${snapshot}`);
    await server.waitFor('stderr', /the snapshot is not the build in/);
    expect(await gdb.run('monitor info')).toMatch(/^pc +0x\w+$/m);
    expect(await gdb.run('run', 'monitor info')).toMatch(/^pc +0x\w+ in second/m);
  });
});

it('loads a loader and an application, and starts both again', async () => {
  const server = await startServer();
  const gdb = await attachGdb(server.port, LOADER);
  await gdb.run('load', `load ${APPLICATION}`);
  expect(await gdb.run('run')).toContain('exited normally');
  expect(await gdb.run('attach 1', 'load', 'run')).toContain('exited normally');
  await server.stop();
  expect(server.stdout).toBe(
    'Loader: starting the application\nApplication: 1900 primes\n'.repeat(2),
  );
});

describe('an entry point', () => {
  const ELSEWHERE = buildFirmware({
    c: 'int wrong(void) { for (;;); } int main(void) { return 5; }',
    flags: ['-Wl,--entry=wrong'],
  });
  const [entry, reset] = ['wrong', 'Reset_Handler'].map((name) =>
    symbolAddress(ELSEWHERE, name).toString(16),
  );
  const BOTH = new RegExp(`entry point 0x0*${entry} is not the reset vector 0x0*${reset}.*ENTRY`);

  it('gives way to the reset vector', async () => {
    const { gdb } = await debug(ELSEWHERE);
    const printed = await gdb.run('load', 'continue');
    expect(printed).toMatch(BOTH);
    expect(printed).toContain('exited with code 05');
  });

  it('of a file that the server does not know gets a warning', async () => {
    const gdb = await attachGdb((await startServer()).port, ELSEWHERE);
    expect(await gdb.run('load', 'stepi')).toMatch(BOTH);
    expect(await gdb.run('monitor reset', 'continue')).toContain('exited with code 05');
  });

  it('starts an application that has no vector table at 0', async () => {
    const { gdb } = await debug(LOADER);
    await gdb.run(`file ${APPLICATION}`, 'load', 'maintenance flush register-cache');
    expect(await gdb.value('$pc')).toBe(symbolAddress(APPLICATION, 'Reset_Handler'));
  });
});

it("does not take GNU ld's ELF header for a vector table", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'a.S'), '.thumb\n.global _start\n_start: b _start\n');
  const link = '-mcpu=cortex-m0 -nostdlib -Wl,-Ttext=0x400 a.S -o a.elf'.split(' ');
  execFileSync('arm-none-eabi-gcc', link, { cwd: folder });
  const headers = execFileSync('arm-none-eabi-readelf', ['-l', 'a.elf'], { cwd: folder });
  expect(headers.toString()).toMatch(/LOAD +0x000000 0x00000000/);
  const { stderr } = await runCli(['run', 'a.elf'], { cwd: folder });
  expect(stderr).toContain('a.elf: it has nothing at address 0');
});

it('breaks in a ROM that no comparator reaches, and says once that a probe could not', async () => {
  const board = join(scratchFolder(), 'board.json');
  const memories = [{ type: 'rom', address: '0x60000000', size: '64KiB' }];
  writeFileSync(board, JSON.stringify({ version: 1, memories }));
  const script = join(scratchFolder(), 'far.ld');
  writeFileSync(script, 'PHDRS { far PT_LOAD; } SECTIONS { .far 0x60000000 : { *(.far) } :far }');
  const elf = buildFirmware({
    c: '__attribute__((section(".far"), noipa)) int far(void) { return 2; } int main(void) { return far() + far(); }',
    flags: ['-mlong-calls', '-T', script],
  });
  const { gdb } = await debug(elf, '--board', board);
  const printed = await gdb.run('break far', 'continue', 'continue', 'continue');
  expect(printed.match(/Breakpoint 1, far|a probe could not|exited with code 04/g)).toEqual([
    'a probe could not',
    'Breakpoint 1, far',
    'Breakpoint 1, far',
    'exited with code 04',
  ]);
});

it.each([0, 1])('keeps comparator %i, programmed by hand, beside those of gdb', async (slot) => {
  const { gdb } = await debug(BUILDS[0], '--watchpoints', '2', '--breakpoints', '2');
  const [watched, second] = ['watched', 'second'].map((name) => symbolAddress(BUILDS[0], name));
  const write = (address: number, value: number) => `monitor mww ${address} ${value}`;
  await gdb.run(
    'tbreak main',
    'continue',
    // DEMCR.DWTENA, then a DWT comparator that watches reads, then a BP comparator.
    write(0xe000edfc, 1 << 24),
    write(0xe0001020 + slot * 16, watched),
    write(0xe0001028 + slot * 16, 5),
    write(0xe0002008 + slot * 4, (second & 2 ? 0x80000001 : 0x40000001) + (second & ~3)),
    write(0xe0002000, 3),
    'watch checksum',
    'hbreak padding',
  );
  expect(await gdb.run('continue')).toMatch(/SIGTRAP.*first \(\)/s);
  await gdb.run(write(0xe0001028 + slot * 16, 0));
  expect(await gdb.run('continue')).toMatch(/SIGTRAP.*second \(\)/s);
  expect(await gdb.run('continue', 'continue')).toMatch(/second \(\).*exited with code 01/s);
});
