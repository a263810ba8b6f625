// The files that options name for writing, none of which may be a file that is read.
import { dirname, resolve } from 'node:path';
import type { BoardDescription } from '../board/description.js';
import { isElf } from '../formats/elf.js';
import { withContext } from '../formats/error-context.js';
import { InputError } from '../formats/input-error.js';
import { fileIdentity, OutputFile, peekFile } from '../host/files.js';
import type { MachineOptions } from './options.js';
import { STATES_ADDRESSES } from './read-program.js';

export interface Output {
  /** What asks for it, such as "--vcd". */
  readonly flag: string;
  readonly path: string;
  /** Whether it is read first, so that it may hold anything. */
  readonly kept?: boolean;
}

export interface InputFile {
  /** Such as "the image file". */
  readonly what: string;
  readonly path: string;
}

/** `more` has the paths of a front end's own flags. */
export function outputsOf(
  { vcd, coverage, profile, trace, uart }: MachineOptions,
  more: Readonly<Record<string, string | undefined>> = {},
): Output[] {
  const paths = {
    vcd,
    coverage,
    profile,
    trace,
    ...more,
    uart: uart?.kind === 'file' ? uart.path : undefined,
  };
  return Object.entries(paths).flatMap(([flag, path]) =>
    path === undefined ? [] : { flag: `--${flag}`, path },
  );
}

/** A board file's paths start from its own folder. */
export function besideBoard({ board }: MachineOptions, path: string): string {
  return resolve(dirname(board ?? '.'), path);
}

export function inputsOf(options: MachineOptions, description?: BoardDescription): InputFile[] {
  const { images, symbols, board, snapshot } = options;
  const { devices = [], imageFiles = [], spiMemories = [] } = description ?? {};
  const beside = (path: string): string => besideBoard(options, path);
  const paths = {
    'the image file': images,
    'the symbols file': symbols,
    'the board file': board,
    'the snapshot file': snapshot,
    "the image of a board's memory": imageFiles.map(beside),
    "a device's module": devices.map(({ module }) => beside(module)),
    "an SPI memory's file": spiMemories.flatMap(({ file }) => (file ? beside(file) : [])),
  };
  return Object.entries(paths).flatMap(([what, given = []]) =>
    [given].flat().map((path) => ({ what, path })),
  );
}

/** Refuses a file to write that is also one to read, or that two flags name, under any name. */
export function checkOutputs(outputs: readonly Output[], inputs: readonly InputFile[]): void {
  if (outputs.length === 0) return;
  const read = new Map(inputs.map(({ what, path }) => [fileIdentity(path), what]));
  const written = new Map<string, string>();
  for (const { flag, path, kept } of outputs) {
    const identity = fileIdentity(path);
    const [input, other] = [read.get(identity), written.get(identity)];
    withContext(flag, () => {
      if (path === '-') throw new InputError("standard output is the firmware's; name a file");
      if (input) throw new InputError(`writing ${path} would destroy ${input}; name another`);
      // In `--trace app.elf`, the flag has been taken for a switch.
      if (!kept && holdsFirmware(path))
        throw new InputError(`writing ${path} would destroy a firmware image; name another`);
      if (other)
        throw new InputError(`${other} and ${flag} would both write ${path}; name another`);
    });
    written.set(identity, flag);
  }
}

/** Whether a file begins as ELF, Intel HEX or S-record does. */
function holdsFirmware(path: string): boolean {
  try {
    const start = Buffer.from(peekFile('read', path, 10));
    return (
      isElf(start) || (/^(:|S\d)[\dA-F]{8}/i.test(start.toString()) && STATES_ADDRESSES.test(path))
    );
  } catch {
    return false;
  }
}

export function openOutput(flag: string, path: string): OutputFile {
  return withContext(`--${flag}`, () => new OutputFile(path));
}
