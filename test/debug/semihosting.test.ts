import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Board } from '../../src/board/board.js';
import type { SemihostingHost } from '../../src/debug/semihosting/semihosting.js';
import { Target } from '../../src/debug/target.js';
import { parseImage } from '../../src/formats/image.js';
import { RootFolder } from '../../src/host/folder.js';
import { buildFirmware, buildSample, symbolAddress } from '../support/firmware.js';
import { fuzzOptions } from '../support/fuzz.js';
import { scratchFolder } from '../support/server.js';
import { makePipe } from '../support/system.js';

const [OPEN, CLOSE, WRITE0, WRITE, READ, SEEK, FLEN] = [1, 2, 4, 5, 6, 0xa, 0xc];
const [REMOVE, RENAME, CLOCK, SYSTEM, ERRNO, CMDLINE, HEAPINFO] = [
  0xe, 0xf, 0x10, 0x12, 0x13, 0x15, 0x16,
];
const [EXIT, ELAPSED, TICKFREQ] = [0x18, 0x30, 0x31];
const [ENOENT, EBADF, EACCES, EFAULT, EMFILE, ENOSPC, ENAMETOOLONG] = [2, 9, 13, 14, 24, 28, 91];
const [BLOCK, TEXT] = [0x2000_0000, 0x2000_1000];

function load(elf: string, host?: SemihostingHost) {
  const target = new Target(new Board(), host);
  const seen = { output: '', notices: '' };
  target.semihosting.output.on((bytes) => (seen.output += Buffer.from(bytes).toString()));
  target.reports.noticed.on(({ text }) => (seen.notices += `${text}\n`));
  target.loader.load(parseImage(fs.readFileSync(elf), { name: elf }));
  const run = (kind: 'continue' | 'step') => {
    target.control.resume({ kind });
    while (target.canAdvance) target.advance(Infinity);
    return target.control.lastStop;
  };
  return { target, seen, run };
}

/** Makes single calls, by stepping over a BKPT 0xAB. A string stands for its address. */
function caller(host?: SemihostingHost) {
  const loaded = load(buildSample('hello'), host);
  const { probe } = loaded.target;
  const raw = (operation: number, parameter: number): number => {
    probe.write(0x800, Uint8Array.of(0xab, 0xbe));
    for (const [selector, value] of [
      [0, operation],
      [1, parameter],
      [15, 0x800],
    ])
      probe.writeRegister(selector, value);
    loaded.run('step');
    return probe.readRegister(0) | 0;
  };
  const call = (operation: number, ...block: (number | string)[]): number => {
    const words = block.map((item, index) => {
      if (typeof item === 'number') return item;
      probe.write(TEXT + index * 0x400, Buffer.from(`${item}\0`));
      return TEXT + index * 0x400;
    });
    probe.write(BLOCK, new Uint8Array(Uint32Array.from(words).buffer));
    return raw(operation, BLOCK);
  };
  const open = (name: string, mode: number): number =>
    call(OPEN, name, mode, Buffer.byteLength(name));
  const text = (address: number, length: number): string =>
    Buffer.from(probe.read(address, length)).toString('latin1');
  return { ...loaded, raw, call, open, text };
}

it("serves newlib's files, console and exit", () => {
  const folder = scratchFolder();
  const elf = buildFirmware({
    newlib: true,
    c: String.raw`#include <errno.h>
      #include <stdio.h>
      #include <unistd.h>
      int _rename(const char *, const char *);
      int main(void) {
        int a, b; char line[16];
        scanf("%d %d", &a, &b);
        FILE *file = fopen("sum.tmp", "w"); fprintf(file, "sum %d\n", a + b); fclose(file);
        file = fopen("sum.tmp", "a"); fputs("end\n", file); fclose(file);
        _rename("sum.tmp", "sum.txt");
        file = fopen("sum.txt", "r+"); fseek(file, -4, SEEK_END); fputs(fgets(line, sizeof line, file), stdout);
        int missing = fopen("sum.tmp", "r") == NULL && errno == ENOENT;
        fprintf(stderr, "%d %d %d\n", missing, isatty(1), getchar() == EOF);
        return 300;
      }`,
  });
  const input = [Buffer.from('20 2'), Buffer.from('2')];
  const { run, seen } = load(elf, {
    folder: new RootFolder(folder),
    readConsole: () => input.shift() ?? Buffer.alloc(0),
  });
  expect(run('continue')).toEqual({ reason: 'exit', code: 300 });
  expect(seen.output).toBe('end\n1 1 1\n');
  expect(fs.readFileSync(join(folder, 'sum.txt'), 'utf8')).toBe('sum 42\nend\n');
});

