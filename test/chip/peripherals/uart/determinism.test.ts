import { describe, expect, it } from 'vitest';
import { BIT, FRAME, UartRig } from '../../../support/uart.js';

const REGISTERS = ['UART.LSR', 'UART.IIR', 'UART.MSR', 'UART.LCR', 'UART.RBR', 'TIMER32A.CR0'];
const PINS = ['TXD', 'RXD', 'RTSN', 'T16AMAT0'];

/** TIMER16B counts the edges of a PWM output. */
function board() {
  const rig = new UartRig();
  rig.chip.pads.wire(rig.pad('T16BCAP0'), rig.pad('T16AMAT0'));
  return rig;
}

const SCENES: Record<string, (rig: UartRig) => void> = {
  'both directions with RS-485': (rig) => {
    rig.write('UART.RS485CTRL', 0x10);
    rig.write('UART.RS485DLY', 5);
    rig.terminal.send([0x12, 0xa7, 0x33], { pace: 'raw', at: rig.now + 100 });
    rig.transmit(0x5a, 0xc3, 0x0f);
  },
  'a LIN header at another rate': (rig) => {
    rig.write('UART.LCTL', 1);
    rig.terminal.send([0x55, 0x3c], { pace: 'raw', error: 'break', line: { baud: 121_000 } });
  },
  'a LIN master in loopback': (rig) => {
    rig.write('UART.LCTL', 1);
    rig.write('UART.MCR', 0x10);
    rig.write('UART.LCR', 0x43);
    rig.transmit(0x55, 0x3c);
  },
};

function begin(scene: string) {
  const rig = board().setUp();
  rig.enableClocks(4, 5, 6);
  rig.selectFunctions('RTSN', 'T16AMAT0', 'T16BCAP0');
  const timers = { 'A.MR0': 40, 'A.MR1': 96, 'A.MCR': 0x10, 'A.PWMC': 1, 'B.CTCR': 3 };
  for (const [name, value] of Object.entries({ ...timers, 'A.TCR': 1, 'B.TCR': 1 })) {
    rig.write(`TIMER16${name}`, value);
  }
  rig.write('UART.FCR', 0x40);
  rig.write('UART.IE', 0x3d);
  SCENES[scene](rig);
  return rig;
}

/** Runs on, and notes all that firmware or the board could see. */
function observe(rig: UartRig) {
  rig.output.length = 0;
  const seen = [];
  for (let look = 0; look < 24; look++) {
    rig.run(FRAME / 4 + 7);
    seen.push(
      rig.interrupting,
      PINS.map((pin) => rig.pad(pin).reading),
    );
    seen.push([...REGISTERS, 'TIMER16B.TC'].map((name) => rig.peek(name)));
  }
  return [seen, rig.received(), [...rig.output]];
}

describe.each(Object.keys(SCENES))('%s', (scene) => {
  it('goes on the same after a restore, in the same chip or a new one', () => {
    const [rig, other] = [begin(scene), board()];
    for (let cut = 0; cut < 9; cut++) {
      rig.run(3.5 * BIT);
      const saved = rig.chip.sim.state.save();
      const expected = observe(rig);
      other.chip.sim.state.restore({ ...saved, values: JSON.parse(JSON.stringify(saved.values)) });
      expect(observe(other)).toEqual(expected);
      rig.chip.sim.state.restore(saved);
      expect(rig.chip.sim.state.save().values).toEqual(saved.values);
      expect(observe(rig)).toEqual(expected);
      rig.chip.sim.state.restore(saved);
    }
  });

  it('is the same with every pin watched', () => {
    const watched = begin(scene);
    for (const pad of watched.chip.pads.all) watched.record(pad.name);
    expect(observe(watched)).toEqual(observe(begin(scene)));
  });
});
