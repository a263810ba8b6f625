import type { Feature } from './feature.js';

export const SNAPSHOT: Feature = { flags: {}, attach() {} };
