// Several images, symbols from another file, sources from elsewhere, and outputs that are inputs.
import { spawnSync } from 'node:child_process';
import {
  copyFileSync,
  linkSync,
  mkdirSync,
  openSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createBoard } from '../../src/index.js';
import { BUILDS } from '../gdb/project.js';
import { buildFirmware, buildSample, objcopy, symbolAddress } from '../support/firmware.js';
import { CLI, runCli, scratchFolder } from '../support/server.js';
import { folderWith } from '../testing/suite.js';

const LOADER = buildSample('boot-loader');
const APPLICATION = buildSample('application', 'boot-loader/application');
const BOTH = 'Loader: starting the application\nApplication: 1900 primes\n';
const FAULT = buildSample('fault');

describe('a loader and an application', () => {
  it.each([
    ['as ELF files', [LOADER, APPLICATION, '--strict']],
    [
      'as HEX and raw',
      [
        objcopy(LOADER, 'ihex'),
        objcopy(APPLICATION, 'binary'),
        '--base',
        '0x20000000',
        '--symbols',
        LOADER,
        '--symbols',
        APPLICATION,
      ],
    ],
    ['booted', [LOADER, APPLICATION, '--boot', 'swd']],
  ])('%s are both covered and profiled', async (_, args) => {
    const cwd = scratchFolder();
    const result = await runCli(['run', ...args, '--coverage', 'c', '--profile', 'p'], { cwd });
    expect(result).toEqual({ code: 0, stdout: BOTH, stderr: '' });
    const coverage = readFileSync(join(cwd, 'c'), 'utf8');
    expect(coverage).toMatch(/boot-loader\/main\.c\n(FN.*\n)*FNDA:1,start_application/);
    expect(coverage).toMatch(/application\/main\.c\n(FN.*\n)*FNDA:1,count_primes/);
    // The start-up code is in both.
    expect(coverage).toContain('FNDA:2,Reset_Handler');
    expect(readFileSync(join(cwd, 'p'), 'utf8')).toMatch(/set_up_external_bus.*count_primes/s);
  });

  it('each have their RTT output shown', async () => {
    const files = ['firmware-samples/rtt/rtt.c'];
    const flags = [`-I${join(process.cwd(), 'firmware-samples/rtt')}`];
    const program = (name: string, then: string) =>
      `#include "rtt.h"\nint main(void) { rtt_init(); rtt_print("${name}\\n"); ${then}; return 0; }`;
    const loader = buildFirmware({
      c: program('loader', '((void (**)(void))0x20000000)[1]()'),
      files,
      flags,
    });
    const application = buildFirmware({
      c: program('application', ''),
      files,
      flags,
      script: 'firmware-samples/boot-loader/application/application.ld',
    });
    expect((await runCli(['run', loader, application])).stdout).toBe('loader\napplication\n');
  });

  it('have their symbols told apart in the library', async () => {
    const board = await createBoard();
    onTestFinished(() => board.close());
    board.load([LOADER, objcopy(APPLICATION, 'ihex')], { symbols: [APPLICATION] });
    expect(() => board.addressOf('main')).toThrow(
      'write boot-loader.elf:main or application.elf:main',
    );
    expect(await board.runUntil('application.elf:main')).toMatchObject({
      pc: symbolAddress(APPLICATION, 'main'),
      message: expect.stringContaining('in main (main.c'),
    });
    expect(() => board.saveSnapshot(LOADER)).toThrow('would destroy the image file');
  });

  it('are refused if they overlap', async () => {
    const { code, stderr } = await runCli(['run', LOADER, FAULT]);
    expect(stderr).toMatch(/boot-loader\.elf and .*fault\.elf both have bytes at 0x00000000/);
    expect(code).toBe(2);
  });
});

describe('--symbols', () => {
  it('names the places of a HEX file', async () => {
    const { stderr } = await runCli(['run', objcopy(FAULT, 'ihex'), '--symbols', FAULT]);
    expect(stderr).toContain('in read_word (main.c');
  });

  it('of another build names nothing, and says so', async () => {
    const { stderr } = await runCli(['run', objcopy(FAULT, 'ihex'), '--symbols', BUILDS[0]]);
    expect(stderr).toMatch(/^warning: the program on the chip is not the build in/);
    expect(stderr).toMatch(/HardFault.*\n {2}at 0x\w+\n/);
  });

  it('for an application that a loader copies counts only if it is that code', async () => {
    const loader = buildFirmware({
      c: `#define main start
        #include "../boot-loader/main.c"
        #undef main
        int main(void) {
          set_up_external_bus();
          for (int i = 0; i < 1024; i++) ((int *)APPLICATION)[i] = ((volatile int *)APPLICATION_END)[i];
          return start();
        }`,
    });
    const run = async (application: string) => {
      const memories = [
        { type: 'ram', address: '0x20000000', size: '1MiB' },
        { type: 'rom', address: '0x20100000', size: '4KiB', image: objcopy(application, 'binary') },
      ];
      const cwd = folderWith({ 'board.json': JSON.stringify({ version: 1, memories }) });
      const flags = ['--board', 'board.json', '--symbols', APPLICATION, '--coverage', 'c'];
      const { stderr } = await runCli(['run', loader, ...flags], { cwd });
      return stderr + /FNDA:\d+,count_primes/.exec(readFileSync(join(cwd, 'c'), 'utf8'))?.[0];
    };
    const other = buildFirmware({
      c: 'volatile int n; int main(void) { while (n++ < 99) __asm__(".rept 99; nop; .endr"); return 0; }',
      script: 'firmware-samples/boot-loader/application/application.ld',
    });
    expect(await run(APPLICATION)).toBe('FNDA:1,count_primes');
    expect(await run(other)).toMatch(/^warning: the code at .* is not .*FNDA:0,count_primes$/s);
  });
});

