import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeNarrow, decodeWide } from '../../../src/chip/cpu/decode.js';
import { isWide, Op } from '../../../src/chip/cpu/instruction.js';
import { assemble, CoreBench, HARDFAULT } from '../../support/core-bench.js';
import { buildFirmware } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';

type Range = [first: number, last: number];

/** The holes in ARMv6-M's 16-bit encoding tables. All but UDF are in the miscellaneous group. */
// prettier-ignore
const UNDEFINED: Range[] = [
  [0xb100, 0xb1ff], [0xb300, 0xb3ff], [0xb900, 0xb9ff], [0xbb00, 0xbbff], // CBZ and CBNZ
  [0xb600, 0xb65f], [0xb680, 0xb8ff], // either side of CPS
  [0xba80, 0xbabf], // between REV16 and REVSH
  [0xde00, 0xdeff], // UDF
];
const within = ([first, last]: Range, bits: number) => bits >= first && bits <= last;
const isIt = (bits: number) => bits >> 8 === 0xbf && (bits & 15) !== 0;

/** The unpredictable encodings that we take as undefined: empty lists and wrong fixed bits. */
function isRefused(bits: number) {
  if (bits === 0xb400 || bits === 0xbc00 || (bits & 0xf0ff) === 0xc000) return true;
  if (within([0x4700, 0x47ff], bits)) return (bits & 7) !== 0;
  return within([0xb660, 0xb67f], bits) && (bits & 15) !== 2;
}

const isUndefined = (bits: number) => isIt(bits) || UNDEFINED.some((hole) => within(hole, bits));

/** The name that ARMv6-M gives a 32-bit encoding. */
function wideName(first: number, second: number) {
  const usable = (register: number) => register !== 13 && register !== 15;
  if (first >> 11 === 0b11110 && second >> 14 === 3 && second & 0x1000) return 'bl';
  if (first >> 4 === 0xf38 && second >> 8 === 0x88 && usable(first & 15)) return 'msr';
  if (first === 0xf3ef && second >> 12 === 8 && usable((second >> 8) & 15)) return 'mrs';
  const barrier = ['dsb', 'dmb', 'isb'][(second >> 4) - 0x8f4];
  return first === 0xf3bf && barrier ? barrier : 'undefined';
}

const ALL = Array.from({ length: 0x10000 }, (_, bits) => bits);
const NARROW = ALL.filter((bits) => bits >> 11 < 0b11101);
const hex = (bits: number) => bits.toString(16);

describe('16-bit encodings', () => {
  it('are told from the first halves of 32-bit ones', () => {
    expect(ALL.filter((bits) => !isWide(bits))).toEqual(NARROW);
  });

  it('are all defined or undefined as in ARMv6-M', () => {
    const ours = NARROW.filter((bits) => decodeNarrow(bits).op === Op.Undefined);
    expect(ours.map(hex)).toEqual(NARROW.filter((b) => isUndefined(b) || isRefused(b)).map(hex));
  });

  it('have the mnemonics that binutils gives them', () => {
    // An IT would change how the instructions after it are shown.
    const listed = NARROW.filter((bits) => !isIt(bits) && !isRefused(bits));
    const asm = `.global Reset_Handler; Reset_Handler: .inst.n ${listed.join(',')}`;
    const elf = buildFirmware({ asm, startup: false, layout: 'external' });
    const listing = execFileSync('arm-none-eabi-objdump', ['-d', elf], { maxBuffer: 2 ** 26 });
    const rows = [...listing.toString().matchAll(/^ *\w+:\t(\w{4}) +\t(\w*)/gm)];
    expect(rows).toHaveLength(listed.length);

    const normal = (bits: number, name: string) => {
      if (/^(|udf|cbn?z|setend|setpan|hlt)$/.test(name)) return 'undefined';
      if (bits >> 11 === 0b10100) return name.replace('add', 'adr');
      if (bits === 0x46c0) return name.replace('nop', 'mov');
      return name
        .replace(/^b(eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)$/, 'b')
        .replace(/^(ldm|stm|cps)i[ade]$/, '$1')
        .replace(/^(yield|sevl)$/, 'nop');
    };
    const differing = rows.filter(([, text, name]) => {
      const bits = parseInt(text, 16);
      return decodeNarrow(bits).name !== normal(bits, name);
    });
    expect(differing.map(([row]) => row)).toEqual([]);
  });
});

describe('32-bit encodings', () => {
  it('are BL, MRS, MSR, a barrier or undefined, near each of those and at random', () => {
    const flips = fc.array(fc.nat(31), { maxLength: 3 });
    const near = fc
      .tuple(fc.constantFrom(0xf000f800, 0xf3808800, 0xf3ef8000, 0xf3bf8f4f, 0xf7f0a000), flips)
      .map(([bits, positions]) => positions.reduce((all, n) => (all ^ (1 << n)) >>> 0, bits));
    const any = fc.noBias(fc.integer({ min: 0xe8000000, max: 0xffffffff }));
    const wrong = fc
      .sample(fc.oneof(near, any), fuzzOptions(20_000))
      .filter((bits) => bits >= 0xe8000000)
      .filter((bits) => {
        const [first, second] = [bits >>> 16, bits & 0xffff];
        return decodeWide(first, second).name !== wideName(first, second);
      });
    expect(wrong.map(hex)).toEqual([]);
  });

  it.each([-0x1000000, -0x800002, -0x400002, -2, 0x400000, 0x800000, 0xfffffe])(
    'give BL the offset %i that the assembler meant',
    (offset) => {
      // For the Cortex-M0 the assembler allows only 4 MiB of the 16 that the encoding reaches.
      const elf = assemble(`.cpu cortex-m3; call: bl . + 4 + ${offset}`);
      const bench = new CoreBench(elf).set({ pc: 'call' });
      bench.step();
      expect(bench.get('pc')).toBe((bench.at('call') + 4 + offset) >>> 0);
    },
  );
});

it.each([0xb100, 0xbf08, 0xde00, 0xb400, 0x0000f8d0, 0xa000f7f0])(
  'an undefined instruction takes HardFault at its own address (%i)',
  (bits) => {
    const bench = new CoreBench(assemble(''));
    bench.write(0x800, bits);
    bench.set({ pc: 0x800 }).go();
    expect([bench.exception, bench.stackedPc]).toEqual([HARDFAULT, 0x800]);
    expect(bench.chip.backdoor.fault).toMatchObject({ kind: 'undefined', pc: 0x800 });
  },
);
