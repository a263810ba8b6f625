import { bit, bits, type BlockSpec, type FieldSpec, type RegisterSpec } from '../registers/spec.js';
import { IRQ_NAMES } from './exception-numbers.js';

export const SYSTICK = {
  name: 'SysTick',
  help: 'The 24-bit system timer',
  wordsOnly: true,
  registers: {
    CTRL: {
      offset: 0x0,
      access: 'read-write',
      reset: 0x4,
      readEffect: true,
      help: 'Control and status',
      fields: {
        ENABLE: bit(0, 'The counter runs'),
        TICKINT: bit(1, 'Reaching zero pends the SysTick exception'),
        CLKSOURCE: bit(2, 'Always the core clock', 'read-only'),
        COUNTFLAG: bit(16, 'Zero was reached since the last read', 'read-only'),
      },
    },
    LOAD: {
      offset: 0x4,
      access: 'read-write',
      reset: 0xff_ffff,
      help: 'Reload value',
      fields: { RELOAD: bits(23, 0, 'One less than the period; zero stops the counter') },
      savedMax: 0xffff_ffff,
    },
    VAL: {
      offset: 0x8,
      access: 'read-write',
      reset: 0xff_ffff,
      help: 'Current value',
      fields: { CURRENT: bits(23, 0, 'The count; any write clears it and COUNTFLAG') },
      savedMax: 0xffff_ffff,
    },
    CALIB: {
      offset: 0xc,
      access: 'read-only',
      reset: 0x0301_3880,
      help: 'A copy of SYSCON SYSTCKCAL',
      fields: { CAL: bits(23, 0, 'Cycles in 10 ms'), SKEW: bit(24, 'CAL is not exact') },
    },
  },
} satisfies BlockSpec;

function irqBits(offset: number, help: string, effect: 'oneToSet' | 'oneToClear'): RegisterSpec {
  const fields = Object.fromEntries(IRQ_NAMES.map((name, irq) => [name, bit(irq, `IRQ ${irq}`)]));
  return { offset, access: 'read-write', writeEffect: effect, help, fields };
}

export const PRIORITY_REGISTERS = ['IPR0', 'IPR1', 'IPR2', 'IPR3', 'IPR4', 'IPR5'] as const;

/** The manual prints the bytes of each IPR in the reverse of ARMv6-M's order. */
export type PriorityOrder = 'arm' | 'manual';

export function priorityShift(irq: number, order: PriorityOrder): number {
  return (order === 'arm' ? irq % 4 : 3 - (irq % 4)) * 8 + 6;
}

function priorities(index: number, order: PriorityOrder): RegisterSpec {
  const fields: Record<string, FieldSpec> = {};
  IRQ_NAMES.forEach((name, irq) => {
    const lsb = priorityShift(irq, order);
    if (irq >> 2 === index) fields[name] = bits(lsb + 1, lsb, `Priority of IRQ ${irq}`);
  });
  const help = 'Interrupt priorities; 0 is the most urgent';
  return { offset: 0x300 + index * 4, access: 'read-write', help, fields };
}

export type NvicRegister = 'ISER' | 'ICER' | 'ISPR' | 'ICPR' | (typeof PRIORITY_REGISTERS)[number];

export function nvicSpec(order: PriorityOrder): BlockSpec<NvicRegister> {
  return {
    name: 'NVIC',
    help: 'The interrupt controller',
    wordsOnly: true,
    registers: {
      ISER: irqBits(0x000, 'Enabled interrupts; a one enables', 'oneToSet'),
      ICER: irqBits(0x080, 'Enabled interrupts; a one disables', 'oneToClear'),
      ISPR: irqBits(0x100, 'Pending interrupts; a one pends', 'oneToSet'),
      ICPR: irqBits(0x180, 'Pending interrupts; a one withdraws', 'oneToClear'),
      IPR0: priorities(0, order),
      IPR1: priorities(1, order),
      IPR2: priorities(2, order),
      IPR3: priorities(3, order),
      IPR4: priorities(4, order),
      IPR5: priorities(5, order),
    },
  };
}

