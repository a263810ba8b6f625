import type { Feature } from './feature.js';

export const COVERAGE: Feature = { flags: {}, attach() {} };
