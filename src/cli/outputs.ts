// The files that flags name for writing.
import { resolve } from 'node:path';
import { InputError } from '../formats/input-error.js';
import { OutputFile, sameFile } from '../host/files.js';
import { flag, text, type Values } from './command.js';

const INPUT_FLAGS = ['image', 'board', 'snapshot'];
const OUTPUT_FLAGS = ['vcd', 'coverage', 'profile', 'junit', 'uart'];

/** Opens the file that a flag names, if it was given. */
export function outputFile(values: Values, name: string): OutputFile | undefined {
  return flag(values, name, (path) => new OutputFile(outputPath(values, path)));
}

/** Refuses a file to write that is also one to read, or that two flags name. */
export function outputPath(values: Values, path: string): string {
  if (path === '-') throw new InputError("standard output is the firmware's; name a file");
  const input = INPUT_FLAGS.find((name) => sameFile(path, text(values, name) ?? ''));
  if (input !== undefined)
    throw new InputError(`writing ${path} would destroy the ${input} file; name another`);
  const writers = OUTPUT_FLAGS.filter((name) => {
    const other =
      name === 'uart' ? /^file:(.+)/.exec(text(values, name) ?? '')?.[1] : text(values, name);
    return other !== undefined && resolve(other) === resolve(path);
  });
  if (writers.length > 1)
    throw new InputError(`--${writers.join(' and --')} would both write ${path}; name another`);
  return path;
}
