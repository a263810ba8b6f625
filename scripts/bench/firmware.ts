import { buildFirmware } from '../../test/support/firmware.js';

export const WORKLOADS = ['integer', 'branchy', 'calls', 'memory', 'qsort', 'float', 'printf'];

/** More rounds than any run gets through. */
export const ENDLESS = 2 ** 31;

const FOLDER = 'scripts/bench/workloads';

export function buildWorkload(name: string, rounds: number, ...defines: string[]): string {
  return buildFirmware({
    files: [`${FOLDER}/main.c`, `${FOLDER}/${name}.c`],
    newlib: true,
    flags: ['-O2', `-DROUNDS=${Math.ceil(rounds)}`, ...defines.map((define) => `-D${define}`)],
  });
}

export function buildDebuggee(): string {
  return buildFirmware({ files: [`${FOLDER}/debuggee.c`], layout: 'external', flags: ['-O2'] });
}

export const REALTIME_FOLDER = 'scripts/bench/realtime';

export function buildRealtime(name: string, layout: 'internal' | 'external' = 'internal'): string {
  const files = [`${REALTIME_FOLDER}/${name}.c`];
  return buildFirmware({ files, layout, flags: ['-O2'] });
}