it('finds sources that were built elsewhere by --source-map', async () => {
  const cwd = scratchFolder();
  const c = 'int main(void) { return 0; }';
  const elf = buildFirmware({ c, flags: ['-fdebug-prefix-map=/=C:/Build/'] });
  const built = `C:/Build${dirname(elf)}`;
  mkdirSync(join(cwd, 'here'));
  writeFileSync(join(cwd, 'here', 'main.c'), c);
  const map = `${built.toLowerCase().replaceAll('/', '\\')}=${join(cwd, 'here')}`;
  await runCli(['run', elf, '--coverage', 'c', '--profile', 'p', '--source-map', map], { cwd });
  expect(readFileSync(join(cwd, 'c'), 'utf8')).toContain(`SF:${join(cwd, 'here', 'main.c')}\n`);
  expect(readFileSync(join(cwd, 'p'), 'utf8')).toContain('here/main.c');
  expect((await runCli(['run', elf, '--source-map', 'a'])).stderr).toContain('is not FROM=TO');
});

it.each([
  ['run app.elf --vcd hard-link', 'the image file'],
  ['run app.elf --profile folder-link/app.elf', 'the image file'],
  ['run app.hex --symbols app.elf --coverage link', 'the symbols file'],
  ['run app.elf --board board.json --uart file:app.hex', "the image of a board's memory"],
  ['run app.elf --board board.json --vcd device.mjs', "a device's module"],
  ['serve --port 0 --trace app.elf', 'a firmware image'],
  ['run app.elf --vcd app.hex', 'a firmware image'],
  ['boot-image app.elf --output hard-link', 'the image file'],
  ['test a.gdb --junit hard-link', 'the image file'],
  ['test a.gdb --junit app.hex', "the image of a board's memory"],
  ['test a.gdb --coverage input.txt', "a test's input"],
  ['test a.gdb --vcd helper', 'a script'],
])('refuses "%s", which would overwrite an input', async (line, what) => {
  const spiMemories = [{ type: 'rom', size: '8KiB', image: 'app.hex' }];
  const files = {
    'board.json': JSON.stringify({
      version: 1,
      spiMemories,
      devices: [{ module: './device.mjs' }],
    }),
    'device.mjs': 'export default () => {};',
    'a.gdb': '# image: app.elf\n# board: board.json\n# input: input.txt\nsource helper\n',
    'input.txt': 'input',
    helper: 'expect 1',
    'app.hex': readFileSync(objcopy(FAULT, 'ihex'), 'utf8'),
  };
  const cwd = folderWith(files);
  copyFileSync(FAULT, join(cwd, 'app.elf'));
  linkSync(join(cwd, 'app.elf'), join(cwd, 'hard-link'));
  symlinkSync('app.elf', join(cwd, 'link'));
  symlinkSync('.', join(cwd, 'folder-link'));
  const { code, stderr } = await runCli(line.split(' '), { cwd });
  expect([code, stderr]).toEqual([2, expect.stringContaining(`would destroy ${what}`)]);
  expect(readFileSync(join(cwd, 'app.elf'))).toEqual(readFileSync(FAULT));
  for (const [name, text] of Object.entries(files))
    expect(readFileSync(join(cwd, name), 'utf8')).toBe(text);
});

it('refuses to overwrite the file that is standard input', () => {
  const path = join(folderWith({ 'keys.txt': 'keys' }), 'keys.txt');
  const args = [CLI, 'run', FAULT, '--uart', `file:${path}`];
  const { status } = spawnSync(process.execPath, args, { stdio: [openSync(path, 'r')] });
  expect([status, readFileSync(path, 'utf8')]).toEqual([2, 'keys']);
});

it('keeps the symbols of each image that the library is given as bytes', async () => {
  const board = await createBoard();
  onTestFinished(() => board.close());
  board.load([LOADER, APPLICATION].map((path) => readFileSync(path)));
  expect(board.addressOf('firmware:main')).toBe(symbolAddress(LOADER, 'main'));
  expect(board.addressOf('firmware2:main')).toBe(symbolAddress(APPLICATION, 'main'));
});
