// The serial and timer samples, with sigrok as the judge of what is on the pins.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Terminal } from '../../../../src/board/terminal.js';
import { CoreBench } from '../../../support/core-bench.js';
import { buildFirmware, buildSample } from '../../../support/firmware.js';
import { Capture } from '../../../support/sigrok.js';

const SYS_EXIT_EXTENDED = 0x20;

/** Runs firmware to a clean exit, passing over what it prints through semihosting. */
function run(elf: string, prepare?: (bench: CoreBench, terminal: Terminal) => void) {
  const bench = new CoreBench(elf);
  const terminal = new Terminal(bench.chip);
  let output = '';
  terminal.output.on((byte) => (output += String.fromCharCode(byte)));
  prepare?.(bench, terminal);
  const capture = new Capture(bench.chip);
  for (;;) {
    expect(bench.go(2_000_000)).toBe('halted');
    if (bench.get('r0') === SYS_EXIT_EXTENDED) break;
    bench.set({ pc: bench.get('pc') + 2 });
  }
  expect({ code: bench.peek(bench.get('r1') + 4), warnings: bench.warnings }).toEqual({
    code: 0,
    warnings: [],
  });
  // Decoders wait for an idle line after the last frame.
  bench.chip.sim.scheduler.advanceTo(bench.now + 20_000);
  return { output, capture };
}

const textOf = (hex: string[]) => Buffer.from(hex.join(''), 'hex').toString();

it('uart-echo answers input that was there before it started', () => {
  const input = readFileSync('firmware-samples/uart-echo/input.txt', 'utf8');
  const { output, capture } = run(buildSample('uart-echo'), (_, terminal) => {
    terminal.send(Buffer.from(input));
  });
  expect(output).toBe(input.toUpperCase());
  const decoder = 'uart:rx=RXD_GPIO2_3:tx=TXD_GPIO2_4:baudrate=38400';
  expect(textOf(capture.decode(decoder, 'uart=rx-data:tx-data', 16))).toBe(input + output);
});

it('rs485 marks its address with the ninth bit', () => {
  const { capture } = run(buildSample('rs485'));
  const words = capture.decode(
    'uart:rx=TXD_GPIO2_4:baudrate=38400:data_bits=9',
    'uart=rx-data',
    16,
  );
  expect(words).toEqual(['142', '020', '06F', '070', '065', '06E', '00A']);
});

it('lin hears its frame in loopback, and sends nothing', () => {
  expect(run(buildSample('lin')).output).toBe('');
});

it('lin puts a valid frame on a bus', () => {
  const elf = buildFirmware({ files: ['firmware-samples/lin/main.c'], flags: ['-DLOOPBACK=0'] });
  const { capture } = run(elf, (bench) => bench.chip.pads.wire(bench.pad('TXD'), bench.pad('RXD')));
  // 0x50 + 0xCA + 0xFE, with the carries added back, is 0x1A.
  expect(capture.decode('uart:rx=TXD_GPIO2_4:baudrate=19200,lin', 'lin', 32)).toEqual([
    'Break condition',
    'Sync',
    'ID: 10 Parity: 1 (ok)',
    'Data: 0xCA',
    'Data: 0xFE',
    'Checksum: 0xE5',
  ]);
});

it('timer is interrupted every 10 ms', () => {
  expect(run(buildSample('timer')).output).toBe('');
});

it('pwm makes 1 kHz at three duty cycles', () => {
  const { capture } = run(buildSample('pwm'));
  const decode = (row: string) => capture.decode('pwm:data=T32AMAT0_GPIO1_6', `pwm=${row}`, 80);
  expect([...new Set(decode('duty-cycle').map(parseFloat))]).toEqual([25, 50, 75]);
  expect([...new Set(decode('period'))]).toEqual(['1000.0 μs']);
});
