import type { Target } from '../target.js';

export class History {
  constructor(readonly target: Target) {}
}
