import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { Board } from '../../src/board/board.js';
import { Machine } from '../../src/machine/machine.js';
import { MONITOR_COMMANDS } from '../../src/machine/monitor/monitor.js';
import { buildSample } from '../support/firmware.js';
import { fuzzOptions, Tally } from '../support/fuzz.js';
import { scratchFolder } from '../support/server.js';
import { makePipe } from '../support/system.js';
import { at, LAB } from './lab.js';

function bench(elf = LAB) {
  const machine = new Machine(new Board(), { speed: 1 });
  const { target, pacer } = machine;
  onTestFinished(() => pacer.close());
  machine.load({ images: [elf] });
  const monitor = (line: string): string =>
    machine.monitor.run(line, { local: true, requireControl: () => {} });
  const runFor = (cycles: number): void => {
    const until = target.now + cycles;
    target.control.proceed();
    while (target.canAdvance && target.now < until) target.advance(until);
    target.control.interrupt();
  };
  return { target, pacer, monitor, runFor };
}

it('documents every command', () => {
  const docs = new URL('../../docs/', import.meta.url);
  const pages = readdirSync(docs).filter((name) => name.endsWith('.md'));
  const page = pages.map((name) => readFileSync(new URL(name, docs), 'utf8')).join();
  const help = bench().monitor('help');
  for (const { name } of MONITOR_COMMANDS) {
    expect(help).toMatch(new RegExp(`^${name} `, 'm'));
    expect(page).toMatch(new RegExp(`\`(monitor )?${name}`));
  }
});

it("reads and writes memory and registers in OpenOCD's forms", () => {
  const { monitor } = bench();
  for (const line of ['mww 0x800 0x11223344 9', 'mwh 0x804 0xabcd', 'MWB 2055 255'])
    expect(monitor(line)).toBe('');
  expect(monitor('mdw 0x800 9')).toBe(
    `0x00000800: 11223344 ff22abcd${' 11223344'.repeat(6)}\n0x00000820: 11223344\n`,
  );
  expect(monitor('mdh 0x804 2') + monitor('mdb 0x800')).toBe(
    '0x00000804: abcd ff22\n0x00000800: 44\n',
  );
  expect(monitor('reg r1 0x12')).toContain('0x00000012');
  expect(monitor('reg')).toMatch(/^r1 \(\/32\): +0x00000012\n.*^msp \(\/32\): +0x00001000$/ms);
  expect(monitor('arm semihosting enable')).toBe('semihosting is enabled\n');
  expect(monitor('cortex_m maskisr on')).toBe('maskisr: on\n');
});

it.each([
  ['bogus', '"bogus" is not a monitor command'],
  ['uart', 'usage: monitor uart send TEXT'],
  ['mww 0x800', 'usage: monitor mww ADDRESS VALUE [COUNT]'],
  ['mwb 0x800 256', 'up to 8 bits'],
  ['mdw 0x1000', 'no memory to read at 0x00001000'],
  ['reset sideways', 'is not one of: halt, init, run'],
  ['speed 0', 'is not a speed'],
  ['uart send \\q', 'is not an escape'],
])('refuses %s', (line, message) => {
  expect(() => bench().monitor(line)).toThrow(message);
});

it('pends interrupts and shows the NVIC', () => {
  const { monitor, runFor } = bench();
  monitor('irq UART');
  expect(monitor('nvic')).toMatch(/^23 +7 +UART +- +- +yes +- +0 +Default_Handler$/m);
  monitor('mww 0xe000e41c 0');
  monitor('mww 0xe000e404 0x80000000');
  monitor('mww 0xe000e100 0x80');
  runFor(100);
  expect(monitor('nvic')).toMatch(/^23 +7 +UART +yes +- +- +yes +2 /m);
  expect(monitor('info')).toMatch(/^mode +UART handler$/m);
});

it('drives pins, sends to the UART and shows peripherals', () => {
  const { monitor, runFor, target } = bench(buildSample('uart-echo'));
  expect(monitor('pin gpio2_4 0')).toBe('TXD_GPIO2_4  0\n');
  monitor('pin TXD release');
  let output = '';
  target.board.terminal.output.on((byte) => (output += String.fromCharCode(byte)));
  monitor('uart send " a  \\x62\\n"');
  runFor(100_000);
  expect(output).toBe(' A  B\n');
  expect(monitor('periph UART TER')).toMatch(/TXEN +(= )?1/);
});

