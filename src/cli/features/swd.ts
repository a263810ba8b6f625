import type { Feature } from './feature.js';

export const SWD: Feature = { flags: {}, attach() {} };
