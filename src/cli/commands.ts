import { type Command, defineCommand } from './command.js';
import { BOOT_IMAGE } from './commands/boot-image.js';
import { INIT } from './commands/init.js';
import { RUN } from './commands/run.js';
import { SERVE } from './commands/serve.js';
import { SVD } from './commands/svd.js';
import { TEST } from './commands/test.js';
import { ExitCode } from './exit.js';
import { completer } from './usage.js';

const COMPLETION = defineCommand({
  name: 'completion',
  summary: 'Print a script for bash or zsh that completes commands and flags',
  flags: {},
  examples: [['completion >> ~/.bashrc', 'For every new shell']],
  run() {
    completer(COMMANDS).showCompletionScript();
    return ExitCode.Success;
  },
});

/** The first is the default. */
export const COMMANDS: readonly Command[] = [SERVE, RUN, TEST, INIT, SVD, BOOT_IMAGE, COMPLETION];