it('reads a FIFO, a whole peripheral and spoilt RAM without side effects', () => {
  const { monitor, runFor, target } = bench(buildSample('uart-echo'));
  const notices: string[] = [];
  target.reports.noticed.on(({ text }) => notices.push(text));
  monitor('maskisr on');
  monitor('uart send AB');
  runFor(20_000);
  const block = monitor('mdw 0x40008000 64');
  expect(block).toMatch(/^0x40008000: 00000041 /);
  expect(monitor('mdw 0x40008000 64')).toBe(block);

  target.board.stimulate({ action: 'flip', address: 0x800, bit: 0 });
  const before = monitor('periph RAMCFG') + monitor('nvic');
  expect(monitor('mdw 0x800')).toBe('0x00000800: 00000001\n');
  expect(monitor('periph RAMCFG') + monitor('nvic')).toBe(before);
  expect(notices).toEqual([]);
});

it('resets in each way, and stays halted unless told to run', () => {
  const { monitor, runFor, target } = bench();
  for (const kind of ['', 'halt', 'init', 'soft']) {
    runFor(500);
    expect(monitor(`reset ${kind}`)).toContain('in Reset_Handler');
    expect([target.control.running, target.probe.pc]).toEqual([false, at('Reset_Handler')]);
  }
  monitor('reset hard');
  expect(target.probe.regionAt(target.probe.pc)?.bank.writable).toBe(false);
  const before = target.now;
  monitor('reset power');
  expect(target.now - before).toBe(65_536);
  expect(target.probe.regionAt(target.probe.pc)?.bank.writable).toBe(false);
  monitor('pin SOFTRESETn 0');
  expect(monitor('reset')).toContain('held in reset');
  monitor('pin SOFTRESETn release');
  monitor('reset run');
  expect(target.control.running).toBe(true);
  monitor('halt');
  expect(target.control.running).toBe(false);
});

it('saves a snapshot over another or over an empty file, and over nothing else', () => {
  const { monitor } = bench();
  const [notes, empty] = ['notes', 'empty'].map((name) => join(scratchFolder(), name));
  writeFileSync(notes, 'RC10001 notes');
  expect(() => monitor(`snapshot save ${notes}`)).toThrow('it exists, and is no snapshot');
  expect(readFileSync(notes, 'utf8')).toBe('RC10001 notes');
  writeFileSync(empty, '');
  for (const verb of ['save', 'save', 'load']) monitor(`snapshot ${verb} "${empty}"`);
  const pipe = makePipe(scratchFolder());
  for (const verb of ['save', 'load'])
    expect(() => monitor(`snapshot ${verb} ${pipe}`)).toThrow('not a regular file');
});

it('limits the commands that wait for their time', () => {
  const { monitor, runFor } = bench();
  const line = `after 1ms uart send ${'a'.repeat(30_000)}`;
  for (let n = 0; n < 34; n++) monitor(line.replace('1ms', '1s'));
  expect(() => monitor(line)).toThrow('up to 1 MiB of commands may wait');
  runFor(8_000_001);
  expect(monitor('after 1s uart send a')).toBe('');
  expect(monitor(`after 1s irq ${'0'.repeat(30_000)}7`)).toBe('');
});

it('gives text or a clean error for any line', () => {
  const { monitor } = bench();
  const word = fc.constantFrom(
    ...'0 1 7 0x800 0xffffffff -1 99999 UART TXD pc run power max " \\ __proto__'.split(' '),
  );
  // A file's name comes first, so it can be kept out of the working folder.
  const folder = scratchFolder();
  const starts = MONITOR_COMMANDS.map(({ name, usage }) =>
    usage.startsWith('FILE') ? `${name} ${join(folder, 'file')}` : name,
  );
  const line = fc.tuple(
    fc.constantFrom(...starts, 'at 1s', 'after 0 flip', 'after 1ms pin'),
    fc.array(word, { maxLength: 3 }),
  );
  const tally = new Tally();
  for (const [name, words] of fc.sample(line, fuzzOptions(1000))) {
    expect(tally.valueOrRefusal(() => monitor([name, ...words].join(' '))) ?? '').toMatch(/^$|\n$/);
  }
  tally.expectBoth();
});
