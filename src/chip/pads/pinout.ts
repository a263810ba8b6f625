export const PINS_PER_PORT = 12;

function numbered(prefix: string, count: number, suffix = ''): string[] {
  return Array.from({ length: count }, (_, index) => `${prefix}${index}${suffix}`);
}

function timer(prefix: string): string[] {
  return [`${prefix}CAP0`, ...numbered(`${prefix}MAT`, 4)];
}

/** The function of each of the 90 port pins, from GPIO0_0 to GPIO7_5. */
export const PIN_FUNCTIONS: readonly string[] = [
  ...['SCLK', 'MISO', 'MOSI', 'SSELA', 'SSELB', 'SSELC', 'SSELD'],
  ...['T16A', 'T16B', 'T32A', 'T32B'].flatMap(timer),
  ...['RXD', 'TXD', 'CTSN', 'DSRN', 'RIN', 'DCDN', 'RTSN', 'DTRN', 'OUT1', 'OUT2'],
  ...['ECLK', 'ECSAn', 'ECSBn', 'ECSCn', 'ECSDn', 'EADVn', 'EWEn', 'EOEn'],
  ...numbered('EBW', 4, 'n'),
  ...['EWAIT', 'ECRE', 'EINT'],
  ...numbered('EADQ', 32),
  ...numbered('EPDQ', 4),
  ...['SWCLK', 'SWDIO'],
];

export function gpioName(index: number): string {
  return `GPIO${Math.floor(index / PINS_PER_PORT)}_${index % PINS_PER_PORT}`;
}

export const PORT_PIN_NAMES = PIN_FUNCTIONS.map((name, index) => `${name}_${gpioName(index)}`);

/** The pins that have one job, and where each rests when nothing drives it. */
export const DEDICATED_PINS = {
  HARDRESETn: 1,
  SOFTRESETn: 1,
  WAKEUP: 0,
  BOOT_SEL0: 1,
  BOOT_SEL1: 1,
  CLKOUT: 'z',
} as const;
