import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { checkImageSize, MAX_IMAGE_SIZE, parseImage } from '../../src/formats/image.js';
import { buildFirmware, buildSample, objcopy, symbolAddress } from '../support/firmware.js';
import { flatten, readImage, srecCat } from './helpers.js';

const hello = buildSample('hello');
const newlib = buildSample('hello-newlib');
const folder = mkdtempSync(join(tmpdir(), 'rc10001-image-'));
afterAll(() => rmSync(folder, { recursive: true }));

function compile(flags: string[]): Uint8Array {
  const output = join(folder, 'a.out');
  const args = ['-xc', '-', '-nostdlib', '-o', output, ...flags];
  execFileSync('arm-none-eabi-gcc', args, { input: 'int _start(int a) { return a * 3; }' });
  return readFileSync(output);
}

function patched(changes: Record<number, number>): Uint8Array {
  return Object.assign(readFileSync(hello), changes);
}

const parse = (bytes: Uint8Array) => parseImage(bytes, { name: 'a.elf' });

describe('ELF', () => {
  test('loads the bytes that objcopy writes', () => {
    const expected = readFileSync(objcopy(hello, 'binary'));
    const memory = Buffer.alloc(expected.length);
    for (const { address, bytes } of readImage(hello).segments) memory.set(bytes, address);
    expect(memory).toEqual(expected);
  });

  test('puts .data at its physical address, and loads nothing for .bss', () => {
    const { segments, allocated } = readImage(newlib);
    const dataSize = symbolAddress(newlib, '__data_end') - symbolAddress(newlib, '__data_start');
    expect(segments.map(({ address }) => address)).toEqual([
      0,
      0x20000000,
      symbolAddress(newlib, '__data_load'),
    ]);
    expect(segments[2].bytes.length).toBe(dataSize);
    const start = symbolAddress(newlib, '__bss_start');
    expect(allocated).toContainEqual({
      name: '.bss',
      address: start,
      size: symbolAddress(newlib, '__bss_end') - start,
      executable: false,
      writable: true,
    });
  });

  test('states the entry point, and gives sections by name', () => {
    const image = readImage(hello);
    expect(image.entry).toBe(symbolAddress(hello, 'Reset_Handler') + 1);
    expect(Buffer.from(image.section('.comment')!).toString()).toContain('GCC');
    expect(image.section('.absent')).toBeUndefined();
    expect(image.warnings).toEqual([]);
  });

  test('leaves the vector table where the linker put it, even far from 0', () => {
    const elf = buildFirmware({
      c: 'int main(void) { return 0; }',
      layout: 'external',
      flags: ['-Wl,--section-start=.vectors=0x100'],
    });
    expect(readImage(elf).segments[0].address).toBe(0x100);
  });

  test('a stripped file has no symbols', () => {
    expect(parse(compile(['-mcpu=cortex-m0', '-s'])).symbols.functions).toEqual([]);
  });

  test.each([
    ['-mcpu=cortex-m3', 'ARMv7-M (Cortex-M3)'],
    ['-mcpu=cortex-m4 -mfloat-abi=hard', 'ARMv7E-M (Cortex-M4 or M7)'],
    ['-mcpu=cortex-m23', 'Cortex-M23'],
    ['-mcpu=cortex-m33', 'Cortex-M33'],
    ['-mcpu=cortex-a7 -mthumb', 'Arm state'],
    ['-marm -s', 'Arm state'],
  ])('warns of a build with %s', (flags, target) => {
    const { warnings } = parse(compile(flags.split(' ')));
    expect(warnings).toEqual([expect.stringContaining(target)]);
    expect(warnings[0]).toMatch(/^a\.elf: .*-mcpu=cortex-m0/);
  });

  test('has no warning for the Cortex-M0+, which has the same instructions', () => {
    expect(parse(compile(['-mcpu=cortex-m0plus'])).warnings).toEqual([]);
  });

  test.each([
    ['Arm-state code', () => compile(['-marm'])],
    ['big-endian', () => compile(['-mcpu=cortex-m0', '-mbig-endian'])],
    ['an object file', () => compile(['-mcpu=cortex-m0', '-c'])],
    ['for x86-64', () => patched({ 4: 2, 18: 62 })],
    ['for RISC-V', () => patched({ 18: 243 })],
    ['64-bit', () => patched({ 4: 2 })],
    ['a core dump', () => patched({ 16: 4 })],
    ['a program for Linux', () => patched({ 52: 3 })],
    ['nothing to load', () => patched({ 44: 0 })],
  ])('refuses a file and says "%s"', (cause, bytes) => {
    expect(() => parse(bytes())).toThrow(new RegExp(`^a\\.elf: .*${cause}`));
  });

  test('says that a file is cut short, wherever the cut is', () => {
    const file = readFileSync(hello);
    for (const length of [4, 51, 60, 0x1010, file.length >> 1, file.length - 1]) {
      expect(() => parse(file.subarray(0, length))).toThrow(`cut short: it has ${length} bytes`);
    }
  });
});

