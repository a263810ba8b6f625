import { describe, expect, it } from 'vitest';
import { Board, type BoardOptions } from '../../src/board/board.js';
import { DEFAULT_BOARD } from '../../src/board/description.js';
import { fingerprintMismatch } from '../../src/board/fingerprint.js';
import type { Stimulus } from '../../src/board/stimulus.js';
import type { Input } from '../../src/sim/inputs.js';
import { buildFirmware } from '../support/firmware.js';
import { Rig } from '../support/rig.js';

function bench(options?: BoardOptions, elf?: string) {
  const board = new Board(options);
  return { board, rig: new Rig(board.chip, elf) };
}

describe('a stimulus', () => {
  it('drives, pulls and releases a pin, with no glitch between', () => {
    const { board, rig } = bench();
    const edges = rig.record('GPIO0_7');
    board.stimulate({ action: 'drive', pin: 'gpio0_7', level: 0 }, 10);
    board.stimulate({ action: 'pull', pin: 'T16ACAP0', level: 0 }, 20);
    board.stimulate({ action: 'drive', pin: 'GPIO0_7', level: 0 }, 30);
    board.stimulate({ action: 'release', pin: 'GPIO0_7' }, 40);
    rig.run(100);
    expect(edges).toEqual([
      [10, 0],
      [40, 1],
    ]);
  });

  it('sends text to the UART, with errors', () => {
    const { board, rig } = bench();
    rig.enableClocks(9);
    rig.selectFunctions('RXD');
    for (const [register, value] of [
      ['LCR', 0x80],
      ['DLL', 1],
      ['LCR', 0x0b],
    ] as const) {
      rig.write(`UART.${register}`, value);
    }
    board.stimulate({ action: 'uart', text: 'é' });
    board.stimulate({ action: 'uart', bytes: [7], error: 'parity' }, 5000);
    rig.run(10_000);
    const received = [0, 1, 2].map(() => [rig.read('UART.LSR') & 0x04, rig.read('UART.RBR')]);
    expect(received).toEqual([
      [0, 0xc3],
      [0, 0xa9],
      [4, 7],
    ]);
  });

  it('flips a bit of RAM, so that parity trips', () => {
    const { board, rig } = bench();
    board.stimulate({ action: 'flip', address: 0x800, bit: 17 });
    expect([rig.read(0x800), rig.read('RAMCFG.RIS')]).toEqual([1 << 17, 1]);
  });

  it('spoils external parity', () => {
    const { board, rig } = bench();
    board.stimulate({ action: 'bad-parity', address: 0x2000_0001 });
    expect([rig.read(0x2000_0000), rig.read('EBCFG.RIS')]).toEqual([0, 1]);
  });

  it('stalls the bus until the latest stall ends', () => {
    const { board, rig } = bench();
    const { waitLine } = board.chip.externalBus;
    board.stimulate({ action: 'stall', for: '1ms' }, 100);
    board.stimulate({ action: 'stall', for: '1ms' }, 200);
    const heldAt = (cycle: number) => board.chip.run(cycle) && waitLine.held;
    expect([99, 100, 8199, 8200].map(heldAt)).toEqual([false, true, true, false]);
    board.stimulate({ action: 'stall' });
    expect(heldAt(1e9)).toBe(true);
    board.stimulate({ action: 'stall', for: '0' });
    expect([waitLine.held, rig.warnings]).toEqual([false, []]);
  });

  it('pulses a reset, and cuts the power with the battery in place or without', () => {
    const { board, rig } = bench();
    rig.write(0x2000_0000, 1);
    board.stimulate({ action: 'reset', kind: 'soft' });
    expect([rig.peek(0x2000_0000), rig.peek('SYSCON.RSTSTAT')]).toEqual([1, 2]);
    board.stimulate({ action: 'power', on: false });
    board.stimulate({ action: 'power', on: true }, 1000);
    rig.run(70_000);
    expect([rig.peek(0x2000_0000), rig.peek('SYSCON.RSTSTAT')]).toEqual([1, 1]);
    expect(rig.peek('SYSCON.BOOTCTRL')).toBe(0);
    board.stimulate({ action: 'reset', kind: 'power' });
    expect(rig.peek(0x2000_0000)).toBe(0);
  });

  it.each([
    ['uart', 7],
    [20, 20],
    [' 3', 3],
  ])('pends the interrupt %s', (irq, number) => {
    const { board, rig } = bench();
    board.stimulate({ action: 'interrupt', irq });
    expect(rig.read(0xe000_e200)).toBe(1 << number);
  });

  it.each<[Stimulus, number | undefined, string]>([
    [{ action: 'release', pin: 'TDX' }, undefined, 'did you mean TXD?'],
    [{ action: 'interrupt', irq: 21 }, undefined, 'give a number up to 20'],
    [{ action: 'uart' }, undefined, 'text or bytes'],
    [{ action: 'uart', bytes: [256] }, undefined, 'a byte is 0 to 255'],
    [{ action: 'flip', address: 0xfff, bit: 8 }, undefined, 'outside the internal RAM'],
    [{ action: 'stall', for: '5' }, undefined, 'is not a duration'],
    [{ action: 'power', on: false }, 1, 'it is now cycle'],
  ])('%j is refused', (stimulus, at, message) => {
    expect(() => bench().board.stimulate(stimulus, at)).toThrow(message);
  });

  it('of any kind is repeated exactly by its recorded inputs', () => {
    const c = 'int main(void) { for (;;) ++*(volatile int *)0x60000000; }';
    const { board, rig } = bench({}, buildFirmware({ c }));
    const { sim } = board.chip;
    const [start, log] = [sim.state.save(), [] as Input[]];
    sim.inputs.sent.on((input) => log.push(input));
    const stimuli: Stimulus[] = [
      { action: 'stall', for: '50cycles' },
      { action: 'bad-parity', address: 0x6000_0000 },
      { action: 'pull', pin: 'GPIO1_1', level: 0 },
      { action: 'uart', text: 'x' },
      { action: 'reset', kind: 'soft' },
      { action: 'flip', address: 0x900, bit: 1 },
      { action: 'interrupt', irq: 'RTC' },
    ];
    for (const [index, stimulus] of stimuli.entries()) {
      board.stimulate(stimulus, index % 2 ? undefined : rig.now + 77);
      rig.run(500);
    }
    const [end, endTime] = [sim.state.save(), rig.now];
    sim.state.restore(start);
    for (const input of log) {
      board.chip.run(input.time);
      sim.inputs.apply(input);
    }
    board.chip.run(endTime);
    expect(sim.state.save()).toEqual(end);
  });
});

