import type { BlockSpec } from '../../registers/spec.js';

export const EBCFG = { name: 'EBCFG', help: 'External bus', registers: {} } satisfies BlockSpec;
