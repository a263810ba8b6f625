const TIME_UNITS = [
  [1, 's'],
  [1e-3, 'ms'],
  [1e-6, 'µs'],
  [1e-9, 'ns'],
] as const;
const FREQUENCY_UNITS = [
  [1e6, 'MHz'],
  [1e3, 'kHz'],
  [1, 'Hz'],
] as const;

type Units = readonly (readonly [number, string])[];

function unitFor(value: number, units: Units): Units[number] {
  return units.find(([size]) => Math.abs(value) >= size * 0.999_999_5) ?? units[units.length - 1];
}

function scaled(value: number, units: Units, digits: number): string {
  const [size, name] = unitFor(value, units);
  return `${Number((value / size).toPrecision(digits))} ${name}`;
}

export function duration(seconds: number, digits = 6): string {
  return seconds === 0 ? '0 s' : scaled(seconds, TIME_UNITS, digits);
}

export function frequency(hertz: number): string {
  return scaled(hertz, FREQUENCY_UNITS, 6);
}

/** A moment, exact to `step` seconds, in the unit that suits `largest`. Decimals go in threes. */
export function instant(seconds: number, step: number, largest = 1): string {
  const [size, name] = unitFor(largest, TIME_UNITS);
  const decimals = Math.max(0, Math.ceil(-Math.log10(step / size) - 1e-9));
  const [whole, fraction] = (seconds / size).toFixed(decimals).split('.') as [string, string?];
  return `${whole}${fraction ? `.${fraction.replace(/\d{3}(?=\d)/g, '$&\u202f')}` : ''} ${name}`;
}

export function hex(value: number, digits = 8): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

export function multiple(speed: number): string {
  return `${Number(speed.toPrecision(speed < 100 ? 2 : 3)).toLocaleString('en', { maximumSignificantDigits: 3 })}×`;
}

/** The simulator's messages start in lower case, to follow a prefix. */
export function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}
