// The core itself is the judge: a bit of a result is undefined if some filling of the operands'
// undefined bits changes it. The shadow may never call such a bit defined, and for most
// instructions it must not call any other bit undefined.
import { expect, it } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import { Slot } from '../../../src/chip/cpu/registers.js';
import { Chance } from '../../../src/sim/chance.js';

const CODE = 0x100;
const [N, Z, C, V] = [8, 4, 2, 1];

/** Each has r0 and r1 as its operands and r0 as its result. With it: the flags that are exact. */
const EXACT: Record<string, [encoding: number, exactFlags: number]> = {
  'ands r0, r1': [0x4008, N | Z],
  'eors r0, r1': [0x4048, N | Z],
  'orrs r0, r1': [0x4308, N | Z],
  'bics r0, r1': [0x4388, N | Z],
  'mvns r0, r1': [0x43c8, N | Z],
  'movs r0, r1': [0x0008, N | Z],
  'lsls r0, r1, #7': [0x01c8, N | Z | C],
  'lsrs r0, r1, #9': [0x0a48, N | Z | C],
  'asrs r0, r1, #9': [0x1248, N | Z | C],
  'adds r0, r0, r1': [0x1840, N | C],
  'subs r0, r0, r1': [0x1a40, N | Z | C],
  'cmp r0, r1': [0x4288, N | Z | C],
  'adcs r0, r1': [0x4148, N | C],
  'sbcs r0, r1': [0x4188, N | C],
  'sbcs r0, r0': [0x4180, N | Z | C],
  'eors r0, r0': [0x4040, N | Z],
  'negs r0, r1': [0x4248, N | Z | C],
  'add r0, r1': [0x4408, 0],
  'sxtb r0, r1': [0xb248, 0],
  'uxth r0, r1': [0xb288, 0],
  'rev r0, r1': [0xba08, 0],
  'revsh r0, r1': [0xbac8, 0],
};
const CAUTIOUS = {
  'muls r0, r1': 0x4348,
  'lsls r0, r1': 0x4088,
  'asrs r0, r1': 0x4108,
  'rors r0, r1': 0x41c8,
};

const chip = new Chip({ shadow: true });
const uses: string[] = [];
const ignore = () => {};
const client = new Proxy(
  {},
  { get: (_, name) => (name === 'usingUndefined' ? (use: string) => uses.push(use) : ignore) },
);
chip.checkPort.instrument(client as never);
const { registers } = chip.core;
const shadow = chip.shadow!.registers;

function step(encoding: number, [a, b, flags]: number[], [bitsA, bitsB, flagBits] = [0, 0, 0]) {
  chip.debugPort.write(CODE, encoding, 2);
  registers.slots.set([a, b]);
  registers.xpsr = (flags << 28) | (1 << 24);
  registers.pc = CODE;
  shadow.bits.set([bitsA, bitsB]);
  shadow.apsrBits = flagBits << 28;
  chip.run(chip.sim.now + 1);
  const [value, apsr] = [registers.slots[0], registers.apsr >>> 28];
  return { value, apsr, bits: shadow.bits[0], flagBits: shadow.apsrBits >>> 28, pc: registers.pc };
}

function* subsets(mask: number) {
  for (let subset = mask; ; subset = (subset - 1) & mask) {
    yield subset;
    if (subset === 0) return;
  }
}

/** Gives what the shadow says of random operands, and what is so. */
function* trials(name: string, encoding: number) {
  const draw = new Chance(1).of(name);
  let count = 0;
  const random = () => draw(count++) | 0;
  const value = () => [random(), random() & 0x3f, -1 << (random() & 31), 0][random() & 3];
  const mask = () => (random() & 3 ? (random() & 5) << (random() & 31) : 0);
  for (let trial = 0; trial < 60; trial++) {
    const a = value();
    const operands = [a, trial % 3 ? value() : a, random() & 15];
    const masks = [mask(), mask(), /^(adc|sbc)/.test(name) ? random() & C : 0];
    const said = step(encoding, operands, masks);
    const truth = { bits: 0, flagBits: 0 };
    for (const x of subsets(masks[0])) {
      for (const y of subsets(masks[1])) {
        for (const z of subsets(masks[2])) {
          const other = step(encoding, [operands[0] ^ x, operands[1] ^ y, operands[2] ^ z]);
          truth.bits |= other.value ^ said.value;
          truth.flagBits |= other.apsr ^ said.apsr;
        }
      }
    }
    yield { said, truth, about: `${operands} with ${masks}` };
  }
}

it.each(Object.entries(EXACT))('follows %s to the bit', (name, [encoding, exactFlags]) => {
  for (const { said, truth, about } of trials(name, encoding)) {
    expect(said.bits, about).toBe(truth.bits);
    expect(truth.flagBits & ~said.flagBits, about).toBe(0);
    // Z cannot be told for a sum whose defined bits are all zero and yet is never zero.
    const exact =
      /^(sub|cmp|neg)/.test(name) && !(truth.flagBits & Z) && said.bits !== 0
        ? exactFlags & ~Z
        : exactFlags;
    expect(said.flagBits & exact, about).toBe(truth.flagBits & exact);
  }
});

it.each(Object.entries(CAUTIOUS))('misses no undefined bit of %s', (name, encoding) => {
  for (const { said, truth, about } of trials(name, encoding)) {
    expect(truth.bits & ~said.bits, about).toBe(0);
    expect(truth.flagBits & ~said.flagBits, about).toBe(0);
  }
});

it('knows that two words differ if any of their defined bits do', () => {
  expect(step(0x4288, [0x1200, 0x1300, 0], [0xff, 0xffff_00ff | 0, 0]).flagBits & Z).toBe(0);
});

it('objects to a branch only if its undefined flags could change its course', () => {
  for (let condition = 0; condition < 14; condition++) {
    const branch = 0xd004 | (condition << 8);
    for (let flags = 0; flags < 16; flags += 3) {
      for (const unknown of [N, Z, C, V, Z | C, N | V, 15]) {
        const courses = new Set(
          [...subsets(unknown)].map((flip) => step(branch, [0, 0, flags ^ flip]).pc),
        );
        uses.length = 0;
        step(branch, [0, 0, flags], [0, 0, unknown]);
        expect(uses, `${condition} ${flags} ${unknown}`).toEqual(
          courses.size > 1 ? ['branch'] : [],
        );
      }
    }
  }
});

it('leaves the registers undefined after a reset, but for SP and LR', () => {
  chip.load({ segments: [] });
  expect([...shadow.bits.subarray(0, Slot.Lr + 1)]).toEqual([...Array(13).fill(-1), 0, 0]);
});