describe('files', () => {
  it('are off without a root, and commands always', () => {
    const { open, call, seen } = caller();
    expect([open('a.txt', 4), call(ERRNO)]).toEqual([-1, EACCES]);
    expect(call(SYSTEM, 'true', 4)).toBe(-1);
    expect(seen.notices).toMatch(/SYS_OPEN.*--semihosting-root[^]*SYS_SYSTEM/);
  });

  it('stay inside the root, whatever the name or the links', () => {
    const outside = scratchFolder();
    const root = join(outside, 'root');
    fs.mkdirSync(join(root, 'sub'), { recursive: true });
    fs.mkdirSync(`${root}-twin`);
    fs.writeFileSync(join(outside, 'other'), 'other');
    fs.writeFileSync(join(root, '..dots'), 'mine');
    const links = { file: '../other', folder: '..', dangling: '../new', inner: '..dots' };
    for (const [name, to] of Object.entries(links)) fs.symlinkSync(to, join(root, name));
    makePipe(root);

    const { open, call } = caller({ folder: new RootFolder(root) });
    const escapes = [
      '../other',
      'sub/../../other',
      join(outside, 'other'),
      'folder/other',
      'folder/new',
      '../root-twin/a',
    ];
    for (const name of [...escapes, 'file', 'dangling', 'pipe', 'sub', '']) {
      for (const mode of [0, 4, 8]) expect(open(name, mode), name).toBe(-1);
    }
    for (const name of escapes) {
      expect(call(REMOVE, name, name.length), name).toBe(-1);
      expect(call(RENAME, name, name.length, 'in', 2), name).toBe(-1);
      expect(call(RENAME, '..dots', 6, name, name.length), name).toBe(-1);
    }
    expect(fs.readdirSync(outside).sort()).toEqual(['other', 'root', 'root-twin']);
    expect(fs.readFileSync(join(outside, 'other'), 'utf8')).toBe('other');
    for (const name of ['..dots', 'inner', join(root, 'inner')])
      expect(call(FLEN, open(name, 0)), name).toBe(4);
    expect([call(REMOVE, 'inner', 5), open('inner', 0), call(ERRNO)]).toEqual([0, -1, ENOENT]);
  });

  it('are limited in number, and closed by a reset', () => {
    const { open, call, target } = caller();
    for (let count = 1; count <= 64; count++) expect(open(':tt', 4)).toBe(count);
    expect([open(':tt', 4), call(ERRNO)]).toEqual([-1, EMFILE]);
    target.chip.resets.pulse.send('soft');
    expect([call(CLOSE, 1), call(ERRNO)]).toEqual([-1, EBADF]);
  });

  it('begin with 0, 1 and 2 as the console, which no file displaces', () => {
    const root = scratchFolder();
    const { open, call, seen } = caller({
      folder: new RootFolder(root),
      readConsole: () => Uint8Array.of(0x41),
    });
    const file = open('log', 4);
    expect([call(WRITE, 1, 'out ', 4), call(WRITE, 2, 'err', 3)]).toEqual([0, 0]);
    expect([call(WRITE, file, 'kept', 4), call(READ, 0, TEXT, 4)]).toEqual([0, 3]);
    expect([seen.output, fs.readFileSync(join(root, 'log'), 'utf8')]).toEqual(['out err', 'kept']);
    expect([seen.notices, call(WRITE, 9, 'lost', 4), call(ERRNO)]).toEqual(['', 4, EBADF]);
    expect(seen.notices).toContain('SYS_WRITE failed: the handle is not open');
  });

  it('include the features file', () => {
    const { open, call, text } = caller();
    const handle = open(':semihosting-features', 0);
    expect([call(FLEN, handle), call(READ, handle, TEXT, 8), text(TEXT, 5)]).toEqual([
      5,
      3,
      'SHFB\x03',
    ]);
    expect([call(SEEK, handle, 4), call(READ, handle, TEXT, 1), text(TEXT, 1)]).toEqual([
      0,
      0,
      '\x03',
    ]);
    expect(open(':semihosting-features', 4)).toBe(-1);
  });
});

