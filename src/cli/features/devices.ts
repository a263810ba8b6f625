import type { Feature } from './feature.js';

export const DEVICES: Feature = { flags: {}, attach() {} };
