import { bpSpec, DCB, dwtSpec, ROM_TABLE, SCS_ID } from './coresight/registers.js';
import { EBCFG } from './peripherals/exbus/registers.js';
import { gpioSpec } from './peripherals/gpio/registers.js';
import { IOCON } from './peripherals/iocon/registers.js';
import { RAMCFG } from './peripherals/ram/registers.js';
import { RTC } from './peripherals/rtc/registers.js';
import { SSP } from './peripherals/ssp/registers.js';
import { SYSCON } from './peripherals/syscon/registers.js';
import { timerSpec } from './peripherals/timer/registers.js';
import { UART } from './peripherals/uart/registers.js';
import { WDT } from './peripherals/wdt/registers.js';
import type { BlockSpec } from './registers/spec.js';
import { nvicSpec, SCB, SYSTICK } from './system/registers.js';

export const RAM_SIZE = 0x1000;
export const ROM_SIZE = 0x400;
/** The RAM and the boot ROM lie below this. */
export const INTERNAL_SIZE = 0x1000_0000;

/** The space that belongs to the external bus. Code cannot run from the last range. */
export const EXTERNAL_RANGES = [
  { address: 0x1000_0000, length: 0x3000_0000 },
  { address: 0x6000_0000, length: 0x4000_0000 },
  { address: 0xa000_0000, length: 0x4000_0000 },
] as const;

export const WDT_BASE = 0x4000_4000;
export const SYSCON_BASE = 0x4004_8000;
export const DWT_BASE = 0xe000_1000;
export const BP_BASE = 0xe000_2000;
export const SCB_BASE = 0xe000_ed00;
export const DCB_BASE = 0xe000_edf0;
const ROM_TABLE_BASE = 0xe00f_f000;

/** One instance of a block of registers. */
export interface Block {
  readonly name: string;
  readonly base: number;
  readonly size: number;
  /** As on the chip. A board can ask for more comparators or the other priority order. */
  readonly spec: BlockSpec;
  /** Its name in `IRQ_NAMES`. */
  readonly irq?: string;
}

function apb(name: string, base: number, spec: BlockSpec, irq?: string): Block {
  return { name, base, size: 0x4000, spec, irq };
}

export const SSP_BASE = 0x4004_0000;
export const GPIO_PORTS = { base: 0x5000_0000, stride: 0x1_0000, count: 8 } as const;

function gpio(port: number): Block {
  const name = `GPIO${port}`;
  const base = GPIO_PORTS.base + port * GPIO_PORTS.stride;
  return { name, base, size: GPIO_PORTS.stride, spec: gpioSpec(port), irq: name };
}

/** RelChip's peripherals. */
export const PERIPHERAL_BLOCKS: readonly Block[] = [
  apb('WDT', WDT_BASE, WDT, 'WDT'),
  apb('UART', 0x4000_8000, UART, 'UART'),
  apb('TIMER16A', 0x4000_c000, timerSpec(16), 'TIM16A'),
  apb('TIMER16B', 0x4001_0000, timerSpec(16), 'TIM16B'),
  apb('TIMER32A', 0x4001_4000, timerSpec(32), 'TIM32A'),
  apb('TIMER32B', 0x4001_8000, timerSpec(32), 'TIM32B'),
  apb('RTC', 0x4001_c000, RTC, 'RTC'),
  apb('RAMCFG', 0x4002_0000, RAMCFG, 'RAM'),
  apb('EBCFG', 0x4002_8000, EBCFG, 'EXBUS'),
  apb('SSP', SSP_BASE, SSP, 'SSP'),
  apb('IOCON', 0x4004_4000, IOCON),
  apb('SYSCON', SYSCON_BASE, SYSCON),
  ...[0, 1, 2, 3, 4, 5, 6, 7].map(gpio),
];

/** The core's blocks that firmware uses. */
export const SYSTEM_BLOCKS: readonly Block[] = [
  { name: 'SysTick', base: 0xe000_e010, size: 0xf0, spec: SYSTICK },
  { name: 'NVIC', base: 0xe000_e100, size: 0xc00, spec: nvicSpec('arm') },
  { name: 'SCB', base: SCB_BASE, size: 0xf0, spec: SCB },
];

/** The blocks that only a debugger sees. */
const DEBUG_BLOCKS: readonly Block[] = [
  { name: 'DWT', base: DWT_BASE, size: 0x1000, spec: dwtSpec(1) },
  { name: 'BP', base: BP_BASE, size: 0x1000, spec: bpSpec(1) },
  { name: 'DCB', base: DCB_BASE, size: 0x110, spec: DCB },
  { name: 'SCS_ID', base: 0xe000_ef00, size: 0x100, spec: SCS_ID },
  { name: 'ROM_TABLE', base: ROM_TABLE_BASE, size: 0x1000, spec: ROM_TABLE },
];

/** The start of the system control space, which holds no register on this core. */
const SCS: Block = {
  name: 'SCS',
  base: 0xe000_e000,
  size: 0x10,
  spec: { name: 'SCS', help: 'Reserved', registers: {} },
};

export const BLOCKS = [...PERIPHERAL_BLOCKS, ...SYSTEM_BLOCKS, ...DEBUG_BLOCKS, SCS];

export function isPeripheral(address: number): boolean {
  return (address >= 0x4000_0000 && address < 0x6000_0000) || address >= 0xa000_0000;
}

/** Whether an address belongs to the debugger's state, which is no part of the chip's history. */
export function isDebugRegister(address: number): boolean {
  if ((address & ~3) >>> 0 === SCB_BASE + SCB.registers.DFSR.offset) return true;
  return DEBUG_BLOCKS.some(({ base, size }) => address >= base && address < base + size);
}
