import { bit, bits, type BlockSpec } from '../../registers/spec.js';

/** From the lowest up. In binary mode the same 32 bits are one number. */
export const TIME_FIELDS = {
  MS: bits(3, 0, 'Clock mode: tenths of a second, 0 to 9'),
  SEC: bits(9, 4, 'Clock mode: seconds, 0 to 59'),
  MIN: bits(15, 10, 'Clock mode: minutes, 0 to 59'),
  HR: bits(20, 16, 'Clock mode: hours, 0 to 23'),
  DAY: bits(31, 21, 'Clock mode: days, 0 to 2047'),
};

export const RTC = {
  name: 'RTC',
  help: 'Real-time counter',
  registers: {
    MOD: {
      offset: 0x00,
      access: 'read-write',
      help: 'Mode',
      fields: {
        EN: bit(0, 'Counts'),
        TIMMOD: bit(1, 'Clock mode (days down to tenths), not binary'),
      },
    },
    PR: {
      offset: 0x04,
      access: 'read-write',
      reset: 800_000,
      numeric: true,
      help: 'Prescaler',
      fields: { CNT: bits(23, 0, 'System clock cycles in each step of TIM') },
    },
    TIM: {
      offset: 0x08,
      access: 'read-write',
      help: 'The time; in binary mode, one 32-bit count',
      fields: TIME_FIELDS,
    },
    PC: {
      offset: 0x0c,
      access: 'read-only',
      reset: 800_000,
      help: 'Prescale counter',
      fields: { CNT: bits(23, 0, 'Cycles left until TIM steps') },
      savedMax: 0xffff_ffff,
    },
    ALM: {
      offset: 0x10,
      access: 'read-write',
      reset: 0xffff_ffff,
      help: 'The value of TIM that raises the alarm',
      fields: TIME_FIELDS,
    },
    IE: {
      offset: 0x14,
      access: 'read-write',
      help: 'Interrupt enable',
      fields: { IE: bit(0, 'The alarm interrupts') },
    },
    RIS: {
      offset: 0x18,
      access: 'read-only',
      help: 'Raw interrupt status',
      fields: { RIS: bit(0, 'TIM has reached ALM') },
    },
    MIS: {
      offset: 0x1c,
      access: 'read-only',
      help: 'Masked interrupt status',
      fields: { MIS: bit(0, 'RIS and IE are both set') },
    },
    ICR: {
      offset: 0x20,
      access: 'write-only',
      writeEffect: 'oneToClear',
      help: 'Interrupt clear',
      fields: { ICR: bit(0, 'Clears RIS') },
    },
  },
} satisfies BlockSpec;
