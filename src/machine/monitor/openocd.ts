import { hex } from '../../formats/hex.js';
import { InputError } from '../../formats/input-error.js';
import { table } from '../../formats/table.js';
import { choose, parseValue } from '../../host/words.js';
import { readRegister, REGISTERS, writeRegister } from '../../debug/registers.js';
import { controllerWith, type MonitorCommand, type MonitorTarget } from './command.js';
import { STALE_REGISTERS } from './run.js';

const WIDTHS = [
  { letter: 'w', size: 4, unit: 'words' },
  { letter: 'h', size: 2, unit: 'halfwords' },
  { letter: 'b', size: 1, unit: 'bytes' },
] as const;
type Width = (typeof WIDTHS)[number];

const BYTES_PER_LINE = 32;
const COUNT_BITS = 16;
const NUMBERED_REGISTERS = new Map([
  ['r13', 'sp'],
  ['r14', 'lr'],
  ['r15', 'pc'],
]);

/** OpenOCD's commands, in its forms, so that existing scripts run. */
export const OPENOCD_COMMANDS: readonly MonitorCommand[] = [
  ...WIDTHS.map(display),
  ...WIDTHS.map(write),
  {
    name: 'reg',
    usage: '[NAME [VALUE]]',
    help: 'Show the core registers, or show or set one',
    access: controllerWith(2),
    run([given, value], { target: { probe } }) {
      const name = NUMBERED_REGISTERS.get(given?.toLowerCase()) ?? given;
      const names = REGISTERS.map((register) => register.name);
      const chosen =
        name === undefined ? REGISTERS : [REGISTERS[names.indexOf(choose(name, names))]];
      if (value !== undefined) writeRegister(probe, chosen[0], registerValue(value, probe));
      const text = table(
        chosen.map((register) => [
          `${register.name} (/32):`,
          hex(readRegister(probe, register) ?? 0),
        ]),
      );
      return value === undefined ? text : `${text}${STALE_REGISTERS}`;
    },
  },
  {
    name: 'arm semihosting',
    usage: '[enable|disable]',
    help: 'Show or set whether BKPT 0xAB is served; it is to begin with',
    access: controllerWith(1),
    run([setting], { target: { semihosting } }) {
      if (setting !== undefined) {
        semihosting.enabled = choose(setting, ['enable', 'disable']) === 'enable';
      }
      return `semihosting is ${semihosting.enabled ? 'enabled' : 'disabled'}`;
    },
  },
];

/** In J-Link's scripts, `(ADDRESS)` is the word at that address. */
function registerValue(text: string, probe: MonitorTarget['probe']): number {
  const address = /^\((.*)\)$/.exec(text)?.[1];
  const value = address === undefined ? parseValue(text) : probe.readValue(parseValue(address));
  if (value === undefined) throw new InputError(`there is no memory to read at ${address}`);
  return value;
}

function display({ letter, size, unit }: Width): MonitorCommand {
  return {
    name: `md${letter}`,
    usage: 'ADDRESS [COUNT]',
    help: `Show ${unit} of memory, without side effects`,
    access: 'anyone',
    run([start, count = '1'], { target }) {
      const lines: string[] = [];
      addresses(start, count, size).forEach((address, index) => {
        const value = target.probe.readValue(address, size);
        if (value === undefined)
          throw new InputError(`there is no memory to read at ${hex(address)}`);
        if ((index * size) % BYTES_PER_LINE === 0) lines.push(`${hex(address)}:`);
        lines[lines.length - 1] += ` ${hex(value, size * 2).slice(2)}`;
      });
      return lines.join('\n');
    },
  };
}

function write({ letter, size, unit }: Width): MonitorCommand {
  return {
    name: `mw${letter}`,
    usage: 'ADDRESS VALUE [COUNT]',
    help: `Write a value to one or more ${unit}`,
    access: 'anyone',
    run([start, value, count = '1'], { target }) {
      const bytes = Buffer.alloc(size);
      bytes.writeUIntLE(parseValue(value, size * 8), 0, size);
      for (const address of addresses(start, count, size)) {
        if (!target.probe.write(address, bytes))
          throw new InputError(`the write at ${hex(address)} met a bus error`);
      }
      return '';
    },
  };
}

function addresses(start: string, count: string, size: number): number[] {
  const first = parseValue(start);
  return Array.from({ length: parseValue(count, COUNT_BITS) }, (_, index) => first + index * size);
}
