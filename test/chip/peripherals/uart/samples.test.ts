// The serial and timer samples, with sigrok as the judge of what is on the pins.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Board } from '../../../../src/board/board.js';
import { Target } from '../../../../src/debug/target.js';
import { parseImage } from '../../../../src/formats/image.js';
import { buildFirmware, buildSample } from '../../../support/firmware.js';
import { Capture } from '../../../support/sigrok.js';

/** Runs firmware to a clean exit. `output` is from the UART, and `printed` from semihosting. */
function run(elf: string, prepare?: (board: Board) => void) {
  const board = new Board();
  const { sim } = board.chip;
  const { loader, control, semihosting } = new Target(board);
  const seen = { output: '', printed: '', warnings: [] as string[] };
  board.terminal.output.on((byte) => (seen.output += String.fromCharCode(byte)));
  semihosting.output.on((bytes) => (seen.printed += Buffer.from(bytes).toString()));
  sim.warnings.raised.on(({ message }) => seen.warnings.push(message));
  loader.load(parseImage(readFileSync(elf), { name: elf }));
  prepare?.(board);
  const capture = new Capture(board.chip);
  control.limitTime(sim.now + 2_000_000);
  control.resume();
  while (control.running) control.advance(Infinity);
  expect(control.lastStop).toMatchObject({ code: 0 });
  expect(seen.warnings).toEqual([]);
  // Decoders wait for an idle line after the last frame.
  sim.scheduler.advanceTo(sim.now + 20_000);
  return { ...seen, capture };
}

const textOf = (hex: string[]) => Buffer.from(hex.join(''), 'hex').toString();

it('uart-echo answers input that was there before it started', () => {
  const input = readFileSync('firmware-samples/uart-echo/input.txt', 'utf8');
  const { output, capture } = run(buildSample('uart-echo'), ({ terminal }) => {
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
  expect(run(buildSample('lin'))).toMatchObject({ output: '', printed: 'measured divisor 26\n' });
});

it('lin puts a valid frame on a bus', () => {
  const elf = buildFirmware({ files: ['firmware-samples/lin/main.c'], flags: ['-DLOOPBACK=0'] });
  const { capture } = run(elf, ({ chip: { pads } }) =>
    pads.wire(pads.function('TXD').pad, pads.function('RXD').pad),
  );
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

it('pwm makes 1 kHz at three duty cycles', () => {
  const { capture } = run(buildSample('pwm'));
  const decode = (row: string) => capture.decode('pwm:data=T32AMAT0_GPIO1_6', `pwm=${row}`, 80);
  expect([...new Set(decode('duty-cycle').map(parseFloat))]).toEqual([25, 50, 75]);
  expect([...new Set(decode('period'))]).toEqual(['1000.0 μs']);
});
