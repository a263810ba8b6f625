import type { BlockSpec } from '../../registers/spec.js';

export const RTC = { name: 'RTC', help: 'Real-time counter', registers: {} } satisfies BlockSpec;