export const SCB = {
  name: 'SCB',
  help: 'The system control block',
  wordsOnly: true,
  registers: {
    CPUID: {
      offset: 0x00,
      access: 'read-only',
      reset: 0x410c_c200,
      help: 'Identifies a Cortex-M0 r0p0',
      fields: {
        REVISION: bits(3, 0, 'The p number'),
        PARTNO: bits(15, 4, 'Part number'),
        ARCHITECTURE: bits(19, 16, '0xC is ARMv6-M'),
        VARIANT: bits(23, 20, 'The r number'),
        IMPLEMENTER: bits(31, 24, '0x41 is Arm'),
      },
    },
    ICSR: {
      offset: 0x04,
      access: 'read-write',
      writeEffect: 'oneToSet',
      help: 'Exception state, and pending of the system exceptions',
      fields: {
        VECTACTIVE: bits(8, 0, 'The exception being handled', 'read-only'),
        VECTPENDING: bits(20, 12, 'The most urgent enabled exception that is pending', 'read-only'),
        ISRPENDING: bit(22, 'An IRQ is pending', 'read-only'),
        ISRPREEMPT: bit(23, 'The halted core will take an exception when it resumes', 'read-only'),
        PENDSTCLR: bit(25, 'Withdraws SysTick', 'write-only'),
        PENDSTSET: bit(26, 'SysTick is pending'),
        PENDSVCLR: bit(27, 'Withdraws PendSV', 'write-only'),
        PENDSVSET: bit(28, 'PendSV is pending'),
        NMIPENDSET: bit(31, 'NMI is pending'),
      },
    },
    VTOR: {
      offset: 0x08,
      access: 'read-write',
      help: 'Not implemented: the vector table is always at address 0',
      fields: {},
    },
    AIRCR: {
      offset: 0x0c,
      access: 'read-write',
      reset: 0xfa05_0000,
      help: 'Reset request',
      fields: {
        VECTCLRACTIVE: bit(1, 'Forgets all active exceptions; for a halted core', 'write-only'),
        SYSRESETREQ: bit(2, 'Asks for a soft reset', 'write-only'),
        ENDIANNESS: bit(15, '0 is little-endian', 'read-only'),
        VECTKEY: bits(31, 16, 'A write needs 0x05FA here'),
      },
    },
    SCR: {
      offset: 0x10,
      access: 'read-write',
      help: 'Sleep control',
      fields: {
        SLEEPONEXIT: bit(1, 'Sleep on returning to thread mode'),
        SLEEPDEEP: bit(2, 'Sleep also stops the peripheral clocks'),
        SEVONPEND: bit(4, 'Any exception that becomes pending ends a WFE'),
      },
    },
    CCR: {
      offset: 0x14,
      access: 'read-only',
      reset: 0x208,
      help: 'Fixed configuration',
      fields: {
        UNALIGN_TRP: bit(3, 'Unaligned accesses fault'),
        STKALIGN: bit(9, 'Exception frames are aligned to 8 bytes'),
      },
    },
    SHPR2: {
      offset: 0x1c,
      access: 'read-write',
      help: 'Priority of SVCall',
      fields: { PRI_11: bits(31, 30, 'SVCall') },
    },
    SHPR3: {
      offset: 0x20,
      access: 'read-write',
      help: 'Priorities of PendSV and SysTick',
      fields: { PRI_14: bits(23, 22, 'PendSV'), PRI_15: bits(31, 30, 'SysTick') },
    },
    SHCSR: {
      offset: 0x24,
      access: 'read-write',
      help: 'System handler state',
      fields: { SVCALLPENDED: bit(15, 'SVCall is pending') },
    },
    DFSR: {
      offset: 0x30,
      access: 'read-write',
      writeEffect: 'oneToClear',
      debugOnly: true,
      help: 'Why the core halted',
      fields: {
        HALTED: bit(0, 'A halt request or a step'),
        BKPT: bit(1, 'A BKPT instruction or the BP unit'),
        DWTTRAP: bit(2, 'The DWT'),
        VCATCH: bit(3, 'A vector catch'),
      },
    },
  },
} satisfies BlockSpec;
