// A random board for a random script: SPI devices, wires, and pins that are driven from outside.
import { SpiMemory } from '../../../src/board/spi-memory.js';
import { SpiSlave } from '../../../src/board/spi-slave.js';
import { Chip } from '../../../src/chip/chip.js';
import type { Drive } from '../../../src/chip/pads/net.js';
import { Rig } from '../../support/rig.js';
import { type Random, seeded } from '../translator/pair.js';
import { randomProgram } from './script.js';

const WIRES = [
  ['MOSI', 'MISO'],
  ['GPIO1_0', 'GPIO1_3'],
  ['GPIO1_1', 'GPIO1_2'],
  ['SCLK', 'GPIO1_3'],
  ['T16AMAT0', 'GPIO1_3'],
  ['SSELA', 'MISO'],
  ['GPIO1_1', 'MISO'],
];
const DRIVEN = ['MISO', 'MOSI', 'SCLK', 'SSELB', 'GPIO1_3', 'GPIO1_3', 'GPIO1_0'];

export class RandomBoard extends Rig {
  /** Whatever the outside has seen, with its cycle. */
  readonly log: string[] = [];

  constructor(seed: number, translate: boolean) {
    super(new Chip({ translate }));
    const { chip } = this;
    const random = seeded(seed);
    const tidy = random.below(2) === 0;
    const mode = random.pick(tidy ? [0, 3] : [0, 1, 2, 3]);
    chip.core.feedback.hot = random.pick([2, 20]);
    chip.sim.warnings.raised.on(({ topic, pc }) => this.note(`${topic} at ${pc}`));
    chip.uart.transmitter.sent.on((byte) => this.note(`sent ${byte}`));
    for (const [a, b] of WIRES) {
      if (!tidy && random.below(10) === 0) chip.pads.wire(this.pad(a), this.pad(b));
    }
    if (tidy && random.below(4) > 0) this.addMemory(random, 'SSELB');
    else if (random.below(3) > 0) this.addDevice(random, 'SSELB', mode);
    if (!tidy && random.below(3) === 0) this.addDevice(random, 'SSELA', mode);
    chip.load({ segments: randomProgram(random, { mode, tidy }) });
    if (random.below(2) === 0) this.addStimulus(random);
  }

  private note(text: string) {
    this.log.push(`${this.now}: ${text}`);
  }

  private addMemory({ below, pick }: Random, select: string) {
    const { sim, pads } = this.chip;
    const contents = Uint8Array.from({ length: 256 }, () => pick([0xff, below(256)]));
    const kind = { writable: below(4) > 0, needsWriteEnable: below(4) === 0 };
    new SpiMemory(sim, pads, { select, size: 256, addressBytes: 1, contents, ...kind });
  }

  private addDevice(random: Random, select: string, usualMode: number) {
    const { below, pick } = random;
    const { sim, pads } = this.chip;
    if (below(4) === 0) return this.addMemory(random, select);
    const mode = pick([usualMode, usualMode, below(4)]) as 0 | 1 | 2 | 3;
    const wordBits = pick([8, 8, 16, 1 + below(32)]);
    const factor = pick([undefined, 0, 77, 77]);
    const answer = (word: number) => (factor === undefined ? undefined : ~(word * factor) >>> 0);
    const looksAtPins = below(3) === 0;
    new SpiSlave(
      sim,
      pads,
      { select, mode, wordBits },
      {
        select: () => answer(1),
        exchange: (word) => {
          const pins = looksAtPins ? ['SCLK', 'MOSI', 'MISO', 'GPIO1_0'] : [];
          this.note(`${select} got ${word} ${pins.map((pin) => this.pad(pin).reading).join('')}`);
          return answer(word);
        },
        deselect: (stray) => this.note(`${select} ended after ${stray}`),
      },
    );
  }

  /** One event comes before the chip's in a cycle, and the other after them. */
  private addStimulus({ below, pick }: Random) {
    const part = this.chip.sim.part('stimulus');
    const pad = this.pad(pick(DRIVEN));
    const driver = pad.driver('the stimulus', { weak: below(2) === 0 });
    const drives: Drive[] = [0, 1, 'z'];
    const input = part.timedInput<number>(
      'drive',
      (is) => is.word,
      (index) => driver.set(drives[index]),
    );
    for (let time = 0; time < 40_000;) input.sendAt((time += 1 + below(1500)), below(3));
    const [watched, period] = [this.pad(pick(DRIVEN)), 100 + below(900)];
    const look = part.event('look', () => {
      this.note(`${watched.name} is ${watched.reading}`);
      look.after(period);
    });
    look.after(period);
  }
}
