import { svd } from '../../chip/describe/svd.js';
import type { Command } from '../command.js';
import { ExitCode } from '../exit.js';

export const command: Command = {
  flags: {},
  examples: [['svd > rc10001.svd', "For a debugger's peripheral view"]],
  run() {
    process.stdout.write(svd());
    return ExitCode.Success;
  },
};
