import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Board } from '../../board/board.js';
import { InputError } from '../../formats/input-error.js';
import type { Device } from './types.js';
import { DeviceDispatcher } from './dispatcher.js';
import { deviceError } from './error.js';
import { DeviceInstance } from './instance.js';
import { importFile } from './import-file.js';

/**
 * Fits the devices that the board's description names, from `folder`, and then those of `own`.
 * Call it once, before the board runs.
 */
export async function attachDevices(
  board: Board,
  folder: string,
  own: Readonly<Record<string, Device>>,
): Promise<void> {
  const dispatcher = new DeviceDispatcher(board);
  const instance = (wanted: string): DeviceInstance => {
    let name = wanted;
    for (let n = 2; board.devices.some((other) => other.name === name); n++) {
      name = `${wanted} #${n}`;
    }
    return new DeviceInstance(name, board, dispatcher);
  };
  for (const { module, options } of board.description.devices) {
    await instance(module).setUp(await importDevice(module, folder), structuredClone(options));
  }
  for (const [name, device] of Object.entries(own)) await instance(name).setUp(device, {});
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
