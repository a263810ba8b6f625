import type { Feature } from './feature.js';

export const PROFILE: Feature = { flags: {}, attach() {} };