describe('telling formats apart', () => {
  test.each([
    ['ihex', 'intel-hex'],
    ['srec', 's-record'],
  ] as const)("objcopy's %s matches the ELF file, under any name", (option, format) => {
    for (const name of ['a.elf', 'a.bin', 'a']) {
      const image = parseImage(readFileSync(objcopy(newlib, option)), { name });
      expect(image.format).toBe(format);
      expect(flatten(image.segments)).toEqual(flatten(readImage(newlib).segments));
      expect(image.entry).toBe(symbolAddress(newlib, 'ExternalBus_Start') + 1);
    }
  });

  test.each([
    ['-intel', '0xfff8'],
    ['-intel', '0x7ffffff0'],
    ['-intel', '0xffff0000'],
    ['-intel -address-length=3', '0x1fff8'],
    ['-intel -output_block_size=255', '0x20000001'],
    ['-motorola -address-length=2', '0x100'],
    ['-motorola -address-length=3', '0x1fff8'],
    ['-motorola -crlf', '0xffff0000'],
  ])("reads srecord's %s at %s", (options, address) => {
    const raw = objcopy(hello, 'binary');
    const text = srecCat(raw, `-binary -offset ${address} -o - ${options}`);
    expect(parse(text).segments).toEqual([
      { address: Number(address), bytes: new Uint8Array(readFileSync(raw)) },
    ]);
  });

  test('takes a file as raw only for a .bin name or a base', () => {
    const bytes = readFileSync(objcopy(hello, 'binary'));
    expect(parseImage(bytes, { name: 'A.BIN' }).segments).toEqual([{ address: 0, bytes }]);
    expect(parseImage(bytes, { name: 'a', base: 0x20000000 }).segments[0].address).toBe(0x20000000);
    expect(() => parse(bytes)).toThrow('name it .bin or give --base');
  });

  test('a raw image may hold a HEX record as text', () => {
    const bytes = Buffer.from('\x20\x10\x01\x20\n:00000001FF\n');
    expect(parseImage(bytes, { name: 'a.bin' }).format).toBe('raw');
  });

  test('a raw image must fit the address space', () => {
    const at = (base: number) => () => parseImage(new Uint8Array(8), { name: 'a', base });
    expect(at(0xfffffff8)().segments).toHaveLength(1);
    expect(at(0xfffffffc)).toThrow('run past 0xffffffff');
    expect(at(-4)).toThrow('not a 32-bit address');
    expect(at(NaN)).toThrow('not a 32-bit address');
  });

  test('warns that a base does not move an ELF file', () => {
    const image = parseImage(readFileSync(hello), { name: 'a.axf', base: 0x100 });
    expect(image.segments[0].address).toBe(0);
    expect(image.warnings).toEqual([expect.stringContaining('base address is ignored')]);
  });

  test.each([
    ['', 'the file is empty'],
    ['!<arch>\n/   ', 'a library'],
    ['MZ\x90\0', 'a Windows program'],
    ['\xcf\xfa\xed\xfe', 'a macOS program'],
    ['\x1f\x8b\x08', 'an archive'],
    ['int main(void);', 'not an ELF, Intel HEX or S-record file'],
  ])('names what %j is', (content, cause) => {
    expect(() => parse(Buffer.from(content, 'latin1'))).toThrow(cause);
  });

  test('a Git LFS pointer is not taken for a raw image', () => {
    const pointer = Buffer.from('version https://git-lfs.github.com/spec/v1\noid sha256:00\n');
    expect(() => parseImage(pointer, { name: 'a.bin' })).toThrow('git lfs pull');
  });

  test('states the limit on size', () => {
    expect(() => checkImageSize(MAX_IMAGE_SIZE, 'a.bin')).not.toThrow();
    expect(() => checkImageSize(2 ** 29, 'a.bin')).toThrow('up to 256 MiB, and this has 512 MiB');
  });
});