describe('the options', () => {
  it('override the description, and times follow the crystal', () => {
    const stimuli = [
      { at: '1ms', stimulus: { action: 'drive', pin: 'WAKEUP', level: 1 } } as const,
    ];
    const { rig } = bench({
      description: { ...DEFAULT_BOARD, stimuli },
      crystalHz: 1_000_000,
      breakpoints: 4,
    });
    const edges = rig.record('WAKEUP');
    rig.run(2000);
    expect([edges, rig.chip.config.breakpoints]).toEqual([[[1000, 1]], 4]);
  });
});

describe('the fingerprint', () => {
  const { fingerprint } = new Board();

  it('ignores what is state, and what only the debugger sees', () => {
    const pins = [{ action: 'drive', pin: 'WAKEUP', level: 1 } as const];
    const memories = DEFAULT_BOARD.memories.toReversed();
    const other = new Board({ description: { ...DEFAULT_BOARD, pins, memories }, watchpoints: 3 });
    expect(fingerprintMismatch(fingerprint, other.fingerprint)).toBeUndefined();
  });

  it.each<[BoardOptions, string]>([
    [{ crystalHz: 1000 }, 'differ in crystal: 8000000 Hz there, 1000 Hz here'],
    [{ strict: true }, '--strict: off there, on here'],
    [{ description: { ...DEFAULT_BOARD, memories: [] } }, 'ram@60000000 (16 MiB) there, none here'],
    [
      { description: { ...DEFAULT_BOARD, wires: [['TXD', 'RXD']] } },
      'RXD_GPIO2_3 to TXD_GPIO2_4 here',
    ],
  ])('says how boards differ (%#)', (options, reason) => {
    expect(fingerprintMismatch(fingerprint, new Board(options).fingerprint)).toContain(reason);
  });
});
