import { bit, bits, type BlockSpec } from '../../registers/spec.js';

export const WDT = {
  name: 'WDT',
  help: 'Watchdog',
  registers: {
    MOD: {
      offset: 0x00,
      access: 'read-write',
      help: 'Mode and status',
      fields: {
        WDEN: bit(0, 'The next feed starts the count; only a reset clears this'),
        WDRESET: bit(1, 'A timeout resets the chip; only a reset clears this'),
        WDTOF: bit(2, 'It has timed out; write 0 to clear'),
        WDINT: bit(3, 'It is interrupting; only a reset clears this', 'read-only'),
      },
    },
    TC: {
      offset: 0x04,
      access: 'read-write',
      reset: 0xff,
      numeric: true,
      help: 'Timeout',
      fields: { COUNT: bits(23, 0, 'Cycles from a feed to the timeout; at least 255') },
    },
    FEED: {
      offset: 0x08,
      access: 'write-only',
      help: 'Write 0x0F and then 0xF0 to load TV from TC',
      fields: { FEED: bits(7, 0, 'One byte of the sequence') },
    },
    TV: {
      offset: 0x0c,
      access: 'read-only',
      reset: 0xff,
      help: 'The running count',
      fields: { COUNT: bits(23, 0, 'Cycles left until the timeout') },
    },
  },
} satisfies BlockSpec;
