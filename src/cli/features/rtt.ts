import type { Feature } from './feature.js';

export const RTT: Feature = { flags: {}, attach() {} };
