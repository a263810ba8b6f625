// The last part of docs/chip.md, which is made from the tables that the model itself uses.
import { type Block, PERIPHERAL_BLOCKS, SYSTEM_BLOCKS } from '../src/chip/memory-map.js';
import { PIN_FUNCTIONS, PINS_PER_PORT } from '../src/chip/pads/pinout.js';
import { CLOCK_GATES, SYSCON } from '../src/chip/peripherals/syscon/registers.js';
import { IRQ_NAMES } from '../src/chip/system/exception-numbers.js';

const MARK = '<!-- From here on, scripts/write-chip.ts writes this page. -->';

/** Each page, with the beginnings of the names of the blocks that it describes. */
const PAGES: Readonly<Record<string, readonly string[]>> = {
  'peripherals/system.md': ['SYSCON', 'IOCON', 'RAMCFG'],
  'peripherals/gpio.md': ['GPIO'],
  'peripherals/uart.md': ['UART'],
  'peripherals/ssp.md': ['SSP'],
  'peripherals/timers.md': ['TIMER'],
  'peripherals/rtc-watchdog.md': ['RTC', 'WDT'],
  'peripherals/external-bus.md': ['EBCFG'],
};

function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  return lines.join('\n');
}

function linked(name: string): string {
  const page = Object.keys(PAGES).find((each) => PAGES[each].some((it) => name.startsWith(it)));
  return page === undefined ? name : `[${name}](${page})`;
}

function clock({ name }: Block): string {
  if (!(name in CLOCK_GATES)) return 'No gate';
  const on = (SYSCON.registers.AHBCLKCTRL.reset >>> CLOCK_GATES[name]) & 1;
  return `Bit ${CLOCK_GATES[name]}, ${on ? 'on' : '**off**'}`;
}

function blocks(): string {
  const rows = [...PERIPHERAL_BLOCKS, ...SYSTEM_BLOCKS].map((block) => [
    linked(block.name),
    `0x${block.base.toString(16).toUpperCase()}`,
    block.spec.help,
    clock(block),
  ]);
  return table(['block', 'address', 'what it is', 'clock in AHBCLKCTRL, after a reset'], rows);
}

function interrupts(): string {
  const rows = IRQ_NAMES.map((name, irq) => {
    const block = PERIPHERAL_BLOCKS.find((each) => each.irq === name);
    const other = name === 'WAKEUP' ? 'The WAKEUP pin' : 'Software alone';
    return [String(irq), `\`${name}_IRQHandler\``, block?.name ?? other];
  });
  return table(['IRQ', 'handler', 'source'], rows);
}

function pins(): string {
  const ports = [...Array(Math.ceil(PIN_FUNCTIONS.length / PINS_PER_PORT)).keys()];
  const rows = [...Array(PINS_PER_PORT).keys()].map((pin) => [
    String(pin),
    ...ports.map((port) => PIN_FUNCTIONS.at(port * PINS_PER_PORT + pin) ?? ''),
  ]);
  return table(['pin', ...ports.map((port) => `GPIO${port}`)], rows);
}

export function withChipTables(page: string): string {
  const end = page.indexOf(MARK);
  if (end < 0) throw new Error(`the page lacks the line ${MARK}`);
  const sections = Object.entries({
    Blocks: blocks(),
    Interrupts: interrupts(),
    'Port pins': pins(),
  }).map(([heading, text]) => `\n## ${heading}\n\n${text}\n`);
  return `${page.slice(0, end)}${MARK}\n${sections.join('')}`;
}
