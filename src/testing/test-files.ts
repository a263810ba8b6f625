// Which files a test reads and writes, by the options and its script's comments.
import { dirname, extname, join, parse } from 'node:path';
import { parseChecks, parseExemptions } from '../checks/check-names.js';
import { withContext } from '../formats/error-context.js';
import { InputError } from '../formats/input-error.js';
import { makeFolder } from '../host/files.js';
import { readBoard } from '../machine/create.js';
import { checkOutputs, type InputFile, inputsOf, outputsOf } from '../machine/outputs.js';
import { parseSeed } from '../sim/chance.js';
import type { TestOptions } from './options.js';
import { readLines } from './script.js';
import { type Settings, settingsOf } from './settings.js';
import { translate } from './translate.js';

export interface Test {
  readonly script: string;
  /** What tells this test's output files from the others'. Empty if it is the only one. */
  readonly tag: string;
  /** The script's path, and its seed if `--seeds` has given it one. */
  readonly name: string;
  readonly seed?: number;
}

/** The options of one test's machine. A flag comes ahead of a comment, except for the timeout. */
export function optionsFor(
  { tag, seed }: Test,
  settings: Settings,
  given: TestOptions,
): TestOptions {
  const { images = settings.image, board = settings.board, vcd, profile, trace, uart } = given;
  return {
    ...given,
    images,
    board,
    seed:
      seed ?? given.seed ?? (settings.seed === undefined ? undefined : parseSeed(settings.seed)),
    check: [...(given.check ?? []), ...(settings.check ? parseChecks(settings.check) : [])],
    exempt: [...(given.exempt ?? []), ...(settings.exempt ? parseExemptions(settings.exempt) : [])],
    timeout: settings.timeout ?? given.timeout,
    vcd: vcd && tagged(vcd, tag),
    profile: profile && tagged(profile, tag),
    dumpTranslations: given.dumpTranslations && join(given.dumpTranslations, tag),
    trace: trace && tagged(trace, tag),
    uart: uart?.kind === 'file' ? { ...uart, path: tagged(uart.path, tag) } : uart,
    // The coverage file belongs to the whole run.
    coverage: undefined,
  };
}

/** Where the test's snapshot goes if it fails. */
export function failureSnapshotOf({ script, tag }: Test, folder: string): string {
  return join(folder, `${tag || parse(script).name}.snapshot`);
}

/** Refuses any file to write that some script reads, and makes the folders of the others. */
export async function prepareOutputs(
  tests: readonly Test[],
  scripts: readonly string[],
  options: TestOptions,
): Promise<void> {
  const { saveFailures, junit, coverage } = options;
  const ofRun = outputsOf({ coverage }, { junit });
  const outputs = tests.flatMap((test) =>
    outputsOf(optionsFor(test, {}, options), {
      'save-failures': saveFailures && failureSnapshotOf(test, saveFailures),
    }),
  );
  outputs.push(...ofRun);
  if (outputs.length === 0) return;
  // In `--junit *.gdb`, the shell makes the first script the file to write.
  for (const { flag, path } of [...outputsOf(options), ...ofRun])
    if (/\.gdb$/i.test(path))
      throw new InputError(`${flag}: writing ${path} would destroy a script; name another file`);
  const inputs: InputFile[] = [];
  for (const script of scripts) inputs.push(...(await inputsOfScript(script, options)));
  checkOutputs(outputs, inputs);
  for (const { flag, path } of outputs) withContext(flag, () => makeFolder(dirname(path)));
}

async function inputsOfScript(script: string, given: TestOptions): Promise<InputFile[]> {
  const inputs = [{ what: 'a script', path: script }, ...inputsOf(given)];
  try {
    const lines = readLines(script);
    const settings = settingsOf(lines);
    const options = optionsFor({ script, name: script, tag: '' }, settings, given);
    inputs.push(...inputsOf(options));
    if (settings.input) inputs.push({ what: "a test's input", path: settings.input });
    for (const path of new Set(translate(lines, '').steps.map(({ file }) => file)))
      inputs.push({ what: 'a script', path });
    inputs.push(...inputsOf(options, await readBoard(options)));
  } catch (error) {
    // The test will fail for this when its turn comes.
    if (!(error instanceof InputError)) throw error;
  }
  return inputs;
}

/** pins.vcd becomes pins.TAG.vcd. */
function tagged(path: string, tag: string): string {
  const extension = extname(path);
  return tag === '' ? path : `${path.slice(0, path.length - extension.length)}.${tag}${extension}`;
}
