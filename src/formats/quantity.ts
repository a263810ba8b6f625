import { InputError } from './input-error.js';
import { quote } from './text.js';

/** Decimal fractions stay exact: 1.1 ms at 8 MHz is 8800 cycles, not 8800.000000000002. */
interface Quantity {
  readonly numerator: bigint;
  readonly denominator: bigint;
  /** In lower case; empty when there is none. */
  readonly unit: string;
}

const HERTZ = new Map([
  ['', 1n],
  ['hz', 1n],
  ['k', 1_000n],
  ['khz', 1_000n],
  ['m', 1_000_000n],
  ['mhz', 1_000_000n],
  ['ghz', 1_000_000_000n],
]);

const SECOND = 1_000_000_000n;
const NANOSECONDS = new Map([
  ['ns', 1n],
  ['us', 1_000n],
  ['ms', 1_000_000n],
  ['s', SECOND],
  ['sec', SECOND],
  ['min', 60n * SECOND],
  ['h', 3_600n * SECOND],
  ['d', 86_400n * SECOND],
]);

const SIZE_PREFIXES = ['', 'k', 'm', 'g'];

/** "8MHz", "32.768 kHz" or "8000000", in hertz. */
export function parseFrequency(text: string): number {
  const quantity = split(text);
  const scale = quantity && HERTZ.get(quantity.unit);
  if (!scale) throw refuse(text, 'is not a frequency; write it like 8MHz or 32.768kHz');
  if (quantity.numerator === 0n) throw refuse(text, 'is not a frequency: it must be above zero');
  const hertz = whole(text, quantity, scale, 'hertz');
  if (quantity.unit === '' && hertz < 1000)
    throw refuse(text, `needs a unit; write ${hertz}MHz, or ${hertz}Hz if that is meant`);
  return hertz;
}

/** "2s", "1.5ms", "300d" or "100cycles", in cycles of a clock of `frequency` hertz, rounded up. */
export function parseDuration(text: string, frequency: number): number {
  const quantity = split(text);
  if (quantity?.unit === '' && quantity.numerator === 0n) return 0;
  if (quantity && /^cycles?$/.test(quantity.unit)) return whole(text, quantity, 1n, 'cycles');
  const scale = quantity && NANOSECONDS.get(quantity.unit);
  if (!scale) {
    throw refuse(text, 'is not a duration; write a number and ns, us, ms, s, min, h, d or cycles');
  }
  const divisor = quantity.denominator * SECOND;
  return safe(text, (quantity.numerator * scale * BigInt(frequency) + divisor - 1n) / divisor);
}

/** "256MiB", "4K" or "0x1000", in bytes. As is usual for memory, K, KB and KiB all mean 1024. */
export function parseSize(text: string): number {
  if (/^0x[0-9a-f]{1,32}$/i.test(text.trim())) return safe(text, BigInt(text.trim()));
  const quantity = split(text);
  const prefix = quantity?.unit.replace(/(?<=.)ib$|b$|^bytes?$/, '');
  const power = prefix === undefined ? -1 : SIZE_PREFIXES.indexOf(prefix);
  if (!quantity || power < 0) throw refuse(text, 'is not a size; write it like 4KiB or 16MiB');
  return whole(text, quantity, 1024n ** BigInt(power), 'bytes');
}

/** A count of cycles as a time for people to read, to four digits: "1.5 ms". */
export function formatDuration(cycles: number, frequency: number): string {
  if (cycles === 0) return '0 s';
  const nanoseconds = (cycles / frequency) * Number(SECOND);
  let result = '';
  for (const unit of ['ns', 'us', 'ms', 's', 'min', 'h', 'd']) {
    const value = Number((nanoseconds / Number(NANOSECONDS.get(unit))).toPrecision(4));
    if (value >= 1 || result === '') result = `${value} ${unit}`;
  }
  return result;
}

/** A count of bytes in the largest unit that is exact: "16 MiB", "4097 bytes". */
export function formatSize(bytes: number): string {
  const power = [3, 2, 1].find((power) => bytes > 0 && bytes % 1024 ** power === 0);
  if (power === undefined) return bytes === 1 ? '1 byte' : `${bytes} bytes`;
  return `${bytes / 1024 ** power} ${SIZE_PREFIXES[power].toUpperCase()}iB`;
}

function split(text: string): Quantity | undefined {
  // NFKC turns the micro sign into a Greek mu and a no-break space into a space.
  const plain = text.normalize('NFKC').trim().toLowerCase().replace('μ', 'u');
  const match = /^(?=\.?\d)([\d_]{0,30})(?:\.(\d{1,30}))?(?:e([+-]?\d\d?))? *([a-z]*)$/.exec(plain);
  if (!match) return undefined;
  const [, integer, fraction = '', exponent = '0', unit] = match;
  const shift = Number(exponent) - fraction.length;
  return {
    numerator: BigInt(integer.replaceAll('_', '') + fraction) * 10n ** BigInt(Math.max(shift, 0)),
    denominator: 10n ** BigInt(Math.max(-shift, 0)),
    unit,
  };
}

function whole(text: string, quantity: Quantity, scale: bigint, unit: string): number {
  const scaled = quantity.numerator * scale;
  if (scaled % quantity.denominator !== 0n) throw refuse(text, `is not a whole number of ${unit}`);
  return safe(text, scaled / quantity.denominator);
}

function safe(text: string, value: bigint): number {
  if (value > Number.MAX_SAFE_INTEGER) throw refuse(text, 'is too large');
  return Number(value);
}

function refuse(text: string, reason: string): InputError {
  return new InputError(`${quote(text)} ${reason}`);
}
