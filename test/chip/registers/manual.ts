// Every register, copied from the manual's maps and figures and not from src/.

/**
 * Name, offset, what it reads after reset, and the bits that keep what is written. `null` stands
 * for a value that the manual leaves open. A fifth value gives bits that the test must not write,
 * because they act instead of being stored.
 */
export type Row = [string, number, number | null, number, number?];

export interface ManualBlock {
  name: string;
  base: number;
  rows: Row[];
}

const ALL = 0xffff_ffff;

// prettier-ignore
const timer = (width: number): Row[] => [
  ['IR', 0x00, 0, 0], ['TCR', 0x04, 0, 0x3], ['TC', 0x08, 0, width], ['PR', 0x0c, 0, width],
  ['PC', 0x10, 0, width], ['MCR', 0x14, 0, 0xfff],
  ['MR0', 0x18, 0, width], ['MR1', 0x1c, 0, width], ['MR2', 0x20, 0, width], ['MR3', 0x24, 0, width],
  ['CCR', 0x28, 0, 0x17], ['CR0', 0x2c, 0, width], ['EMR', 0x3c, 0, 0xfff], ['CTCR', 0x70, 0, 0x7],
  ['PWMC', 0x74, 0, 0xf], ['MOCR', 0x78, 0, 0x3f], ['MOR', 0x7c, 0, 0],
];

// prettier-ignore
const gpio = (pins: number): Row[] => [
  ['DATA', 0, 0, 0], ['DIR', 0x4000, 0, pins], ['IS', 0x4004, 0, pins], ['IBE', 0x4008, 0, pins],
  ['IEV', 0x400c, 0, pins], ['IE', 0x4010, 0, pins], ['RIS', 0x4014, 0, 0], ['MIS', 0x4018, 0, 0],
  ['ICR', 0x401c, 0, 0],
];

/** Tables 18 to 25: a line for each port. */
export const PIN_NAMES = [
  'SCLK MISO MOSI SSELA SSELB SSELC SSELD T16ACAP0 T16AMAT0 T16AMAT1 T16AMAT2 T16AMAT3',
  'T16BCAP0 T16BMAT0 T16BMAT1 T16BMAT2 T16BMAT3 T32ACAP0 T32AMAT0 T32AMAT1 T32AMAT2 T32AMAT3 T32BCAP0 T32BMAT0',
  'T32BMAT1 T32BMAT2 T32BMAT3 RXD TXD CTSN DSRN RIN DCDN RTSN DTRN OUT1',
  'OUT2 ECLK ECSAn ECSBn ECSCn ECSDn EADVn EWEn EOEn EBW0n EBW1n EBW2n',
  'EBW3n EWAIT ECRE EINT EADQ0 EADQ1 EADQ2 EADQ3 EADQ4 EADQ5 EADQ6 EADQ7',
  'EADQ8 EADQ9 EADQ10 EADQ11 EADQ12 EADQ13 EADQ14 EADQ15 EADQ16 EADQ17 EADQ18 EADQ19',
  'EADQ20 EADQ21 EADQ22 EADQ23 EADQ24 EADQ25 EADQ26 EADQ27 EADQ28 EADQ29 EADQ30 EADQ31',
  'EPDQ0 EPDQ1 EPDQ2 EPDQ3 SWCLK SWDIO',
].flatMap((line, port) => line.split(' ').map((name, pin) => `${name}_GPIO${port}_${pin}`));

