import { bit, bits, type BlockSpec, type RegisterSpec } from '../registers/spec.js';

export const DCB = {
  name: 'DCB',
  help: 'The debug control block',
  registers: {
    DHCSR: {
      offset: 0x0,
      access: 'read-write',
      readEffect: true,
      debugOnly: true,
      help: 'Halting control and status; a write needs 0xA05F in the top half',
      fields: {
        C_DEBUGEN: bit(0, 'Debug events halt the core'),
        C_HALT: bit(1, 'Halts the core'),
        C_STEP: bit(2, 'The core halts again after one instruction'),
        C_MASKINTS: bit(3, 'Holds back PendSV, SysTick and the IRQs'),
        DBGKEY: bits(31, 16, 'The key when written; the status flags when read'),
      },
    },
    DCRSR: {
      offset: 0x4,
      access: 'write-only',
      debugOnly: true,
      help: 'Moves a core register to or from DCRDR while the core is halted',
      fields: { REGSEL: bits(4, 0, 'Which register'), REGWnR: bit(16, '1 writes it, 0 reads it') },
    },
    DCRDR: {
      offset: 0x8,
      access: 'read-write',
      debugOnly: true,
      help: 'Data for a register transfer',
      fields: { DATA: bits(31, 0, 'The value') },
    },
    DEMCR: {
      offset: 0xc,
      access: 'read-write',
      debugOnly: true,
      help: 'Vector catch, and the switch for the DWT',
      fields: {
        VC_CORERESET: bit(0, 'Halt on leaving reset'),
        VC_HARDERR: bit(10, 'Halt on entering HardFault'),
        DWTENA: bit(24, 'The DWT works'),
      },
    },
  },
} satisfies BlockSpec;

export const DHCSR_KEY = 0xa05f_0000;

/** What DHCSR shows where its key is written. */
export const DHCSR_STATUS = {
  S_REGRDY: 1 << 16,
  S_HALT: 1 << 17,
  S_SLEEP: 1 << 18,
  S_LOCKUP: 1 << 19,
  S_RETIRE_ST: 1 << 24,
  S_RESET_ST: 1 << 25,
} as const;

/** Values of DCRSR.REGSEL. 0 to 12 select r0 to r12. */
export enum RegSel {
  Sp = 13,
  Lr = 14,
  Pc = 15,
  Xpsr = 16,
  Msp = 17,
  Psp = 18,
  /** CONTROL in bits 31:24, PRIMASK in bits 7:0. */
  ControlPrimask = 20,
}

/** Values of DWT FUNCTION. */
export enum DwtFunction {
  Disabled = 0,
  Pc = 4,
  Read = 5,
  Write = 6,
  ReadWrite = 7,
}

export const MAX_COMPARATORS = 15;

function repeat(
  count: number,
  registers: (index: number) => Record<string, RegisterSpec>,
): Record<string, RegisterSpec> {
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => Object.entries(registers(index))).flat(),
  );
}

function constant(offset: number, reset: number, help: string): RegisterSpec {
  const fields = { VALUE: bits(31, 0, help) };
  return { offset, access: 'read-only', reset, debugOnly: true, help, fields };
}

/** The words at the end of a 4 KiB component that tell a probe what it is and that Arm made it. */
function identification(end: number, part: number, kind: number): Record<string, RegisterSpec> {
  const pid = [part & 0xff, 0xb0 | (part >> 8), 0x0b, 0x00];
  const cid = [0x0d, kind << 4, 0x05, 0xb1];
  return repeat(4, (n) => ({
    [`PID${n + 4}`]: constant(end - 0x30 + n * 4, n === 0 ? 0x04 : 0, 'Peripheral ID'),
    [`PID${n}`]: constant(end - 0x20 + n * 4, pid[n], 'Peripheral ID'),
    [`CID${n}`]: constant(end - 0x10 + n * 4, cid[n], 'Component ID'),
  }));
}

const ROM_TABLE_CLASS = 0x1;
const GENERIC_CLASS = 0xe;

