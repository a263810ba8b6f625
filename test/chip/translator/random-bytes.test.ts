import { expect, test } from 'vitest';
import { Board } from '../../../src/board/board.js';
import { Target } from '../../../src/debug/target.js';
import { parseImage } from '../../../src/formats/image.js';
import { expectSame, type Random, seeded, seeds } from './pair.js';

const SIZE = 0x1000;
const [HANDLER, CODE] = [0xc0, 0x100];
const SEMIHOSTING_BKPT = 0xbeab;

/** Pure noise locks up at once, so this HardFault handler goes on after whatever has faulted. */
// prettier-ignore
const SKIP = [
  0x9806, 0x3002, 0x0540, 0x0d40, // ldr r0, [sp, #24]; adds r0, #2; lsls r0, #21; lsrs r0, #21
  0x2101, 0x020a, 0x4310, 0x0609, // movs r1, #1; lsls r2, r1, #8; orrs r0, r2; lsls r1, #24
  0x0112, 0x3a80, 0x4695,         // lsls r2, #4; subs r2, #128; mov sp, r2
  0x9006, 0x9107, 0x4770,         // str r0, [sp, #24]; str r1, [sp, #28]; bx lr
];

function randomImage({ word, below }: Random, helped: boolean) {
  const halfwords = Uint16Array.from({ length: SIZE / 2 }, () => word() >>> 8);
  const words = new Uint32Array(halfwords.buffer);
  words.set([SIZE - 8, CODE | 1]);
  if (helped) {
    words.fill(HANDLER | 1, 2, HANDLER / 4);
    halfwords.set(SKIP, HANDLER / 2);
    // Semihosting calls with whatever is in r1: movs r0, #operation; bkpt.
    for (let call = 0; call < 40; call++) {
      halfwords.set([0x2000 | below(0x32), SEMIHOSTING_BKPT], CODE / 2 + below(0x400));
    }
  }
  return parseImage(new Uint8Array(halfwords.buffer), { name: 'random.bin' });
}

/** Goes on past BKPTs, as a user would. */
function run(seed: number, translate: boolean) {
  const target = new Target(new Board({ translate }));
  const { control } = target;
  target.chip.core.feedback.hot = 1 + (seed % 3);
  target.loader.load(randomImage(seeded(seed), seed % 4 !== 0));
  control.limitTime(target.now + 20_000);
  let stops = 0;
  do {
    control.resume();
    while (target.canAdvance) control.advance(Infinity);
  } while (control.lastStop.reason === 'bkpt' && ++stops < 20);
  return target;
}

test.each(seeds(24))('random bytes end in a fault, an exit or a timeout: seed %i', (seed) => {
  const [want, got] = [run(seed, false), run(seed, true)];
  expect(['lockup', 'bkpt', 'exit', 'timeout']).toContain(want.control.lastStop.reason);
  expect(got.control.lastStop).toEqual(want.control.lastStop);
  expectSame([want, got]);
});
