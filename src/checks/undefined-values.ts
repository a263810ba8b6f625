import { lowestBit } from '../chip/bits.js';
import type { Access, Use } from '../chip/cpu/shadow/client.js';
import { Marker } from '../chip/cpu/shadow/layout.js';
import { NO_CELL } from '../chip/cpu/shadow/shadow-memory.js';
import type { Origin } from '../chip/cpu/shadow/shadow-registers.js';
import { hex } from '../formats/hex.js';
import type { ShadowContext } from './context.js';
import type { DeliberateTests } from './deliberate-tests.js';
import type { Explanation } from './finding.js';
import type { PeripheralRegisters } from './peripheral-registers.js';
import type { Subjects } from './subjects.js';

/** The C library's functions that may read a string a word at a time. */
const WORD_WIDE = /^_*(str(n?(cmp|cpy|cat|len)|r?chr(nul)?)|stpn?cpy|(raw)?memchr|memccpy)$/;
const SEMIHOSTING_BKPT = 0xab;
const SYS_EXIT_EXTENDED = 0x20;

const EFFECTS: Readonly<Record<Use, string>> = {
  branch: 'decides a branch',
  address: 'forms an address',
  jump: 'is jumped to',
  'special register': 'is written to a special register',
};

type UseReporter = (effect: string, origin: Origin) => boolean;

/** Uses of values that nothing has written. Copying one is no use. */
export class UndefinedValues {
  private readonly wordWide = new Map<number, boolean>();

  /** `reportTorn` says whether the value was undefined only for being part of a torn read. */
  constructor(
    private readonly context: ShadowContext,
    private readonly subjects: Subjects,
    private readonly registers: PeripheralRegisters,
    private readonly tests: DeliberateTests,
    private readonly reportTorn: UseReporter,
  ) {}

  /** Call when the images have changed. */
  update(): void {
    this.wordWide.clear();
  }

  use(use: Use, origin: Origin, condition?: number): void {
    if (condition !== undefined && condition >> 1 === 0 && this.tests.excuses(origin)) return;
    this.report(EFFECTS[use], origin);
  }

  /** For a store to a device, of a value with undefined bits. */
  reachesDevice({ address, bits, originAddress, originInstruction }: Access): void {
    const register = this.registers.at(address, true);
    if (register !== undefined && ((bits << ((address & 3) * 8)) & register.writable) === 0) return;
    const origin = { address: originAddress, instruction: originInstruction };
    this.report(`is written to ${register?.name ?? `the device at ${hex(address)}`}`, origin);
  }

  /** For a word that is partly undefined: what follows a string's NUL cannot change the result. */
  trimString(load: Access): void {
    const value = this.context.shadow.memory.wordAt(load.cell) | load.bits;
    let length = 0;
    while (length < 32 && (value >>> length) & 0xff) length += 8;
    if (length < 32 && this.readsWordWide()) load.bits &= ~(-1 << length);
  }

  checkExitCode(): void {
    const { shadow, chip, code } = this.context;
    const { slots: r, pc } = chip.core.registers;
    if (code.at(pc).imm !== SEMIHOSTING_BKPT || r[0] !== SYS_EXIT_EXTENDED) return;
    const address = (r[1] + 4) >>> 0;
    const cell = address & 3 ? NO_CELL : shadow.memory.cellOf(address);
    if (cell === NO_CELL || (shadow.memory.undefinedBits(cell, 4) & 0xff) === 0) return;
    const origin = shadow.memory.originOf(cell);
    this.report(
      'is the exit code',
      origin.address === Marker.None ? { address, instruction: pc } : origin,
    );
  }

  private report(effect: string, origin: Origin): void {
    const { findings } = this.context;
    if (this.reportTorn(effect, origin)) return;
    const { address, instruction } = origin;
    findings.before({
      check: 'undefined',
      keys: [
        `${findings.place('undefined')} from ${instruction}`,
        `${address} read by ${instruction}`,
      ],
      explain: () => this.explain(effect, origin),
    });
  }

  private explain(effect: string, { address, instruction }: Origin): Explanation {
    if (address === Marker.Reset) {
      return {
        message: `an undefined value ${effect}: it comes from r${instruction}, which nothing has written since reset`,
        remedy: 'initialise the variable that the compiler keeps in that register',
      };
    }
    const { text, name, kind, details } = this.subjects.describe(this.firstUndefined(address));
    return {
      subject: name,
      involves: [instruction],
      message: `an undefined value ${effect}: it comes from ${text}`,
      details: [
        `it was read from ${hex(address)} at ${this.context.firmware.describe(instruction)}`,
        ...details,
        CAUSES[kind],
      ],
      remedy:
        kind === 'heap'
          ? 'write the block before it is read, or use calloc'
          : 'give it a value on every path before it is read',
    };
  }

  /** A word may have been read for the sake of a byte further on. */
  private firstUndefined(address: number): number {
    const { memory } = this.context.shadow;
    const cell = address % 4 === 0 ? memory.cellOf(address) : NO_CELL;
    const bits = cell === NO_CELL ? 0 : memory.undefinedBits(cell, 4);
    return bits === 0 ? address : address + (lowestBit(bits) >> 3);
  }

  /** Without symbols any function may. */
  private readsWordWide(): boolean {
    const { firmware, chip } = this.context;
    const { pc } = chip.core.registers;
    let known = this.wordWide.get(pc);
    if (known === undefined) {
      const name = firmware.debugInfoAt(pc)?.symbols.functionAt(pc)?.name;
      this.wordWide.set(pc, (known = name === undefined || WORD_WIDE.test(name)));
    }
    return known;
  }
}

const CAUSES = {
  static: 'nothing had written it since power-on or the load, when RAM holds anything',
  stack: 'nothing had written it since its frame was made, or its frame had been given up',
  heap: 'nothing had written it since it was allocated',
};
