import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { encodeBootRecords } from '../../src/formats/boot-records.js';
import { createBoard, InputError } from '../../src/index.js';
import { buildFirmware, buildSample, objcopy, symbolAddress } from '../support/firmware.js';
import { attachGdb } from '../support/gdb.js';
import { boardWith } from '../support/library.js';
import { scratchFolder } from '../support/server.js';

const hello = buildSample('hello');
const echo = buildSample('uart-echo');
const lab = buildFirmware({
  c: `#include "rc10001.h"
    #include "semihosting.h"
    volatile uint8_t mode;
    volatile int16_t small = -2;
    volatile uint32_t *volatile pointer = (uint32_t *)0x102;
    char name[6] = "abc";
    void HardFault_Handler(void) { if (mode == 2) *pointer; semihosting_exit(9); }
    int main(void) {
      if (mode == 1 || mode == 2) return *pointer;
      if (mode == 3) __asm__("bkpt 1");
      if (mode == 4) for (;;) __WFI();
      if (mode == 5) for (;;) {}
      if (mode == 6) UART->LCR = 3;
      if (mode == 7) semihosting_print("\\xff\\xff n=1 é n=22 n=333 ");
      return small + name[0];
    }`,
});

async function labIn(mode: number) {
  const board = await boardWith(lab);
  await board.runUntil('main');
  board.write('mode', mode);
  return board;
}

describe('runs', () => {
  it('stop at each arrival at a function', async () => {
    const board = await boardWith(hello);
    for (const n of [1, 2, 3]) {
      const result = await board.runUntil('square');
      expect(result).toMatchObject({ reason: 'reached', pc: symbolAddress(hello, 'square') });
      expect(board.readRegister('r0')).toBe(n);
    }
    expect(await board.runUntilExit()).toMatchObject({ reason: 'exit', code: 0 });
    expect(await board.runUntil('square')).toMatchObject({ reason: 'exit', code: 0 });
  });

  it('take the same cycles however they are cut, and whoever listens', async () => {
    const [whole, cut] = [await boardWith(echo), await boardWith(echo)];
    for (const board of [whole, cut]) board.uart.send('abc\n');
    cut.pin('TXD').onChange(() => {});
    await cut.runFor('333cycles');
    await cut.runUntilOutput('B');
    expect(cut.uart.text).toBe('AB');
    expect(await cut.runUntilExit()).toEqual(await whole.runUntilExit());
  });

  it('explain a HardFault, and can let its handler run', async () => {
    const board = await labIn(1);
    const result = await board.runUntilExit();
    expect(result).toMatchObject({
      reason: 'hard-fault',
      pc: symbolAddress(lab, 'HardFault_Handler'),
      fault: { address: 0x102, description: expect.stringContaining('unaligned') },
    });
    expect(result.message).toMatch(/in main\+0x\w+ \(main.c:9\)/);
    const handled = await (await labIn(1)).runUntilExit({ stopAtHardFault: false });
    expect(handled).toMatchObject({ reason: 'exit', code: 9 });
  });

  it('report a lockup, and a BKPT that the next run passes', async () => {
    const locked = await (await labIn(2)).runUntilExit({ stopAtHardFault: false });
    expect(locked).toMatchObject({ reason: 'lockup', fault: { address: 0x102 } });
    const board = await labIn(3);
    expect((await board.runUntilExit()).message).toContain('halted by a BKPT');
    expect(await board.runUntilExit()).toMatchObject({ reason: 'exit', code: 95 });
  });

  it('are bounded by default, and say what was missed', async () => {
    const board = await labIn(4);
    const start = board.cycles;
    const result = await board.runUntilOutput('never');
    expect(result).toMatchObject({ reason: 'timeout', cycles: start + 80e6 });
    expect(result.message).toMatch(/did not write 'never' in 10 s; it is asleep at .* main/);
    expect(await board.runFor('300d')).toMatchObject({ reason: 'elapsed' });
  });

  it('match output in order, past bytes that are not UTF-8', async () => {
    const board = await labIn(7);
    for (const digits of ['1', '22', '333']) {
      expect(await board.runUntilOutput(/n=(\d+)/g)).toMatchObject({
        match: [`n=${digits}`, digits],
      });
    }
    expect((await board.runUntilOutput('n=')).reason).toBe('exit');
  });

  it('go one at a time, and end when the board is closed', async () => {
    const board = await labIn(5);
    const endless = board.runFor('1d');
    await expect(board.runFor('1ms')).rejects.toThrow('a run is in progress');
    board.close();
    await expect(endless).rejects.toThrow('the board is closed');
    expect(() => board.read(0)).toThrow('the board is closed');
  });

  it('boot through the ROM, and say when that fails', async () => {
    const board = await createBoard();
    board.load(hello, { boot: 'ssp' });
    expect((await board.runUntil('main')).pc).toBe(symbolAddress(hello, 'main'));
    const records = encodeBootRecords([{ address: 0, bytes: new Uint8Array(16) }]);
    records[10] ^= 1;
    const path = join(scratchFolder(), 'bad.boot');
    writeFileSync(path, records);
    board.load(path, { boot: 'ssp' });
    expect(await board.runUntilExit()).toMatchObject({
      reason: 'boot-failure',
      message: expect.stringContaining('CRC'),
    });
  });
});

