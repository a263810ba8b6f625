import type { BlockSpec } from '../../registers/spec.js';

export const WDT = { name: 'WDT', help: 'Watchdog', registers: {} } satisfies BlockSpec;
