// The last part of docs/fidelity.md, which is made from the table of assumed rulings.
import { ASSUMED_RULINGS } from '../src/sim/assumed-rulings.js';

const MARK = '<!-- From here on, scripts/write-fidelity.ts writes this page. -->';

/** Each heading, with the first words of the names under it. */
const SECTIONS: Readonly<Record<string, readonly string[]>> = {
  'The core': ['core'],
  'Exceptions, sleep and SysTick': ['exception', 'sleep', 'systick'],
  'Resets and booting': ['reset', 'boot'],
  'Clocks and registers': ['clock', 'register'],
  'Pads, GPIO and CLKOUT': ['pad', 'gpio', 'clkout'],
  'The external bus': ['exbus'],
  'The UART': ['uart', 'lin'],
  'The SSP': ['ssp'],
  'The timers': ['timer'],
  'The RTC and the watchdog': ['rtc', 'wdt'],
  'The debug units and SWD': ['debug', 'swd'],
};

export function withAssumedRulings(page: string): string {
  const end = page.indexOf(MARK);
  if (end < 0) throw new Error(`the page lacks the line ${MARK}`);
  const sections = Object.entries(SECTIONS).map(([heading, subjects]) => {
    const rows = Object.entries(ASSUMED_RULINGS)
      .filter(([name]) => subjects.includes(name.split('-')[0]))
      .map(([name, ruling]) => `| \`${name}\` | ${ruling} |\n`);
    return `\n### ${heading}\n\n| Name | Ruling |\n| --- | --- |\n${rows.join('')}`;
  });
  return `${page.slice(0, end)}${MARK}\n${sections.join('')}`;
}