it('reads and writes by symbol, in the size of the symbol', async () => {
  const board = await labIn(0);
  expect(board.addressOf('small')).toBe(symbolAddress(lab, 'small'));
  expect(board.read('small')).toBe(0xfffe);
  expect([...board.readBytes('name')]).toEqual([97, 98, 99, 0, 0, 0]);
  board.write('small', -30);
  board.writeBytes('name', 'A');
  expect(await board.runUntilExit()).toMatchObject({ code: 65 - 30 });
  board.writeRegister('r5', -1);
  expect(board.readRegister('r5')).toBe(0xffff_ffff);
});

it('gives firmware its command line, input and folder', async () => {
  const c = `#include <stdio.h>
    #include "semihosting.h"
    int main(void) {
      char line[40], word[9];
      uint32_t block[] = {(uint32_t)line, sizeof line};
      semihosting_call(0x15, block);
      scanf("%8s", word);
      FILE *file = fopen("out.txt", "w");
      fprintf(file, "%s/%s", line, word);
      return fclose(file);
    }`;
  const folder = scratchFolder();
  const board = await createBoard({ semihostingRoot: folder });
  board.load(buildFirmware({ c, newlib: true }), { args: ['-v'], input: 'typed' });
  expect(await board.runUntilExit()).toMatchObject({ code: 0 });
  expect(readFileSync(join(folder, 'out.txt'), 'utf8')).toBe('firmware.elf -v/typed');
});

it('makes the same board from a file and from an object', async () => {
  const settings = { version: 1, crystal: '2MHz', pins: { GPIO1_0: 'high' } } as const;
  const path = join(scratchFolder(), 'board.json');
  writeFileSync(path, JSON.stringify(settings));
  for (const given of [path, settings]) {
    const board = await createBoard({ board: given });
    expect([board.crystalHz, board.pin('gpio1_0').read()]).toEqual([2e6, 1]);
    board.load(readFileSync(objcopy(hello, 'binary')), { base: 0 });
    expect((await board.runUntilExit()).reason).toBe('exit');
  }
});

it('shows RTT on the console', async () => {
  const board = await boardWith(buildSample('rtt'));
  expect((await board.runUntilOutput('Hello over RTT')).reason).toBe('output');
});

it('collects warnings until the next load', async () => {
  const board = await labIn(6);
  await board.runUntilExit();
  expect(board.warnings).toEqual([{ topic: 'UART.gated', message: expect.stringMatching(/main/) }]);
  board.load(hello);
  expect(board.warnings).toEqual([]);
});

describe('listeners', () => {
  it('hear the cycle of a change, and may use the board at once', async () => {
    const board = await labIn(4);
    const start = board.cycles;
    const heard: unknown[] = [];
    const [button, light] = [board.pin('GPIO1_0'), board.pin('GPIO1_1')];
    button.drive(1);
    light.drive(1);
    button.onChange((reading) => light.drive(reading === 1 ? 1 : 0));
    const stop = light.onChange((reading, cycles) => heard.push([reading, cycles - start]));
    board.stimulate({ action: 'drive', pin: 'GPIO1_0', level: 0 }, { after: '1ms' });
    await board.runFor('2ms');
    stop();
    button.drive(1);
    expect([heard, light.read()]).toEqual([[[0, 8000]], 1]);
  });

  it('hear a write that undoes an edge in its own cycle half a cycle after it', async () => {
    // The output toggles every 7 cycles and the loop clears it every 5, so every phase is met.
    const c = `#include "rc10001.h"
      int main(void) {
        SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM16A_Msk;
        IOCON->T16AMAT0_GPIO0_8 = 9;
        TIMER16A->MR0 = 6;
        TIMER16A->MCR = 2;
        TIMER16A->TCR = 1;
        __asm__ volatile("1: str %0, [%1]; b 1b" : : "l"(0x30), "l"(&TIMER16A->EMR));
      }`;
    const board = await boardWith(buildFirmware({ c, flags: ['-O2'] }));
    await board.runFor('1ms');
    const widths = new Set<number>();
    let rose = NaN;
    board.pin('T16AMAT0').onChange((reading, cycles) => {
      if (reading === 1) rose = cycles;
      else if (rose > 0) widths.add(cycles - rose);
    });
    await board.runFor('500cycles');
    expect([...widths].sort()).toEqual([0.5, 1, 2, 3, 4]);
  });

  it('reject the run if they throw, and the board goes on', async () => {
    const board = await boardWith(hello);
    const stop = board.console.onData(() => {
      throw new Error('mine');
    });
    await expect(board.runUntilExit()).rejects.toThrow('mine');
    stop();
    await board.runUntilExit();
    expect(board.console.text).toMatch(/^Hello from the RC10001\nThe squares .* 385\n$/);
  });
});

