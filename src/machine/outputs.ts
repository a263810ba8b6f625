// The files that options name for writing.
import { resolve } from 'node:path';
import { withContext } from '../formats/error-context.js';
import { InputError } from '../formats/input-error.js';
import { OutputFile, sameFile } from '../host/files.js';
import type { MachineOptions } from './options.js';

const INPUTS = ['image', 'board', 'snapshot'] as const;

/** The path of each file to write, by its flag. */
export function outputsOf({ vcd, coverage, profile, uart }: MachineOptions): Outputs {
  return { vcd, coverage, profile, uart: uart?.kind === 'file' ? uart.path : undefined };
}

type Outputs = Readonly<Record<string, string | undefined>>;

/** Refuses a file to write that is also one to read, or that two flags name. */
export function checkOutputs(options: MachineOptions, outputs = outputsOf(options)): void {
  const named = Object.entries(outputs).flatMap(([flag, path]) => (path ? { flag, path } : []));
  for (const { flag, path } of named) {
    const refuse = (why: string): never => {
      throw new InputError(`--${flag}: ${why}`);
    };
    if (path === '-') refuse("standard output is the firmware's; name a file");
    const input = INPUTS.find((name) => sameFile(path, options[name] ?? ''));
    if (input) refuse(`writing ${path} would destroy the ${input} file; name another`);
    const writers = named.filter((other) => resolve(other.path) === resolve(path));
    const flags = writers.map((writer) => `--${writer.flag}`).join(' and ');
    if (writers.length > 1) refuse(`${flags} would both write ${path}; name another`);
  }
}

export function openOutput(flag: string, path: string): OutputFile {
  return withContext(`--${flag}`, () => new OutputFile(path));
}
