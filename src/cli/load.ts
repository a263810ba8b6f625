import { basename } from 'node:path';
import { BOOT_SOURCES, type BootSource } from '../board/boot.js';
import type { Target } from '../debug/target.js';
import { parseImage } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import type { Log } from '../host/log.js';
import { choose } from '../host/words.js';
import { flag, type Values } from './command.js';
import { imageFile } from './flags.js';

const NO_VECTORS =
  'it has nothing at address 0, where the core reads its vector table; link the table there';

/** Refuses an image that cannot be read, without loading it. */
export function checkImage(values: Values): void {
  const file = imageFile(values);
  if (bootSource(values) === undefined && file) parseImage(file.bytes, file);
}

/** Loads or boots what the flags name, and gives it its command line. */
export function loadImage(
  values: Values,
  { loader, firmware, semihosting }: Target,
  log: Log,
): void {
  const source = bootSource(values);
  const file = imageFile(values);
  if (source !== undefined) loader.boot(source, file);
  else if (file !== undefined) {
    const image = parseImage(file.bytes, file);
    try {
      loader.load(image);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${file.name}: ${error.message}`) : error;
    }
    if (image.segments.every(({ address }) => address !== 0))
      log.write('warn', `${file.name}: ${NO_VECTORS}`);
  }
  for (const warning of firmware.image?.warnings ?? []) log.write('warn', warning);
  const words = Array.isArray(values['--']) ? values['--'].map(String) : [];
  semihosting.commandLine = [basename(file?.name ?? 'firmware'), ...words];
}

function bootSource(values: Values): BootSource | undefined {
  return flag(values, 'boot', (word) => choose(word, BOOT_SOURCES));
}