it('carries on from a snapshot file in another board, and refuses a damaged one', async () => {
  const [first, second] = [await boardWith(echo), await boardWith(echo)];
  const path = join(scratchFolder(), 'a.snapshot');
  first.uart.send('abc\n');
  await first.runFor('700us');
  const bytes = first.saveSnapshot(path);
  expect(() => second.loadSnapshot(bytes.subarray(0, 100))).toThrow(InputError);
  second.loadSnapshot(path);
  expect(await second.runUntilExit()).toEqual(await first.runUntilExit());
  expect(second.uart.text).toBe('ABC\n');
});

it('lends the board to gdb, and takes it back', async () => {
  const board = await boardWith(hello);
  await board.runUntil('square');
  const server = await board.serve({ port: 0, speed: 'max' });
  await expect(board.runFor('1ms')).rejects.toThrow('its gdb server is open');
  const gdb = await attachGdb(server.port, hello);
  await gdb.run('break square if n == 4', 'continue');
  expect(board.read('total')).toBe(1 + 4 + 9);

  const other = await boardWith(hello);
  await expect(other.serve({ port: server.port })).rejects.toThrow('the port is in use');
  expect((await other.runUntilExit()).reason).toBe('exit');

  server.close();
  expect(await board.runUntilExit()).toMatchObject({ reason: 'exit' });
  expect(board.read('total')).toBe(385);
});

describe('bad arguments are refused in one line', () => {
  const refusal = async (call: () => unknown): Promise<string> => {
    const error = await (async () => call())().catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  };

  it.each([
    [{ strickt: true }, 'options: unknown key strickt; did you mean strict?'],
    ['board.json', "options: expected an object, not 'board.json'"],
    [{ board: { cristal: 1 } }, 'options.board.cristal: unknown key; did you mean crystal?'],
    [{ board: { devices: [() => {}] } }, 'give your own devices in options.devices'],
    [{ board: 'missing.json' }, 'cannot read missing.json: there is no such file'],
    [{ devices: { a: {} } }, 'options.devices.a: expected a function, not {}'],
    [{ breakpoints: 0 }, 'options.breakpoints: expected a whole number from 1'],
  ])('createBoard(%j)', async (options, message) => {
    expect(await refusal(() => createBoard(options as never))).toContain(message);
  });

  it('by every method, and nothing changes', async () => {
    const board = await labIn(0);
    const loose = board as unknown as Record<string, (...args: unknown[]) => unknown>;
    const before = board.saveSnapshot();
    const cases: [string, unknown[], string][] = [
      ['load', [], 'image: expected a path or bytes, not undefined'],
      ['load', [hello, { boot: 'usb' }], 'options.boot: expected one of'],
      ['runFor', [5], "duration: expected a time with its unit, like '1.5ms'"],
      ['runFor', ['soon'], 'is not a duration'],
      ['runUntil', ['mian'], 'there is no symbol "mian"'],
      ['runUntil', [0x0800_0000], 'there is no RAM or ROM there'],
      ['runUntilOutput', [''], 'output: expected'],
      ['runUntilExit', [{ timout: '1s' }], 'did you mean timeout?'],
      ['read', [-1], 'address: expected a whole number from 0 to 4294967295, not -1'],
      ['read', ['name'], 'name has 6 bytes'],
      ['read', [0, 3], 'size: expected 1, 2 or 4, not 3'],
      ['read', [0x0800_0000], 'cannot read 0x08000000'],
      ['readBytes', [0], 'length: expected a whole number'],
      ['write', ['mode', 256], 'value: expected a whole number from -128 to 255, not 256'],
      ['writeBytes', ['name', 'too long'], '8 bytes do not fit in name, which has 6'],
      ['writeBytes', [0, [300]], 'data'],
      ['readRegister', ['r16'], "there is no register 'r16'"],
      ['writeRegister', ['r0', NaN], 'value: expected a whole number'],
      ['pin', ['TDX'], 'did you mean TXD?'],
      ['stimulate', [{ action: 'kick' }], 'stimulus.action'],
      ['stimulate', [{ action: 'power' }], 'stimulus.on: expected boolean, not undefined'],
      ['stimulate', [{ action: 'power', on: false, at: '1s' }], '{ after'],
      ['loadSnapshot', [7], 'snapshot: expected a path or bytes, not 7'],
      ['serve', [{ port: 70000 }], 'options.port'],
      ['serve', [{ port: 0, speed: -1 }], 'is not a speed'],
    ];
    for (const [method, args, message] of cases) {
      expect.soft(await refusal(() => loose[method](...args))).toContain(message);
    }
    expect(await refusal(() => board.pin('TXD').drive(true as never))).toContain('0 or 1');
    expect(board.saveSnapshot()).toEqual(before);
  });
});
