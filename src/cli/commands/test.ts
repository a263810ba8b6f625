import type { Command } from '../command.js';
import { TEST_FLAGS } from '../testing/flags.js';

export const command: Command = {
  positional: 'gdb scripts, or folders to search for .gdb files',
  flags: TEST_FLAGS,
  examples: [
    ['test tests', 'Run every script in a folder'],
    ['test boot.gdb --image app.elf --verbose', 'Run one, and show what gdb prints'],
    ['test tests --junit junit.xml --coverage lcov.info', 'With reports for CI'],
  ],
  run: async (values) => (await import('../testing/run-tests.js')).runTests(values),
};
