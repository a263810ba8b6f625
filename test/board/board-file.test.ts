import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseBoardFile } from '../../src/board/board-file.js';
import { Board } from '../../src/board/board.js';
import { DEFAULT_BOARD } from '../../src/board/description.js';
import { boardJsonSchema } from '../../src/board/schema.js';
import { InputError } from '../../src/formats/input-error.js';
import { applyEdits, edits, fuzzOptions, Tally } from '../support/fuzz.js';
import { Rig } from '../support/rig.js';

function read(path: string) {
  if (!['rom.hex', 'eeprom.bin', 'version-1.json', 'version-1-added-keys.json'].includes(path))
    throw new InputError('no such file');
  return readFileSync(new URL(`fixtures/${path}`, import.meta.url));
}

const parse = (file: string | Uint8Array) =>
  parseBoardFile(Buffer.from(file), { name: 'b.json', read });
const withKeys = (keys: object) => JSON.stringify({ version: 1, ...keys });
const FIXTURE = read('version-1.json');
const TEXT = FIXTURE.toString();
const ADDED_KEYS = read('version-1-added-keys.json').toString();
const ram = (address: number | string, size: number | string, more = {}) => ({
  type: 'ram',
  address,
  size,
  ...more,
});

describe('a board file', () => {
  it('is the default board when it has only a version', () => {
    expect(parse('{"version": 1}')).toEqual(DEFAULT_BOARD);
  });

  it('gives the terminal settings of its own', () => {
    const description = parse(withKeys({ terminal: { baud: 9600, parity: 'Even' } }));
    expect(new Board({ description }).fingerprint.terminal).toBe('9600 baud, 8E1');
    expect(() => parse(withKeys({ terminal: { baud: 5_000_000 } }))).toThrow('terminal.baud');
  });

  it('of version 1 builds the board that it describes', () => {
    const description = parse(FIXTURE);
    expect(description).toMatchObject({
      crystalHz: 7_372_800,
      nvicPriorityOrder: 'manual',
      memories: [
        { base: 0x2000_0000, size: 524_288, writable: true },
        { base: 0x6000_0000, size: 4096, writable: false, latency: 3, chipSelect: 'A' },
      ],
      spiMemories: [
        { select: 'SSELB_GPIO0_4', size: 32_768, addressBytes: 2, needsWriteEnable: true },
      ],
      devices: [{ module: './sensor.js', options: { Celsius: 225 } }],
    });
    expect(Buffer.from(description.spiMemories[0].contents ?? []).toString()).toBe('calibration');

    const rig = new Rig(new Board({ description }).chip);
    expect(rig.peek(0x6000_000c)).toBe(0xffff_ffff);
    expect(Buffer.from(rig.chip.backdoor.peek(0x6000_0010, 4)).toString()).toBe('ROM!');
    expect(['GPIO1_1', 'GPIO1_2', 'T32ACAP0'].map((pin) => rig.pad(pin).reading)).toEqual([
      0, 1, 0,
    ]);
    const edges = rig.record('T32ACAP0');
    rig.run(100_000);
    // 7372.8 cycles a millisecond, rounded up.
    expect(edges).toEqual([
      [7373, 1],
      [14_746, 0],
      [22_119, 1],
    ]);
    expect(rig.chip.resets.held).toBe(true);
  });

  it('names pins, and makes them LEDs and buttons', () => {
    expect(parse(ADDED_KEYS).labels).toEqual([
      { pin: 'T16BCAP0_GPIO1_0', part: { type: 'led', active: 1, color: 'green' } },
      { pin: 'T32AMAT0_GPIO1_6', label: 'Fault', part: { type: 'led', active: 0, color: 'red' } },
      { pin: 'T16BMAT0_GPIO1_1', label: 'Start', part: { type: 'button', active: 0 } },
      { pin: 'WAKEUP', part: { type: 'button', active: 1 } },
      { pin: 'TXD_GPIO2_4', label: 'Log' },
    ]);
  });

  it('of version 1, as kept, uses every key', () => {
    const keys = new Set<string>();
    JSON.stringify(boardJsonSchema(), (key, value: object) => {
      if (key === 'properties') Object.keys(value).forEach((name) => keys.add(name));
      return value;
    });
    expect(keys.size).toBeGreaterThan(25);
    expect([...keys].filter((key) => !(TEXT + ADDED_KEYS).includes(`"${key}":`))).toEqual([]);
  });

  it('has a current JSON Schema', () => {
    const shipped = readFileSync(
      new URL('../../templates/board.schema.json', import.meta.url),
      'utf8',
    );
    expect(JSON.parse(shipped), 'run scripts/board-schema.ts').toEqual(boardJsonSchema());
  });

  it.each([
    ['a byte-order mark', `\uFEFF${TEXT}`],
    ['UTF-16', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
    ['CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['a code page in a comment', Buffer.concat([Buffer.from('// 25 °C\n', 'latin1'), FIXTURE])],
    [
      'capitals',
      TEXT.replace(/"(type|ram|action|drive|memories|pull-down|framing)"/g, (s) => s.toUpperCase()),
    ],
    ['small letters', TEXT.replace(/"(GPIO1_\d|A|chipSelect|SSELB)"/g, (s) => s.toLowerCase())],
    ['stray spaces', TEXT.replace(/"(rom|size|GPIO1_0|7.3728MHz|0x800|rom.hex|stall)"/g, '" $1 "')],
  ])('reads the same with %s', (_, file) => {
    expect(parse(file)).toEqual(parse(FIXTURE));
  });
});

describe('a bad board file', () => {
  it.each([
    ['"crystal"', '"cristal"', 'b.json, line 5, cristal: unknown key; did you mean crystal?'],
    ['"latency"', '"latnecy"', 'line 9, memories[1].latnecy: unknown key; did you mean latency?'],
    [
      '"for"',
      '"during"',
      'line 24, stimuli[6].during: unknown key; the keys here are at, action, for',
    ],
    ['"WAKEUP"', '"WAKUP"', 'line 14, pins.WAKUP: no pin is called "WAKUP"; did you mean WAKEUP?'],
    ['"WAKEUP"', '"T16BCAP0"', 'pins.T16BCAP0: T16BCAP0_GPIO1_0 already has a level'],
    ['"T32ACAP0"', '"LED"', 'line 15, wires[0][1]: no pin is called "LED"; pins have names like'],
    ['"pull-down"', '"down"', 'pins.GPIO1_1: expected 0, 1, "low"'],
    ['"version": 1', '"version": 2, "new": 1', 'line 4, version: the file is version 2'],
    ['"version": 1,', '', 'version: this key is missing; expected the number 1'],
    ['"version": 1', '"version": 1, "Version": 1', 'line 4, version: this key is given twice'],
    ['"7.3728MHz"', '"fast"', 'line 5, crystal: "fast" is not a frequency'],
    [', "size": "512KiB"', '', 'line 8, memories[0].size: this key is missing'],
    ['"512KiB"', '1000', 'memories[0].size: it must be a multiple of 1 KiB'],
    ['"0x2000_0000"', '0x20000000', 'line 8: not valid JSON: invalid symbol at "x20000000'],
    ['"0x2000_0000"', '"20000000"', 'memories[0].address: "20000000" is not a 32-bit address'],
    ['"0x2000_0000"', '"0x40000000"', 'the RAM at 0x40000000-0x4007ffff must lie within one of'],
    [
      '"0x2000_0000"',
      '"0x60000000"',
      'memories[1]: the ROM at 0x60000000-0x60000fff overlaps ram@60000000',
    ],
    [
      '"0x60000000"',
      '"0x70000000"',
      '"rom.hex" has bytes at 0x60000010, but the memory is 0x70000000-0x70000fff',
    ],
    ['"rom.hex"', '"gone.hex"', 'line 9, memories[1].image: no such file'],
    ['"rom.hex"', '"C:\\work\\rom.hex"', 'write a backslash twice'],
    ['"32KiB"', '"128KiB"', 'spiMemories[0].size: with 2-byte addresses it holds 1 byte to 64 KiB'],
    ['"SSELB"', '"MOSI"', 'spiMemories[0].select: MOSI_GPIO0_2 is taken'],
    ['"1ms"', '1000', 'line 18, stimuli[0].at: expected a time with its unit'],
    ['"drive"', '"push"', "line 18, stimuli[0].action: expected 'drive' | 'pull'"],
    ['"0x800"', '"0x1000"', 'line 23, stimuli[5]: bit 9 at 0x00001000 is outside the internal RAM'],
    ['"0x20000004"', '"0x30000000"', 'stimuli[7]: there is no external memory at 0x30000000'],
    ['"UART"', '"URAT"', 'there is no interrupt "URAT"; did you mean UART?'],
    ['"manual",', '"manual"', 'line 7: not valid JSON: comma expected'],
  ])('with %s as %s is refused with the place and the cause', (good, bad, message) => {
    expect(() => parse(TEXT.replace(good, bad))).toThrow(message);
  });

  it.each([
    ['', 'b.json: the file is empty'],
    ['[]', 'line 1: expected object'],
    [Buffer.from(TEXT, 'latin1'), 'line 21, stimuli[3].text: a character here is not UTF-8'],
    [' '.repeat(2 ** 20 + 1), 'up to 1 MiB'],
    ['['.repeat(500_000), 'nested up to 32 deep'],
    [withKeys({ memories: Array(10_001).fill({}) }), 'memories: it may have up to 10000 items'],
    [withKeys({ wires: Array(7).fill(Array(10_000).fill(0)) }), 'up to 65536 values'],
    [withKeys({ wires: Array(8).fill(Array(8190).fill(0)) }), 'wires[0][0]: expected string'],
    ['[}'.repeat(500_000), 'nested up to 32 deep'],
    [withKeys({ memories: Array(14).fill(ram(0, 0)) }), '<=13 items'],
    [
      withKeys({ memories: [ram('0x60000000', '1GiB'), ram('0x10000000', '1KiB')] }),
      'total up to 1 GiB',
    ],
    [
      withKeys({ memories: [ram('0x60000000', '4K', { image: 'rom.hex' })] }),
      'a RAM is empty at power-on',
    ],
  ])('is refused as a whole (%#)', (file, message) => {
    expect(() => parse(file)).toThrow(message);
  });

  it('may have as many memories as the limit says', () => {
    const memories = Array.from({ length: 13 }, (_, index) =>
      ram(0x6000_0000 + index * 1024, 1024),
    );
    expect(new Board({ description: parse(withKeys({ memories })) }).chip.regions).toHaveLength(15);
  });

  it('gives a board or a one-line refusal, whatever its bytes', () => {
    const tally = new Tally();
    const damaged = edits(0, FIXTURE.length).map((list) => applyEdits(FIXTURE, list));
    fc.assert(
      fc.property(damaged, (file) => void tally.valueOrRefusal(() => parse(file))),
      fuzzOptions(200),
    );
    tally.expectBoth();
  });

  it('gives a board that runs or a one-line refusal, whatever its values', () => {
    const values = [...TEXT.matchAll(/(?<=": )("[^"]*"|\w+)/g)];
    const others = fc.constantFrom(
      ...values.map(([text]) => text),
      '0',
      '"0"',
      '-1',
      '1e300',
      '"__proto__"',
    );
    const change = fc.tuple(fc.constantFrom(...values), fc.oneof(others, fc.json({ maxDepth: 2 })));
    const tally = new Tally();
    const property = fc.property(change, ([{ index, 0: old }, value]) => {
      const file = TEXT.slice(0, index) + value + TEXT.slice(index + old.length);
      const description = tally.valueOrRefusal(() => parse(file));
      if (description !== undefined) new Rig(new Board({ description }).chip).run(100_000);
    });
    fc.assert(property, fuzzOptions(100));
    tally.expectBoth();
  });
});