it('tells simulated time, the command line and the free memory', () => {
  const { call, raw, text, target, run } = caller();
  const { probe, control, semihosting } = target;
  // wfi; b .-2
  probe.write(0x900, Uint8Array.of(0x30, 0xbf, 0xfd, 0xe7));
  probe.writeRegister(15, 0x900);
  const cancel = control.limitTime(2 ** 32 + 5);
  expect(run('continue').reason).toBe('timeout');
  cancel();
  expect([raw(CLOCK, 0), raw(TICKFREQ, 0)]).toEqual([53_687, 8_000_000]);
  expect([call(ELAPSED), probe.readValue(BLOCK), probe.readValue(BLOCK + 4)]).toEqual([0, 5, 1]);

  semihosting.commandLine = ['app', 'a b'];
  expect([call(CMDLINE, TEXT, 10), text(TEXT, 10), probe.readValue(BLOCK + 4)]).toEqual([
    0,
    'app "a b"\0',
    9,
  ]);
  expect(call(CMDLINE, TEXT, 9)).toBe(-1);

  call(HEAPINFO, TEXT);
  const free = (symbolAddress(buildSample('hello'), '__bss_end') + 7) & ~7;
  expect([0, 4, 8, 12].map((offset) => probe.readValue(TEXT + offset))).toEqual([
    free,
    0x1000,
    0x1000,
    free,
  ]);
});

it('takes the plain exit call too', () => {
  const { raw, target } = caller();
  for (const [reason, code] of [
    [0x20026, 0],
    [0x20023, 1],
  ]) {
    raw(EXIT, reason);
    expect(target.control.lastStop).toEqual({ reason: 'exit', code });
  }
});

it('fails ELAPSED in both registers, and FLEN of a file too long for its answer', () => {
  const folder = scratchFolder();
  const { raw, call, open, target } = caller({ folder: new RootFolder(folder) });
  expect([raw(ELAPSED, 0xf000_0000), target.probe.readRegister(1) | 0]).toEqual([-1, -1]);
  const file = open('sparse', 4);
  fs.truncateSync(join(folder, 'sparse'), 2 ** 32 + 5);
  expect(call(FLEN, file)).toBe(-1);
});

it('refuses a name of over 4,096 bytes, and reports a full disk', () => {
  const write = (): never => {
    throw Object.assign(new Error('no space left'), { code: 'ENOSPC' });
  };
  const folder = new RootFolder(scratchFolder());
  const openFile = folder.open.bind(folder);
  folder.open = (name, mode) => ({ ...openFile(name, mode), write });
  const { call, open } = caller({ folder });
  expect([call(OPEN, 'a', 4, 4097), call(ERRNO)]).toEqual([-1, ENAMETOOLONG]);
  expect([call(WRITE, open('a', 4), 'abc', 3), call(ERRNO)]).toEqual([3, ENOSPC]);
});

it('fails cleanly on wild pointers and lengths', () => {
  const { raw, call, open, seen, target } = caller({ folder: new RootFolder(scratchFolder()) });
  raw(WRITE0, 0xf000_0000);
  expect(call(ERRNO)).toBe(EFAULT);
  expect(call(WRITE, open(':tt', 4), 0x2000_0000, 0x7fff_ffff)).toBe(0x7fff_ffff - 2 ** 20);
  expect(seen.output).toHaveLength(2 ** 20);
  const word = fc.constantFrom<number | string>(
    0,
    1,
    2,
    4,
    0xffc,
    0x6000_0000,
    0xffff_ffff,
    'a',
    '../a',
  );
  const request = fc.tuple(fc.nat(0x32), fc.array(word, { minLength: 4, maxLength: 4 }));
  for (const [operation, block] of fc.sample(request, fuzzOptions(600))) {
    // Some calls take their parameter directly.
    if (typeof block[3] === 'number' && block[3] > 4) raw(operation, block[3]);
    else call(operation, ...block);
    expect(['step', 'exit']).toContain(target.control.lastStop.reason);
  }
});
