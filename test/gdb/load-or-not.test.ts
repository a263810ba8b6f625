// The protocol has no packet for `load`. These are the writes that are easily taken for one, the
// loads that are easily missed, and the other ways in which a new build reaches the chip.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildFirmware, buildSample, objcopy } from '../support/firmware.js';
import { attachGdb, debug } from '../support/gdb.js';
import { scratchFolder, startServer } from '../support/server.js';
import { BUILDS, Project } from './project.js';

describe('a load that leaves the PC alone', () => {
  /** They differ only in a name, so each has the same entry point. */
  const [OLD, NEW] = ['early', 'late'].map((name) =>
    buildFirmware({
      c: `__attribute__((noipa)) int ${name}(void) { return ${name.length}; }
        int main(void) { return ${name}(); }`,
    }),
  );

  it('gives its names to the next monitor command', async () => {
    const project = new Project();
    project.build(OLD);
    const { gdb } = await debug(project.elf);
    const entry = await gdb.value('$pc');
    project.build(NEW);
    await gdb.run('load');
    expect(await gdb.value('$pc')).toBe(entry);
    await gdb.run(`monitor reg pc ${await gdb.value('&late')}`);
    expect(await gdb.run('monitor info')).toMatch(/^pc +0x\w+ in late\b(?!\+)/m);
  });

  it("starts from reset although a monitor command has moved the core behind gdb's back", async () => {
    const { gdb } = await debug(BUILDS[0]);
    await gdb.run('monitor resume', 'monitor wait_halt', 'load', 'break first');
    expect(await gdb.run('continue')).toContain('Breakpoint 1, first');
  });

  it('does not take a later jump for an entry point', async () => {
    const gdb = await attachGdb((await startServer()).port, BUILDS[0]);
    const printed = await gdb.run('load', 'load', 'tbreak second', 'jump main');
    expect(printed).toContain('Temporary breakpoint 1, second');
    expect(printed).not.toContain('entry point');
  });
});

describe('restore', () => {
  it('of a dump of the running code is no new program', async () => {
    const elf = buildFirmware({ c: 'int main(void) { return 6; }', layout: 'external' });
    const { gdb } = await debug(elf);
    await gdb.run(`cd ${scratchFolder()}`, 'tbreak main', 'continue');
    await gdb.run('dump memory ram.bin 0x20000000 0x20001000');
    const printed = await gdb.run('restore ram.bin binary 0x20000000', 'continue', 'run');
    expect(printed).toContain('Restoring binary file');
    expect(printed.match(/exited with code 06|warning/g)).toEqual(
      Array(2).fill('exited with code 06'),
    );
  });

  it('of the new build is not called the old one', async () => {
    const project = new Project();
    const { gdb } = await debug(project.elf);
    await gdb.run('tbreak second', 'continue');
    project.build(2);
    await gdb.run(`cd ${project.folder}`, 'file app.elf', 'restore app.elf', 'set $sp = 0xff8');
    const printed = await gdb.run('tbreak second', 'jump main', 'monitor info');
    expect(printed).toMatch(/^pc +0x\w+ in second/m);
    expect(printed).not.toContain('old build');
  });
});

it('keeps the loader of a combined image when its application is loaded', async () => {
  const application = buildSample('application', 'boot-loader/application');
  const combined = join(scratchFolder(), 'both.srec');
  const parts = [buildSample('boot-loader'), application].map((elf) =>
    readFileSync(objcopy(elf, 'srec')),
  );
  writeFileSync(combined, Buffer.concat(parts));
  const server = await startServer(combined);
  const gdb = await attachGdb(server.port, application);
  const printed = await gdb.run('load', 'run');
  expect(printed).toContain('exited normally');
  expect(printed).not.toContain('warning');
  await server.waitFor('stdout', /Loader: starting the application/);
});

it("takes names from the build that a second client's load has written", async () => {
  const project = new Project();
  const { gdb, server } = await debug(project.elf);
  project.build(2);
  const second = await attachGdb(server.port, project.elf);
  await second.run('load');
  await gdb.run(`monitor reg pc ${await second.value('&second')}`);
  expect(await gdb.run('monitor info')).toMatch(/^pc +0x\w+ in second\b(?!\+)/m);
});

describe('a rebuild that the server cannot use', () => {
  it('is warned of when the file is damaged', async () => {
    const hex = join(scratchFolder(), 'app.hex');
    const whole = readFileSync(objcopy(BUILDS[0], 'ihex'));
    writeFileSync(hex, whole);
    const server = await startServer(hex);
    writeFileSync(hex, whole.subarray(0, 100));
    const gdb = await attachGdb(server.port, BUILDS[0]);
    expect(await gdb.run('continue')).toMatch(/app\.hex has changed and cannot be read.*old build/);
  });

  it("is warned of once when it is the image of a board's memory", async () => {
    const folder = scratchFolder();
    const [board, image] = [join(folder, 'board.json'), join(folder, 'rom.bin')];
    const memories = [{ type: 'rom', address: '0x60000000', size: '64KiB', image: 'rom.bin' }];
    writeFileSync(board, JSON.stringify({ version: 1, memories }));
    writeFileSync(image, 'old');
    const { gdb } = await debug(BUILDS[0], '--board', board);
    expect(await gdb.run('run')).not.toContain('warning');
    writeFileSync(image, 'newer');
    const printed = await gdb.run('run', 'run');
    expect(printed.match(/rom\.bin has been rebuilt.*restart the server/g)).toHaveLength(1);
  });
});

it('follows a symbols file whose lines have moved', async () => {
  const project = new Project();
  const [before, after] = ['', '\n'.repeat(500)].map((lines) =>
    buildFirmware({ c: `${lines}int main(void) { return 0; }` }),
  );
  project.build(before);
  const hex = join(project.folder, 'app.hex');
  execFileSync('arm-none-eabi-objcopy', ['-O', 'ihex', before, hex]);
  const gdb = await attachGdb((await startServer(hex, '--symbols', project.elf)).port, before);
  project.build(after);
  expect(await gdb.run('break main', 'continue', 'monitor info')).toMatch(/^pc .*:50\d\)$/m);
});

it('profiles only the latest build', async () => {
  const project = new Project();
  const { gdb } = await debug(project.elf);
  await gdb.run('monitor profile start', 'continue');
  project.build(1);
  const printed = await gdb.run('run', 'monitor profile');
  expect(printed.match(/\d+ +second$/gm)).toEqual([expect.stringMatching(/^2 /)]);
});

it('boots the new build for a client that attaches before the chip has run', async () => {
  const project = new Project();
  const server = await startServer(project.elf, '--boot', 'ssp');
  project.build(1);
  const gdb = await attachGdb(server.port, project.elf);
  expect(await gdb.run('continue')).toContain('exited with code 02');
});