export const BP_CTRL = {
  offset: 0x0,
  access: 'read-write',
  debugOnly: true,
  help: 'Control',
  fields: {
    ENABLE: bit(0, 'The unit works'),
    KEY: bit(1, 'A write needs a one here', 'write-only'),
    NUM_CODE: bits(7, 4, 'How many comparators there are', 'read-only'),
  },
} satisfies RegisterSpec;

export const BP_COMP = {
  offset: 0x8,
  access: 'read-write',
  debugOnly: true,
  help: 'A breakpoint below 0x20000000',
  fields: {
    ENABLE: bit(0, 'The comparator works'),
    COMP: bits(28, 2, 'The word address'),
    BP_MATCH: bits(31, 30, '1 for the lower halfword, 2 for the upper, 3 for both'),
  },
} satisfies RegisterSpec;

export function bpSpec(comparators: number): BlockSpec {
  const registers = {
    CTRL: { ...BP_CTRL, reset: comparators << 4 },
    ...repeat(comparators, (n) => ({ [`COMP${n}`]: { ...BP_COMP, offset: 0x8 + n * 4 } })),
    ...identification(0x1000, 0x00b, GENERIC_CLASS),
  };
  return { name: 'BP', help: 'The breakpoint unit', registers };
}

/** The first comparator's registers. Each further one lies `DWT_STRIDE` bytes on. */
export const DWT_COMPARATOR = {
  COMP: {
    offset: 0x20,
    access: 'read-write',
    debugOnly: true,
    help: 'The address to watch',
    fields: { COMP: bits(31, 0, 'Address') },
  },
  MASK: {
    offset: 0x24,
    access: 'read-write',
    reset: 0x1f,
    debugOnly: true,
    help: 'The size of the watched range',
    fields: { MASK: bits(4, 0, 'How many low address bits are ignored') },
  },
  FUNCTION: {
    offset: 0x28,
    access: 'read-write',
    readEffect: true,
    debugOnly: true,
    help: 'What to watch for',
    fields: {
      FUNCTION: bits(3, 0, '0 off, 4 PC, 5 read, 6 write, 7 read or write'),
      MATCHED_COPY: bit(23, 'MATCHED, where the manual puts it', 'read-only'),
      MATCHED: bit(24, 'It has matched since the last read', 'read-only'),
    },
  },
} satisfies Record<string, RegisterSpec>;
export const DWT_STRIDE = 0x10;

export function dwtSpec(comparators: number): BlockSpec {
  const comparator = (n: number): Record<string, RegisterSpec> =>
    Object.fromEntries(
      Object.entries(DWT_COMPARATOR).map(([name, register]) => [
        `${name}${n}`,
        { ...register, offset: register.offset + n * DWT_STRIDE },
      ]),
    );
  const registers = {
    CTRL: {
      ...constant(0x0, (comparators << 28) >>> 0, 'Control'),
      fields: { NUMCOMP: bits(31, 28, 'How many comparators there are') },
    },
    PCSR: constant(0x1c, 0, 'The PC of the running core; all ones while it is halted'),
    ...repeat(comparators, comparator),
    ...identification(0x1000, 0x00a, GENERIC_CLASS),
  };
  return { name: 'DWT', help: 'The data watchpoint unit', registers };
}

/** The last 256 bytes of the system control space. */
export const SCS_ID: BlockSpec = {
  name: 'SCS_ID',
  help: 'Identifies the system control space',
  registers: identification(0x100, 0x008, GENERIC_CLASS),
};

export const ROM_TABLE: BlockSpec = {
  name: 'ROM_TABLE',
  help: 'Lists the debug components',
  registers: {
    SCS: constant(0x0, 0xfff0_f003, 'Offset of the system control space'),
    DWT: constant(0x4, 0xfff0_2003, 'Offset of the DWT'),
    BP: constant(0x8, 0xfff0_3003, 'Offset of the BP unit'),
    END: constant(0xc, 0, 'Ends the table'),
    MEMTYPE: constant(0xfcc, 1, 'System memory is on this bus too'),
    ...identification(0x1000, 0x471, ROM_TABLE_CLASS),
  },
};
