import type { BlockSpec } from '../../registers/spec.js';

export const SSP = {
  name: 'SSP',
  help: 'Synchronous serial port',
  registers: {},
} satisfies BlockSpec;
