import { type Flags, switched, valued } from '../command.js';
import { COVERAGE } from '../features/coverage.js';
import type { Feature } from '../features/feature.js';
import { HISTORY } from '../features/history.js';
import { flagsOf, RUN_FEATURES } from '../features/index.js';
import { COMPARATOR_FLAGS, machineFlags } from '../flags.js';

export const DEFAULT_TIMEOUT = '10s';
export const DEFAULT_WALL_TIMEOUT = '60s';

/** Those of each test's machine. Coverage belongs to the whole run. */
export const TEST_FEATURES: readonly Feature[] = [
  ...RUN_FEATURES.filter((feature) => feature !== COVERAGE),
  HISTORY,
];

export const TEST_FLAGS: Flags = {
  image: valued('FILE', 'The firmware for every script', 'each script\'s "# image:" comment'),
  timeout: valued('TIME', 'A limit on simulated time, where a script sets none', DEFAULT_TIMEOUT),
  'wall-timeout': valued('TIME', "A limit on each test's real time", DEFAULT_WALL_TIMEOUT),
  junit: valued('FILE', 'Write the results to a JUnit XML file'),
  jobs: valued('N', 'How many tests run at once', 'the number of cores'),
  shard: valued('I/N', 'Run one share of the tests, such as 2/4 for the second of four'),
  gdb: valued('PATH', 'The gdb to run', 'arm-none-eabi-gdb or gdb-multiarch'),
  'save-failures': valued('DIR', 'A folder for a snapshot of each failed test'),
  verbose: switched('Show what gdb prints'),
  ...COMPARATOR_FLAGS,
  ...machineFlags('max'),
  ...flagsOf([COVERAGE, ...TEST_FEATURES]),
};
