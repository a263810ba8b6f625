import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

const SLOWEST = 1e-6;
const FASTEST = 1e9;

/** "0.5", "10x" or "max", as a multiple of real time. `max` is `Infinity`. */
export function parseSpeed(text: string): number {
  const plain = text.trim().toLowerCase();
  if (plain === 'max') return Infinity;
  const speed = Number(plain.replace(/x$/, ''));
  if (speed >= SLOWEST && speed <= FASTEST) return speed;
  throw new InputError(`${quote(text)} is not a speed; give a multiple of real time, such as 1 or 0.5, or max`);
}

export function formatSpeed(speed: number): string {
  return speed === Infinity ? 'max' : `${speed}x real time`;
}
