import { defineCommand } from '../command.js';
import { ExitCode } from '../exit.js';

export const SVD = defineCommand({
  name: 'svd',
  summary: "Print the chip's CMSIS-SVD",
  flags: {},
  examples: [['svd > rc10001.svd', "For a debugger's peripheral view"]],
  async run() {
    process.stdout.write((await import('../../chip/describe/svd.js')).svd());
    return ExitCode.Success;
  },
});
