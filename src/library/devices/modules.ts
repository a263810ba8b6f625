import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Target } from '../../debug/target.js';
import { InputError } from '../../formats/input-error.js';
import type { Device } from '../device-types.js';
import { Dispatcher } from './dispatcher.js';
import { deviceError } from './error.js';
import { Fitting } from './fitting.js';
import { importFile } from './import-file.js';

/**
 * Fits the devices that the board's description names, from `folder`, and then those of `own`.
 * Call it once, before the board runs.
 */
export async function attachBoardDevices(
  { board, control }: Target,
  folder: string,
  own: Readonly<Record<string, Device>> = {},
): Promise<Pick<Dispatcher, 'inHandler'>> {
  const modules = board.description.devices;
  if (modules.length === 0 && Object.keys(own).length === 0) return { inHandler: false };
  const dispatcher = new Dispatcher(board);
  board.deviceFailed.on(() => {
    if (!control.running || control.stepping) return;
    control.haltAt = board.chip.sim.now;
    board.chip.sim.interruptRun();
  });
  const fitting = (wanted: string): Fitting => {
    let name = wanted;
    for (let n = 2; board.devices.some((other) => other.name === name); n++) {
      name = `${wanted} #${n}`;
    }
    return new Fitting(name, board, dispatcher);
  };
  for (const { module, options } of modules) {
    await fitting(module).setUp(await importDevice(module, folder), structuredClone(options));
  }
  for (const [name, device] of Object.entries(own)) await fitting(name).setUp(device, {});
  return dispatcher;
}

async function importDevice(module: string, folder: string): Promise<Device> {
  try {
    const exports = (await importFile(locate(module, folder))) as {
      default?: unknown;
    };
    if (typeof exports.default === 'function') return exports.default as Device;
    throw new InputError('its default export must be a function, (device, options) => { ... }');
  } catch (error) {
    throw deviceError(module, 'could not be loaded', error);
  }
}

/** A file if there is one, or else a package that is installed for the folder. */
function locate(module: string, folder: string): string {
  const path = resolve(folder, module);
  try {
    const require = createRequire(resolve(folder, 'board.json'));
    return require.resolve(existsSync(path) ? path : module);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    throw new InputError(`there is no file ${path}, and no package of that name`);
  }
}
