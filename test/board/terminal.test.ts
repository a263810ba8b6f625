import { describe, expect, it } from 'vitest';
import { Terminal, TERMINAL_QUEUE_LIMIT } from '../../src/board/terminal.js';
import { Chip } from '../../src/chip/chip.js';
import { InputError } from '../../src/formats/input-error.js';
import { addressOf } from '../support/rig.js';
import { BIT, FRAME, UartRig } from '../support/uart.js';

/** How long the terminal leaves a new set-up alone. */
const SETTLING = 2000;
const ALL_BYTES = Array.from({ length: 256 }, (_, byte) => byte);

describe('sending', () => {
  it('waits out a slow set-up that clears the FIFO last', () => {
    const rig = new UartRig();
    rig.terminal.send([1, 2]);
    rig.run(100_000);
    rig.setUp();
    rig.write('UART.LCR', 0x83);
    rig.run(100_000);
    rig.write('UART.LCR', 0x03);
    rig.run(SETTLING - 1);
    rig.write('UART.FCR', 0x07);
    const [edges, start] = [rig.record('RXD'), rig.now];
    rig.run(SETTLING + 2 * FRAME);
    expect(edges[0]).toEqual([start + SETTLING, 0]);
    expect([rig.received(), rig.warnings]).toEqual([[1, 2], []]);
  });

  it('is not starved by firmware that keeps writing the same format', () => {
    const rig = new UartRig().setUp();
    rig.terminal.send([7]);
    for (let write = 0; write < 4; write++) {
      rig.write('UART.LCR', 0x03);
      rig.run(SETTLING / 2);
    }
    expect(rig.received()).toEqual([7]);
  });

  it('says that RXD is not selected, and waits for it', () => {
    const rig = new UartRig().setUp();
    rig.write('IOCON.RXD_GPIO2_3', 0x8);
    rig.terminal.send([7]);
    rig.run(100_000);
    expect(rig.warnings).toEqual([expect.stringMatching(/FUNC in IOCON RXD/)]);
    rig.write('IOCON.RXD_GPIO2_3', 0x11);
    rig.run(SETTLING + FRAME);
    expect(rig.received()).toEqual([7]);
  });

  it('politely loses nothing to a slow reader, and costs nothing while it waits', () => {
    const rig = new UartRig().setUp();
    let drained = 0;
    rig.terminal.drained.on(() => drained++);
    rig.terminal.send(ALL_BYTES);
    const bytes = [];
    while (rig.terminal.queued > 0) {
      expect(rig.chip.run(Infinity)).toBe('idle');
      bytes.push(...rig.received());
    }
    expect([bytes, drained, rig.warnings]).toEqual([ALL_BYTES, 1, []]);
  });

  it('steadily overruns a slow reader', () => {
    const rig = new UartRig().setUp();
    rig.terminal.send(ALL_BYTES, { pace: 'steady' });
    rig.run(SETTLING + 256 * FRAME);
    expect([rig.terminal.queued, rig.read('UART.LSR')]).toEqual([0, 0x63]);
  });

  it('sends raw bytes at their cycle and at their own rate, to a UART that is off', () => {
    const rig = new UartRig();
    const edges = rig.record('RXD');
    rig.terminal.send([0x40], { pace: 'raw', at: 1000, line: { baud: 115_200 } });
    rig.run(5000);
    // A bit lasts 69.44 cycles: the edges are at 0, 7, 8 and 9 bits.
    expect(edges.flat()).toEqual([1000, 0, 1486, 1, 1556, 0, 1625, 1]);
  });

  it('puts a break before the bytes', () => {
    const rig = new UartRig().setUp();
    rig.terminal.send([0x55], { pace: 'raw', error: 'break' });
    expect(rig.watch('RXD', 24)).toBe('00000000000001' + '0101010101');
  });

  it('follows a divided clock and another format', () => {
    const rig = new UartRig().setUp(0x11a, 3);
    rig.write('SYSCON.AHBCLKDIV', 5);
    rig.terminal.send([0x41, 0x7e]);
    rig.chip.run(Infinity);
    expect([rig.read('UART.LSR'), rig.received()]).toEqual([0x61, [0x41, 0x7e]]);
  });

  it('leaves RXD to GPIO between frames', () => {
    const rig = new UartRig();
    rig.write('IOCON.RXD_GPIO2_3', 0x10);
    expect(rig.pad('RXD').reading).toBe(0);
    rig.setUp().drive('RXD', 0);
    expect([rig.pad('RXD').reading, rig.warnings]).toEqual([0, []]);
  });

  it('is a recorded input', () => {
    const [first, second] = [new UartRig().setUp(), new UartRig().setUp()];
    first.chip.sim.inputs.sent.on((input) => {
      second.chip.sim.inputs.apply(JSON.parse(JSON.stringify(input)));
    });
    first.terminal.send([0x80, 0xff]);
    second.chip.run(Infinity);
    expect(second.received()).toEqual([0x80, 0xff]);
  });
});

