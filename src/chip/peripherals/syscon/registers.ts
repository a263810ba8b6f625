import { bit, bits, type BlockSpec, type FieldSpec } from '../../registers/spec.js';

/** The bit of AHBCLKCTRL that feeds each block. */
export const CLOCK_GATES = {
  TIMER16A: 4,
  TIMER16B: 5,
  TIMER32A: 6,
  TIMER32B: 7,
  SSP: 8,
  UART: 9,
  WDT: 10,
  IOCON: 12,
  CLKOUT: 13,
  ...Object.fromEntries([0, 1, 2, 3, 4, 5, 6, 7].map((port) => [`GPIO${port}`, 14 + port])),
} as Readonly<Record<string, number>>;

/** The blocks that PRESETCTRL can reset, from bit 0 up. */
export const RESETTABLE = ['SSP', 'UART', 'TIMER16A', 'TIMER16B', 'TIMER32A', 'TIMER32B'];

/** The manual's field names shorten TIMER to TIM. */
const short = (block: string): string => block.replace('TIMER', 'TIM');

const gateFields: Record<string, FieldSpec> = {};
for (const [block, position] of Object.entries(CLOCK_GATES)) {
  gateFields[short(block)] = bit(position, `Clock for ${block}`);
}

export const SYSCON = {
  name: 'SYSCON',
  help: 'Boot, reset and clock control',
  registers: {
    BOOTCTRL: {
      offset: 0x00,
      access: 'read-write',
      reset: 0x9,
      help: 'Boot control',
      fields: {
        MAP: bit(0, 'RAM, not ROM, is at address 0; follows BOOTED at each reset', 'read-only'),
        BRST: bit(1, 'Clears BOOTED', 'write-only'),
        BSET: bit(2, 'Sets BOOTED', 'write-only'),
        BOOTED: bit(3, 'RAM holds a program'),
      },
    },
    PRESETCTRL: {
      offset: 0x04,
      access: 'write-only',
      help: 'Resets single peripherals',
      fields: Object.fromEntries(
        RESETTABLE.map((block, index) => [`${short(block)}_RST`, bit(index, `Resets ${block}`)]),
      ),
    },
    RSTSTAT: {
      offset: 0x0c,
      access: 'read-only',
      reset: 0x1,
      help: 'The cause of the last reset; zero after HARDRESETn',
      fields: {
        POR: bit(0, 'Power-on'),
        SOFTRST: bit(1, 'The SOFTRESETn pin'),
        WDT: bit(2, 'The watchdog'),
        SYSRST: bit(4, 'SYSRESETREQ'),
        BATTRST: bit(5, 'Power returned while on battery'),
      },
    },
    AHBCLKCTRL: {
      offset: 0x10,
      access: 'read-write',
      reset: 0x003f_d007,
      help: 'Clock gates; a block without its clock ignores writes',
      fields: {
        SYS: bit(0, 'Clock for the core; always on', 'read-only'),
        ROM: bit(1, 'Clock for the boot ROM'),
        RAM: bit(2, 'Clock for the RAM; always on', 'read-only'),
        SPARE3: bit(3, 'Stored but unused'),
        SPARE11: bit(11, 'Stored but unused'),
        ...gateFields,
      },
    },
    AHBCLKDIV: {
      offset: 0x14,
      access: 'read-write',
      reset: 1,
      numeric: true,
      help: 'Divides the crystal to make the system clock',
      fields: { DIV: bits(7, 0, 'The divisor; writing 0 gives 1') },
    },
    CLKOUTDIV: {
      offset: 0x24,
      access: 'read-write',
      numeric: true,
      help: 'Divides the system clock to make CLKOUT',
      fields: { DIV: bits(7, 0, 'The divisor; 0 stops CLKOUT') },
    },
    SYSTCKCAL: {
      offset: 0x2c,
      access: 'read-write',
      reset: 0x0301_3880,
      help: 'What SysTick CALIB reads as',
      fields: { CAL: bits(23, 0, 'Cycles in 10 ms'), SKEW: bit(24, 'CAL is not exact') },
    },
    BATTCTRL: {
      offset: 0x30,
      access: 'read-write',
      help: 'Battery backup',
      fields: { BBRE: bit(0, 'After a power cut, restart from RAM instead of booting') },
    },
    DEVICEID: {
      offset: 0x40,
      access: 'read-only',
      reset: 0x1430_2711,
      help: 'Identifies the chip',
      fields: {
        PARTNO: bits(15, 0, '10001'),
        JEDEC: bits(26, 16, "RelChip's manufacturer code"),
        VER: bits(31, 28, 'Design version'),
      },
    },
  },
} satisfies BlockSpec;
