import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import type { SavedState } from '../../../src/sim/state.js';
import { Waveforms } from '../../../src/trace/waveforms.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { Rig } from '../../support/rig.js';
import { type ManualBlock, PERIPHERALS, PIN_NAMES, SYSTEM } from './manual.js';

const BLOCKS = [...PERIPHERALS, ...SYSTEM];
const PINS = [...PIN_NAMES.slice(0, 52), 'WAKEUP'];
const AHBCLKCTRL = 0x4004_8010;

/** Small values make counters wrap and frames end within a short run. */
const value = fc.oneof(fc.nat(7), fc.nat(255), fc.nat(0xffff), fc.integer(), fc.constant(-1));

function access({ base, rows }: ManualBlock) {
  const offset = fc.oneof(
    { arbitrary: fc.constantFrom(...rows.map((row) => row[1])), weight: 12 },
    { arbitrary: fc.nat(0x3b).map((word) => word * 4), weight: 1 },
  );
  const size = fc.constantFrom<(1 | 2 | 4)[]>(4, 4, 4, 4, 2, 1);
  return fc
    .tuple(offset, size, fc.nat(3), fc.option(value, { nil: undefined }))
    .map(([word, size, lane, value]) => ({ address: base + word + (lane & -size), size, value }));
}

/** Mostly one block, so that it gets into its deeper states. */
function steps(block: ManualBlock) {
  const step = fc.oneof(
    { arbitrary: access(block), weight: 12 },
    { arbitrary: fc.oneof(...BLOCKS.map(access)), weight: 2 },
    { arbitrary: fc.record({ cycles: fc.oneof(fc.nat(20), fc.nat(1500)) }), weight: 4 },
    { arbitrary: fc.record({ pins: fc.integer() }), weight: 2 },
  );
  return fc.noBias(fc.array(step, { maxLength: 80, size: 'max' }));
}

type Step = ReturnType<typeof steps> extends fc.Arbitrary<(infer Each)[]> ? Each : never;

/** A chip with every clock on, every pin given to its peripheral, and drivers on the board. */
class Bench {
  readonly rig = new Rig(new Chip());
  readonly state = this.rig.chip.sim.state;
  private readonly drivers = PINS.map((name) => this.rig.pad(name).driver('the test'));
  readonly start: SavedState;

  constructor() {
    this.rig.write(AHBCLKCTRL, 0x3f_ffff);
    this.rig.selectFunctions(...PIN_NAMES.slice(0, 52));
    this.start = this.state.save();
  }

  /** Gives all that was read, then every register's value. */
  play(list: Step[]) {
    const { chip } = this.rig;
    const seen = list.map((step) => {
      if ('cycles' in step) return this.rig.run(step.cycles);
      if ('pins' in step) {
        this.drivers.forEach((driver, n) => driver.set((step.pins >> (n % 32)) & 1 ? 'z' : 0));
        return this.rig.run(0);
      }
      if (step.value === undefined) return chip.debugPort.read(step.address, step.size);
      return chip.debugPort.write(step.address, step.value, step.size);
    });
    const registers = BLOCKS.flatMap(({ base, rows }) =>
      rows.map(([, offset]) => this.rig.peek(base + offset)),
    );
    const pins = chip.pads.all.map((pad) => pad.reading);
    return { seen, registers, pins, now: chip.sim.now, lines: chip.nvic.lines };
  }
}

const [original, copy, watched] = [new Bench(), new Bench(), new Bench()];
// Recording must change nothing, and must put up with time going back at each case.
new Waveforms(watched.rig.chip, () => {});

const FOCUSES = BLOCKS.filter(({ name }) => !/^(GPIO[1-6]|TIMER..B)$/.test(name));

test.each(FOCUSES)('random traffic to $name survives a save and a restore', (block) => {
  const property = fc.property(steps(block), steps(block), (before, after) => {
    original.state.restore(original.start);
    const first = original.play(before);
    const saved = original.state.save();
    const second = original.play(after);

    // The copy holds whatever the last case left, which shows up state that is not saved.
    const values = JSON.parse(JSON.stringify(saved.values)) as SavedState['values'];
    copy.state.restore({ ...saved, values });
    expect(copy.play(after)).toEqual(second);
    expect(copy.state.save().values).toEqual(original.state.save().values);

    watched.state.restore(watched.start);
    expect([watched.play(before), watched.play(after)]).toEqual([first, second]);
  });
  fc.assert(property, fuzzOptions(12));
});
