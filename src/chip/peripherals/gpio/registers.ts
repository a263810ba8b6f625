import type { BlockSpec } from '../../registers/spec.js';

export function gpioSpec(port: number): BlockSpec {
  return { name: port === 7 ? 'GPIO7' : 'GPIO', help: 'General-purpose port', registers: {} };
}