// prettier-ignore
export const PERIPHERALS: ManualBlock[] = [
  { name: 'WDT', base: 0x4000_4000, rows: [
    ['MOD', 0x0, 0, 0x3], ['TC', 0x4, 0xff, 0xff_ffff], ['FEED', 0x8, 0, 0], ['TV', 0xc, null, 0],
  ] },
  { name: 'UART', base: 0x4000_8000, rows: [
    ['DLL', 0x00, 1, 0xff], ['THR', 0x00, null, 0], ['RBR', 0x00, null, 0],
    ['DLM', 0x04, 0, 0xff], ['IE', 0x04, 0, 0x3f], ['FCR', 0x08, null, 0], ['IIR', 0x08, 0xc1, 0],
    ['LCR', 0x0c, 0, 0x1ff], ['MCR', 0x10, 0, 0xdf], ['LSR', 0x14, 0x60, 0], ['MSR', 0x18, 0, 0],
    ['SCR', 0x1c, null, 0xff], ['TER', 0x30, 0, 0x80], ['RS485CTRL', 0x4c, 0, 0x3f],
    ['RS485ADDR', 0x50, 0, 0xff], ['RS485DLY', 0x54, 0, 0xff], ['LCTL', 0x60, 0, 0x1],
  ] },
  { name: 'TIMER16A', base: 0x4000_c000, rows: timer(0xffff) },
  { name: 'TIMER16B', base: 0x4001_0000, rows: timer(0xffff) },
  { name: 'TIMER32A', base: 0x4001_4000, rows: timer(ALL) },
  { name: 'TIMER32B', base: 0x4001_8000, rows: timer(ALL) },
  { name: 'RTC', base: 0x4001_c000, rows: [
    ['MOD', 0x00, 0, 0x3], ['PR', 0x04, 800_000, 0xff_ffff], ['TIM', 0x08, 0, ALL],
    ['PC', 0x0c, 800_000, 0], ['ALM', 0x10, ALL, ALL], ['IE', 0x14, 0, 0x1], ['RIS', 0x18, 0, 0],
    ['MIS', 0x1c, 0, 0], ['ICR', 0x20, 0, 0],
  ] },
  { name: 'RAMCFG', base: 0x4002_0000, rows: [
    ['IE', 0x0, 0, 0x1], ['RIS', 0x4, 0, 0], ['MIS', 0x8, 0, 0], ['ICR', 0x8, 0, 0], ['TM', 0xc, 0, 0x1],
  ] },
  { name: 'EBCFG', base: 0x4002_8000, rows: [
    ['CONFIG', 0x00, 0, 0xff], ['BUS_CONFIG', 0x04, 0, 0x1f], ['IE', 0x08, 0, 0x3], ['RIS', 0x0c, 0, 0],
    ['MIS', 0x10, 0, 0], ['ICR', 0x10, 0, 0], ['ERR_CONFIG', 0x14, 0, 0x7],
    ['MIN_A', 0x20, 0x0c, 0x1f], ['MAX_A', 0x24, 0x0f, 0x1f], ['MIN_B', 0x28, 0x10, 0x1f], ['MAX_B', 0x2c, 0x13, 0x1f],
    ['MIN_C', 0x30, 0x14, 0x1f], ['MAX_C', 0x34, 0x17, 0x1f], ['MIN_D', 0x38, 0x18, 0x1f], ['MAX_D', 0x3c, 0x1f, 0x1f],
  ] },
  { name: 'SSP', base: 0x4004_0000, rows: [
    ['CR0', 0x00, 0, 0xffff], ['CR1', 0x04, 0, 0x1ff], ['DR', 0x08, null, 0], ['SR', 0x0c, 0x3, 0],
    ['PR', 0x10, 1, 0xff], ['IE', 0x14, 0, 0x1f], ['RIS', 0x18, 0, 0], ['MIS', 0x1c, 0, 0],
    ['ICR', 0x20, 0, 0], ['FCNT', 0x24, null, 0], ['FCLR', 0x28, 0, 0],
  ] },
  { name: 'IOCON', base: 0x4004_4000, rows: PIN_NAMES.map((name, index) => [
    name, index * 4, index < 88 ? 0x8 : 0x9, 0x1b,
  ]) },
  { name: 'SYSCON', base: 0x4004_8000, rows: [
    // RSTSTAT shows the power-on that came before the boot.
    ['BOOTCTRL', 0x00, 0x9, 0x8, 0x6], ['PRESETCTRL', 0x04, 0, 0], ['RSTSTAT', 0x0c, 0x1, 0],
    ['AHBCLKCTRL', 0x10, 0x3f_d007, 0x3f_fffa], ['AHBCLKDIV', 0x14, 1, 0xff], ['CLKOUTDIV', 0x24, 0, 0xff],
    ['SYSTCKCAL', 0x2c, 0x0301_3880, 0x1ff_ffff], ['BATTCTRL', 0x30, 0, 0x1], ['DEVICEID', 0x40, 0x1430_2711, 0],
  ] },
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((port) => (
    { name: `GPIO${port}`, base: 0x5000_0000 + port * 0x1_0000, rows: gpio(port < 7 ? 0xfff : 0x3f) }
  )),
];

/** Where the manual and ARMv6-M differ, these follow docs/fidelity.md. */
// prettier-ignore
export const SYSTEM: ManualBlock[] = [
  { name: 'SysTick', base: 0xe000_e010, rows: [
    ['CTRL', 0x0, 0x4, 0x3], ['LOAD', 0x4, 0xff_ffff, 0xff_ffff], ['VAL', 0x8, 0xff_ffff, 0, ALL],
    ['CALIB', 0xc, 0x0301_3880, 0],
  ] },
  { name: 'NVIC', base: 0xe000_e100, rows: [
    ['ISER', 0x000, 0, 0x1f_ffff], ['ICER', 0x080, 0, 0], ['ISPR', 0x100, 0, 0x1f_ffff], ['ICPR', 0x180, 0, 0],
    ...[0, 1, 2, 3, 4].map((n): Row => [`IPR${n}`, 0x300 + n * 4, 0, 0xc0c0_c0c0]), ['IPR5', 0x314, 0, 0xc0],
  ] },
  { name: 'SCB', base: 0xe000_ed00, rows: [
    ['CPUID', 0x00, 0x410c_c200, 0], ['ICSR', 0x04, 0, 0, 0x9e00_0000], ['VTOR', 0x08, 0, 0],
    ['AIRCR', 0x0c, 0xfa05_0000, 0], ['SCR', 0x10, 0, 0x16], ['CCR', 0x14, 0x208, 0],
    ['SHPR2', 0x1c, 0, 0xc000_0000], ['SHPR3', 0x20, 0, 0xc0c0_0000], ['SHCSR', 0x24, 0, 0x8000],
    ['DFSR', 0x30, 0, 0],
  ] },
];
