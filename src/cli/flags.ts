// The flags that several commands have. Each is named after the option that it becomes.
import { BOOT_SOURCES } from '../board/boot.js';
import { CHECK_NAMES, parseChecks, parseExemptions } from '../checks/check-names.js';
import { MAX_COMPARATORS } from '../chip/coresight/registers.js';
import { DEFAULT_HISTORY_LIMIT } from '../debug/history/history.js';
import { InputError } from '../formats/input-error.js';
import { formatSize, parseDuration, parseFrequency, parseSize } from '../formats/quantity.js';
import { parseSourceMapping } from '../formats/source-map.js';
import { quote } from '../formats/text.js';
import { RootFolder } from '../host/folder.js';
import { DEFAULT_HOST, parsePort } from '../host/listen.js';
import { LOG_LEVELS } from '../host/log.js';
import { parseUartEnd } from '../host/uart-link.js';
import { choose, parseSpeed, parseValue } from '../host/words.js';
import type { MachineOptions, RttEnd } from '../machine/options.js';
import { parseSeed } from '../sim/chance.js';
import {
  countUpTo,
  defaulted,
  type Flag,
  type Options,
  repeated,
  switched,
  valued,
} from './command.js';

export const IMAGE_HELP = 'ELF, Intel HEX, S-record, or a raw .bin';
const LEAST_HISTORY = 1 << 20;

export function file(describe: string, shownDefault?: string): Flag<string> {
  return valued('FILE', describe, String, shownDefault);
}

/** It stays text, since its length in cycles depends on the board's crystal. */
export function simulatedTime(describe: string, shownDefault?: string): Flag<string> {
  return valued(
    'TIME',
    describe,
    checkedBy((text) => parseDuration(text, 1)),
    shownDefault,
  );
}

export const BASE_FLAG = { base: valued('ADDRESS', 'The address of a raw image', parseValue, '0') };
export const SPEED = valued('X', 'A multiple of real time, or max', parseSpeed);

export const STANDALONE_FLAG = {
  standalone: switched('No debugger is attached: every BKPT, semihosting included, faults'),
};
export const VIEW = valued('PORT', 'Serve the live page; 0 picks a free port', parsePort);

export const LOG_FLAGS = {
  'log-level': valued(
    'LEVEL',
    `${LOG_LEVELS.join(', ')}; debug follows each client, and trace shows every packet`,
    (word) => choose(word, LOG_LEVELS),
    'info',
  ),
  'log-json': switched("Log pino's JSON lines in place of readable ones"),
};

/** For the commands that have a debugger. */
export const DEBUGGER_FLAGS = {
  breakpoints: comparators('BP unit'),
  watchpoints: comparators('DWT'),
  history: defaulted(
    formatSize(DEFAULT_HISTORY_LIMIT).replace(' ', ''),
    valued('SIZE', 'The most memory for reverse debugging, or off', parseHistoryLimit),
  ),
};

export const MACHINE_FLAGS = {
  ...BASE_FLAG,
  symbols: repeated(file('An ELF file for names and lines alone')),
  'source-map': repeated(
    valued(
      'FROM=TO',
      'Where the sources are that were built in the folder FROM',
      parseSourceMapping,
    ),
  ),
  clock: valued('FREQUENCY', "The crystal's frequency", parseFrequency, '8MHz'),
  board: file('A JSON file that says what is wired to the chip'),
  strict: switched('External memory needs its bus set up, as on the chip'),
  boot: valued('SOURCE', 'Power up through the boot ROM, from ssp, uart, exbus or swd', (word) =>
    choose(word, BOOT_SOURCES),
  ),
  uart: valued(
    'END',
    'The far end of the UART: stdio, raw (key by key), tcp:PORT, pty, file:PATH or none',
    parseUartEnd,
    'stdio',
  ),
  'semihosting-root': valued(
    'DIR',
    'The only folder in which firmware may open files',
    checkedBy((path) => new RootFolder(path)),
    'none',
  ),
  'no-translate': switched('Interpret every instruction; slower, with the same results'),
  'dump-translations': valued(
    'DIR',
    'Write the code that the translator generates to a folder',
    String,
  ),
  check: repeated(
    valued(
      'LIST',
      `Checks whose findings are errors: all, or some of ${CHECK_NAMES.join(',')}`,
      parseChecks,
    ),
  ),
  exempt: repeated(
    valued(
      'LIST',
      'Functions and variables that the checks leave alone, each NAME or NAME=CHECK',
      parseExemptions,
    ),
  ),
  seed: valued(
    'N',
    'Vary RAM and registers at power-on, floating pins and when interrupts come',
    parseSeed,
  ),
  ...LOG_FLAGS,
  snapshot: file('Start from a snapshot; an image then only gives symbols'),
  vcd: file('Write the pins and interrupts to a waveform file'),
  'no-vcd-bus': switched("Leave the external bus's cycles out of the waveform file"),
  coverage: file('Write line, function and branch counts to an lcov file'),
  profile: file('Write the cycles of each call stack to a .cpuprofile file'),
  trace: file('Write calls, interrupts and tasks to a JSON file for Perfetto'),
  assumptions: switched('At the end, list the assumed rulings that the run depended on'),
  rtt: valued(
    'END',
    'The far end of RTT channel 0: stdout, stdio, tcp:PORT or none',
    parseRttEnd,
    'stdout, if the image has _SEGGER_RTT',
  ),
};

/** Adds the machine's options that go by other names than their flags. */
export function machineOptions<Given extends Options<typeof MACHINE_FLAGS>>(
  given: Given,
): Omit<Given, 'check' | 'exempt'> & MachineOptions {
  const negated = { translate: !given.noTranslate, vcdBus: !given.noVcdBus };
  const lists = { check: given.check?.flat(), exempt: given.exempt?.flat() };
  return { host: DEFAULT_HOST, ...given, crystalHz: given.clock, ...negated, ...lists };
}

/** A parser that keeps the text, once `check` has not refused it. */
function checkedBy(check: (text: string) => unknown): (text: string) => string {
  return (text) => {
    check(text);
    return text;
  };
}

function comparators(unit: string): Flag<number> {
  const describe = `Comparators in the ${unit}, 1 to ${MAX_COMPARATORS}`;
  return valued('N', describe, countUpTo(MAX_COMPARATORS), '1, as on the chip');
}

function parseHistoryLimit(text: string): number {
  if (text.trim().toLowerCase() === 'off') return 0;
  const bytes = parseSize(text);
  if (bytes >= LEAST_HISTORY) return bytes;
  throw new InputError(`${formatSize(bytes)} is too little; give 1MiB or more, or off`);
}

function parseRttEnd(given: string): RttEnd {
  if (given === 'stdout' || given === 'stdio' || given === 'none') return given;
  if (given.startsWith('tcp:')) return parsePort(given.slice('tcp:'.length));
  throw new InputError(`${quote(given)} is not one of: stdout, stdio, tcp:PORT, none`);
}
