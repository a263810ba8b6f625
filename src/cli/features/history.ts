import type { Feature } from './feature.js';

export const HISTORY: Feature = { flags: {}, attach() {} };
