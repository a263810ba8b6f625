import { dirname } from 'node:path';
import { Board } from '../board/board.js';
import { needsShadow } from '../checks/check-names.js';
import { withContext } from '../formats/error-context.js';
import { Machine } from './machine.js';
import type { MachineHost, MachineOptions } from './options.js';
import { checkOutputs, type InputFile, inputsOf, outputsOf } from './outputs.js';
import {
  recordAssumptions,
  recordCoverage,
  recordProfile,
  recordTrace,
  recordWaveforms,
} from './recorders.js';
import { connectRtt, connectStreams } from './streams.js';

/** Something that options switch on in a machine. It imports its code only when it is wanted. */
type Feature = (machine: Machine, options: MachineOptions, host: MachineHost) => unknown;

interface CreatingHost extends MachineHost {
  /** Gets the machine ahead of its features, so that it misses none of their notices. */
  readonly created?: (machine: Machine) => unknown;
  /** Files that the front end reads for the machine. */
  readonly inputs?: readonly InputFile[];
}

/** In the order in which they are added: the board is whole before a snapshot is restored. */
const FEATURES: readonly Feature[] = [
  fillSpiMemories,
  (machine, options) => machine.load(options),
  connectStreams,
  fitDevices,
  restoreSnapshot,
  recordWaveforms,
  recordCoverage,
  recordProfile,
  recordTrace,
  recordAssumptions,
  async (machine, { dumpTranslations: folder }) => {
    if (folder !== undefined)
      (await import('./dump-translations.js')).dumpTranslations(machine, folder);
  },
  connectRtt,
  ({ target }, { history = 0 }) => (target.history.limit = history),
  async (machine, { swd, host }) => {
    if (swd === undefined || host === undefined) return;
    await (await import('./swd/server.js')).serveSwd(machine, { host, port: swd });
  },
];

/** Makes a machine with all that the options ask for. Bad ones reject with an InputError. */
export async function createMachine(
  options: MachineOptions,
  host: CreatingHost = {},
): Promise<Machine> {
  const description = host.description ?? (await readBoard(options));
  checkOutputs(outputsOf(options), [...inputsOf(options, description), ...(host.inputs ?? [])]);
  const shadow = needsShadow(options.check ?? []);
  const machine = new Machine(new Board({ ...options, description, shadow }), options, host);
  try {
    host.created?.(machine);
    for (const feature of FEATURES) await feature(machine, options, host);
  } catch (error) {
    machine.close();
    throw error;
  }
  return machine;
}

/** Makes a machine for `use`, and closes it when that is done, however it ends. */
export async function withMachine<Result>(
  options: MachineOptions,
  host: CreatingHost,
  use: (machine: Machine) => Promise<Result>,
): Promise<Result> {
  const machine = await createMachine(options, host);
  try {
    return await use(machine);
  } finally {
    machine.close();
  }
}

export async function readBoard({ board }: MachineOptions): Promise<MachineHost['description']> {
  if (board === undefined) return undefined;
  return (await import('../host/read-board.js')).readBoardFile(board);
}

async function fillSpiMemories(...[machine, ...rest]: Parameters<Feature>): Promise<void> {
  if (machine.target.board.description.spiMemories.every(({ file }) => file === undefined)) return;
  (await import('./memory-files.js')).keepMemoriesInFiles(machine, ...rest);
}

async function fitDevices(
  { target: { board } }: Machine,
  options: MachineOptions,
  { devices = {} }: MachineHost,
): Promise<void> {
  if (board.description.devices.length + Object.keys(devices).length === 0) return;
  const { attachDevices } = await import('./devices/modules.js');
  await attachDevices(board, dirname(options.board ?? '.'), devices);
}

function restoreSnapshot(machine: Machine, { snapshot }: MachineOptions): void {
  if (snapshot !== undefined) withContext('--snapshot', () => machine.loadSnapshot(snapshot));
}
