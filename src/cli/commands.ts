import type { Command } from './command.js';

export interface Entry {
  readonly name: string;
  /** Its one positional argument, if it has one: `<needed>`, `[optional]`, or with `..` for many. */
  readonly positional?: string;
  readonly summary: string;
  /** Each command's code is read only when it is wanted. */
  load(): Promise<{ readonly command: Command }>;
}

/** The first is the default. */
export const COMMANDS: readonly Entry[] = [
  {
    name: 'serve',
    positional: '[image]',
    summary: 'Start the GDB server',
    load: () => import('./commands/serve.js'),
  },
  {
    name: 'run',
    positional: '[image]',
    summary: 'Run firmware without a debugger, until it exits',
    load: () => import('./commands/run.js'),
  },
  {
    name: 'test',
    positional: '<scripts..>',
    summary: 'Run gdb scripts as tests',
    load: () => import('./commands/test.js'),
  },
  {
    name: 'init',
    positional: '[folder]',
    summary: 'Write a firmware project that builds, debugs with F5 and has a test',
    load: () => import('./commands/init.js'),
  },
  {
    name: 'svd',
    summary: "Print the chip's CMSIS-SVD",
    load: () => import('./commands/svd.js'),
  },
  {
    name: 'boot-image',
    positional: '<image>',
    summary: "Write an image in the boot ROM's record format",
    load: () => import('./commands/boot-image.js'),
  },
];

export function positionalName({ positional = '' }: Entry): string {
  return positional.replace(/[<>[\].]/g, '');
}
