import { InputError } from '../../formats/input-error.js';
import { createLog } from '../../host/log.js';
import { parseShard, parseWallTime } from '../../testing/options.js';
import { countUpTo, defaulted, defineCommand, repeated, switched, valued } from '../command.js';
import { ExitCode, untilSignal } from '../exit.js';
import {
  DEBUGGER_FLAGS,
  file,
  MACHINE_FLAGS,
  machineOptions,
  simulatedTime,
  SPEED,
  STANDALONE_FLAG,
} from '../flags.js';
import { writeStderr } from '../stdio.js';

const MAX_JOBS = 256;
const MAX_SEEDS = 10_000;
/** A snapshot opens only with these, and the board, as they were when it was saved. */
const BOARD_FLAGS = ['clock', 'boot', 'base', 'strict'];

export const TEST = defineCommand({
  name: 'test',
  summary: 'Run gdb scripts as tests',
  positional: {
    usage: '<scripts..>',
    describe: 'gdb scripts, or folders to search for .gdb files',
  },
  flags: {
    image: repeated(file('The firmware for every script', 'each script\'s "# image:" comments')),
    timeout: defaulted('10s', simulatedTime('A limit on simulated time, where a script sets none')),
    'wall-timeout': defaulted(
      '60s',
      valued('TIME', "A limit on each test's real time", parseWallTime),
    ),
    junit: file('Write the results to a JUnit XML file'),
    jobs: valued('N', 'How many tests run at once', countUpTo(MAX_JOBS), 'the number of cores'),
    shard: valued(
      'I/N',
      'Run one share of the tests, such as 2/4 for the second of four',
      parseShard,
    ),
    gdb: valued('PATH', 'The gdb to run', String, 'arm-none-eabi-gdb or gdb-multiarch'),
    'save-failures': valued('DIR', 'A folder for a snapshot of each failed test', String),
    verbose: switched('Show what gdb prints'),
    speed: defaulted('max', SPEED),
    ...DEBUGGER_FLAGS,
    ...MACHINE_FLAGS,
    seeds: valued('N', 'Run each script with the seeds 1 to N', countUpTo(MAX_SEEDS)),
    ...STANDALONE_FLAG,
  },
  examples: [
    ['test tests', 'Run every script in a folder'],
    ['test boot.gdb --image app.elf --verbose', 'Run one, and show what gdb prints'],
    ['test tests --junit junit.xml --coverage lcov.info', 'With reports for CI'],
    ['test tests --check all --seeds 20', 'Hunt for bugs that work by luck'],
  ],
  async run(given, { flags, positionals }) {
    if (given.seed !== undefined && given.seeds !== undefined)
      throw new InputError('--seeds gives each run its seed; leave out one of --seed and --seeds');
    const { runTests } = await import('../../testing/run-tests.js');
    const boardFlags = BOARD_FLAGS.flatMap((name) => {
      const value = flags[name];
      return value === undefined ? [] : [`--${name}`, ...(value === true ? [] : [value].flat())];
    });
    const options = { ...machineOptions(given), images: given.image, boardFlags };
    const interruption = new AbortController();
    void untilSignal().then(() => interruption.abort());
    const log = createLog(given, writeStderr);
    const passed = await runTests(positionals, options, log, interruption.signal);
    if (interruption.signal.aborted) return untilSignal();
    return passed ? ExitCode.Success : ExitCode.TestsFailed;
  },
});