describe('the queue', () => {
  it('refuses what does not fit, and has room again as bytes leave', () => {
    const rig = new UartRig().setUp();
    rig.terminal.send([1], { at: rig.now + 10 });
    rig.terminal.send(new Uint8Array(TERMINAL_QUEUE_LIMIT));
    expect(() => rig.terminal.send([1])).toThrow(InputError);
    rig.chip.run(Infinity);
    expect(rig.terminal.room).toBe(16);
    expect(rig.warnings).toEqual([expect.stringMatching(/queue is full/)]);
  });

  it('stays a few values, however the bytes were sent', () => {
    const rig = new UartRig();
    for (let key = 0; key < 10_000; key++) rig.terminal.send([key]);
    const saved = rig.chip.sim.state.save().values['terminal.queue'] as { batches: unknown[] };
    expect(saved.batches).toHaveLength(3);
  });

  it('lets a part of the board go ahead', () => {
    const rig = new UartRig().setUp();
    rig.terminal.send([1, 2, 3]);
    rig.run(SETTLING + BIT);
    rig.terminal.feed([8, 9], { pace: 'raw', error: 'break', ahead: true });
    rig.chip.run(Infinity);
    expect(rig.received()).toEqual([1, 0, 8, 9, 2, 3]);
  });

  it('can be discarded', () => {
    const rig = new UartRig().setUp();
    rig.terminal.feed([1, 2, 3], { pace: 'raw' });
    rig.run(BIT);
    rig.terminal.discard();
    rig.chip.run(Infinity);
    expect(rig.received()).toEqual([1]);
  });
});

describe('receiving', () => {
  it('knows what is still in flight', () => {
    const rig = new UartRig().setUp();
    rig.transmit(1, 2, 3);
    rig.run(1.5 * FRAME);
    expect([rig.output, rig.terminal.outputInFlight]).toEqual([[1], [2, 3]]);
    rig.write('UART.TER', 0);
    expect(rig.terminal.outputInFlight).toEqual([2]);
  });

  it.each([
    [125_000, [0xc5]],
    // The samples fall in bits 1, 3, 5 and 7, and then on the idle line.
    [66_667, [0xf8]],
  ])('at a fixed %i baud reads the pin, right or wrong', (baud, bytes) => {
    const rig = new UartRig({ baud }).setUp();
    rig.transmit(0xc5);
    rig.run(3 * FRAME);
    expect(rig.output).toEqual(bytes);
  });

  it('at a fixed rate reads frames that GPIO makes', () => {
    const rig = new UartRig({ baud: 125_000 });
    rig.write('GPIO2.DIR', 0x10);
    for (const level of '0101000111') {
      rig.write(addressOf('GPIO2.DATA') + 4 * 0x10, Number(level) << 4);
      rig.run(BIT);
    }
    expect(rig.output).toEqual([0xc5]);
  });

  it.each([{ baud: 0 }, { baud: NaN }, { baud: 1e9 }, { baud: 9600, dataBits: 9 }])(
    'refuses the line %j',
    (line) => expect(() => new Terminal(new Chip(), { line })).toThrow(InputError),
  );
});

describe('a terminal that disagrees with the UART', () => {
  it.each([
    [{ baud: 9600 }, 'at 9600 baud and the UART at 125000, 1202.1% off; set the divisor to 52'],
    [{ baud: 125_000, parity: 'even' }, "frames are 8E1 and the UART's 8N1"],
  ] as const)('says so, at %o', (line, message) => {
    const rig = new UartRig(line).setUp();
    rig.transmit(0x41, 0x42);
    rig.run(3 * FRAME);
    expect(rig.warnings).toEqual([expect.stringContaining(message)]);
  });

  it('by 4% reads each byte once, wherever the run ends', () => {
    const rig = new UartRig({ baud: 130_000 }).setUp();
    rig.transmit(0x41, 0x42);
    for (let cycle = 0; cycle < 3 * FRAME; cycle += 8) {
      expect([...rig.output, ...rig.terminal.outputInFlight]).toEqual([0x41, 0x42]);
      rig.run(8);
    }
    expect(rig.warnings).toEqual([]);
  });
});
