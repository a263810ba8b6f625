// Compiled firmware that upsets its own short cuts, while the outside upsets them too.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SpiMemory } from '../../../src/board/spi-memory.js';
import { Chip } from '../../../src/chip/chip.js';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware } from '../../support/firmware.js';
import { addressOf, Rig } from '../../support/rig.js';
import { type Random, RUN, seeded, seeds } from '../translator/pair.js';
import { expectSame } from './outcome.js';

const [SEED, ROUNDS] = [0x2008_0000, 0x2008_0008];
const HALT = RUN | 2;
const PINS = ['SCLK', 'MOSI', 'MISO', 'TXD', 'GPIO1_0', 'GPIO1_1', 'GPIO1_2'];
const WATCHED = ['SSP.DR', 'SSP.SR', 'SCB.ICSR', 'SysTick.VAL', 'TIMER32B.TC', 0x3c, SEED];

class UpsetBoard extends Rig {
  readonly log: string[] = [];
  private readonly random: Random;
  private readonly listeners;
  private saved;

  constructor(seed: number, translate: boolean) {
    super(new Chip({ translate }));
    const { sim, pads, core, uart } = this.chip;
    const { pick, word } = (this.random = seeded(seed));
    const files = ['test/chip/fast-paths/firmware/upsets.c'];
    const elf = buildFirmware({ files, layout: 'external', flags: [pick(['-Og', '-O2'])] });
    core.feedback.hot = pick([3, 30]);
    core.feedback.probeInterval = pick([1009, 20_011]);
    new SpiMemory(sim, pads, { select: 'SSELB', size: 256, addressBytes: 1, writable: true });
    sim.warnings.raised.on(({ topic, pc }) => this.note(`${topic} at ${pc}`));
    uart.transmitter.sent.on((byte) => this.note(`sent ${byte}`));
    this.listeners = PINS.map((pin) =>
      this.pad(pin).listen((reading) => this.note(`${pin} ${reading}`), { active: false }),
    );
    this.chip.load(parseImage(readFileSync(elf), { name: elf }));
    this.write(SEED, word());
    this.write('DCB.DHCSR', RUN);
    this.write('DCB.DEMCR', 1 << 24);
    this.saved = sim.state.save();
  }

  /** Runs a while, and then does something from outside, wherever the firmware has got to. */
  runAndUpset() {
    const { below, pick } = this.random;
    const { state } = this.chip.sim;
    this.note(this.run(1 + below(30_000)));
    this.write('DWT.FUNCTION0', 0);
    this.write('DCB.DHCSR', RUN);
    for (const listener of this.listeners) listener.active = below(20) === 0;
    const whileHalted = (place: string | number, value: number) => {
      this.write('DCB.DHCSR', HALT);
      this.write(place, value);
      this.write('DCB.DHCSR', RUN);
    };
    pick([
      () => (this.saved = state.save()),
      () => state.restore(this.saved),
      () => this.note(`${this.read('SSP.DR')} ${this.peek('SSP.SR')}`),
      () => whileHalted('SSP.DR', below(256)),
      () => whileHalted(addressOf('GPIO1.DATA') + 15 * 4, below(16)),
      () => whileHalted('SysTick.LOAD', 200 + below(2000)),
      () => {
        this.write('DWT.COMP0', addressOf(pick(WATCHED)));
        this.write('DWT.FUNCTION0', pick([5, 6, 7]));
      },
      () => {},
    ])();
  }

  private note(text: string) {
    this.log.push(`${this.now}: ${text}`);
  }
}

test.each(seeds(3))('upsets in mid-run have the same results with short cuts (%i)', (seed) => {
  const [plain, fast] = [false, true].map((translate) => new UpsetBoard(seed, translate));
  let [rounds, units] = [0, 0];
  for (let cut = 1; cut <= 100; cut++) {
    for (const board of [plain, fast]) board.runAndUpset();
    // A comparison ends the short cuts, so most cuts go without one.
    if (cut % 10 === 0) expectSame(fast, plain);
    rounds = Math.max(rounds, fast.peek(ROUNDS));
    units = Math.max(units, fast.chip.core.translatedUnits);
  }
  expect(rounds).toBeGreaterThan(20);
  expect(units).toBeGreaterThan(0);
});
