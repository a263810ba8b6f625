import type { Target } from '../target.js';

export class Rtt {
  constructor(readonly target: Target) {}
}
