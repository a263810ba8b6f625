import type { BlockSpec } from '../../registers/spec.js';

export const UART = { name: 'UART', help: 'Serial port', registers: {} } satisfies BlockSpec;
