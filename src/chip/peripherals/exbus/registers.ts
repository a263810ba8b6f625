import { bit, bits, type BlockSpec, type RegisterSpec } from '../../registers/spec.js';

export const CHIP_SELECTS = ['A', 'B', 'C', 'D'] as const;
export type ChipSelect = (typeof CHIP_SELECTS)[number];

const INTERRUPTS = {
  PAR: bit(0, 'A read had bad parity'),
  EINT: bit(1, 'The EINT pin was high'),
};

function bound(end: 'MIN' | 'MAX', select: ChipSelect, reset: number): RegisterSpec {
  const which = end === 'MIN' ? 'First' : 'Last';
  return {
    offset: 0x20 + CHIP_SELECTS.indexOf(select) * 8 + (end === 'MIN' ? 0 : 4),
    access: 'read-write',
    reset,
    help: `${which} 128 MiB block that ECS${select}n selects`,
    fields: { [end]: bits(4, 0, 'Bits 31 to 27 of the address') },
  };
}

export const EBCFG = {
  name: 'EBCFG',
  help: 'External bus configuration',
  registers: {
    CONFIG: {
      offset: 0x00,
      access: 'read-write',
      help: 'Chip selects, parity and bus width',
      fields: {
        CSA: bit(0, 'ECSAn is in use'),
        CSB: bit(1, 'ECSBn is in use'),
        CSC: bit(2, 'ECSCn is in use'),
        CSD: bit(3, 'ECSDn is in use'),
        PEVEN: bit(4, 'Even parity, not odd; with PSTICK, a parity of 0, not 1'),
        PSTICK: bit(5, 'The parity bits are constant'),
        X9: bit(6, 'Eight data lines and one for parity, not 32 and four'),
        CEH: bit(7, 'An idle cycle follows each access'),
      },
    },
    BUS_CONFIG: {
      offset: 0x04,
      access: 'read-write',
      help: 'Latency and configuration cycles',
      fields: {
        CRE: bit(0, "Accesses reach a device's configuration and status, not its data"),
        LAT: bits(3, 1, 'Wait cycles in each access while FIXED is set'),
        FIXED: bit(4, 'LAT times each access, and EWAIT is ignored'),
      },
    },
    IE: { offset: 0x08, access: 'read-write', help: 'Interrupt enables', fields: INTERRUPTS },
    RIS: {
      offset: 0x0c,
      access: 'read-only',
      help: 'Interrupt causes, enabled or not',
      fields: INTERRUPTS,
    },
    MIS: {
      offset: 0x10,
      access: 'read-only',
      help: 'Interrupt causes that are enabled',
      fields: INTERRUPTS,
    },
    ICR: {
      offset: 0x10,
      access: 'write-only',
      writeEffect: 'oneToClear',
      help: 'Clears interrupt causes',
      fields: INTERRUPTS,
    },
    ERR_CONFIG: {
      offset: 0x14,
      access: 'read-write',
      help: 'What a long wait does',
      fields: {
        TIMEOUT: bit(0, '32 cycles of EWAIT end the access with a bus fault'),
        SPARE: bits(2, 1, 'Stored but unused'),
      },
    },
    MIN_A: bound('MIN', 'A', 0x0c),
    MAX_A: bound('MAX', 'A', 0x0f),
    MIN_B: bound('MIN', 'B', 0x10),
    MAX_B: bound('MAX', 'B', 0x13),
    MIN_C: bound('MIN', 'C', 0x14),
    MAX_C: bound('MAX', 'C', 0x17),
    MIN_D: bound('MIN', 'D', 0x18),
    MAX_D: bound('MAX', 'D', 0x1f),
  },
} satisfies BlockSpec;
