// The names that users type, in any letter case, and help when one is misspelt.
import { DEDICATED_PINS, gpioName, PIN_FUNCTIONS, PORT_PIN_NAMES } from '../chip/pads/pinout.js';
import { Exception, FIRST_IRQ, IRQ_NAMES } from '../chip/system/exception-numbers.js';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

/** Each way to name a pin, and its full name. */
const PINS = new Map<string, string>([
  ...PORT_PIN_NAMES.flatMap((name, index) => {
    return [name, PIN_FUNCTIONS[index], gpioName(index)].map((alias) => [alias, name] as const);
  }),
  ...Object.keys(DEDICATED_PINS).map((name) => [name, name] as const),
]);

const PINS_IN_CAPITALS = new Map([...PINS].map(([alias, name]) => [alias.toUpperCase(), name]));

const INTERRUPTS = new Map<string, number>([
  ...IRQ_NAMES.map((name, irq) => [name, FIRST_IRQ + irq] as const),
  ['NMI', Exception.NMI],
  ['PendSV', Exception.PendSV],
  ['SysTick', Exception.SysTick],
]);

/** The name that differs from `text` only in letter case and the spaces around it. */
export function spelledAs(text: string, names: Iterable<string>): string | undefined {
  const wanted = text.trim().toLowerCase();
  return [...names].find((name) => name.toLowerCase() === wanted);
}

/** Ends a message about an unknown name: with the nearest known one, or else with `fallback`. */
export function suggestion(text: string, names: Iterable<string>, fallback: string): string {
  const wanted = text.trim().toLowerCase().slice(0, 40);
  let best: string | undefined;
  let least = Math.max(1, Math.floor(wanted.length / 3)) + 1;
  for (const name of names) {
    const distance = editDistance(wanted, name.toLowerCase());
    if (distance < least) [best, least] = [name, distance];
  }
  return best === undefined ? fallback : `did you mean ${best}?`;
}

/** A pin's full name, from that, its function or its GPIO name. */
export function pinName(text: string): string {
  const name = PINS_IN_CAPITALS.get(text.trim().toUpperCase());
  if (name !== undefined) return name;
  const help = suggestion(text, PINS.keys(), 'pins have names like GPIO2_4, TXD and WAKEUP');
  throw new InputError(`no pin is called ${quote(text)}; ${help}`);
}

/** The exception number of an interrupt, from its name or its IRQ number. */
export function exceptionNumber(irq: string | number): number {
  const text = String(irq);
  const name = /^\s*\d+\s*$/.test(text) ? IRQ_NAMES[Number(text)] : text;
  const exception = INTERRUPTS.get(spelledAs(name ?? '', INTERRUPTS.keys()) ?? '');
  if (exception !== undefined) return exception;
  const all = `give a number up to ${IRQ_NAMES.length - 1} or one of ${[...INTERRUPTS.keys()].join(', ')}`;
  const help = suggestion(text, INTERRUPTS.keys(), all);
  throw new InputError(`there is no interrupt ${quote(text)}; ${help}`);
}

/** How many letters must be added, dropped, changed or swapped to turn one text into the other. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1], [i]];
    for (let j = 1; j <= b.length; j++) {
      const change = above[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        change,
        above[j] + 1,
        row[j - 1] + 1,
        swapped ? rows[i - 2][j - 2] + 1 : j + i,
      );
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
