import { defineCommand } from '../command.js';

export const INIT = defineCommand({
  name: 'init',
  summary: 'Write a firmware project that builds, debugs with F5 and has a test',
  positional: {
    usage: '[folder]',
    describe: 'Where to write it; the default is the current folder. No file is overwritten',
  },
  flags: {},
  examples: [['init blinky', 'Then open blinky in VS Code, and press F5']],
  run: async (_, { positionals }) => (await import('../init/init.js')).init(positionals[0] || '.'),
});
