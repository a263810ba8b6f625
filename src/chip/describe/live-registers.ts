import { hex } from '../../formats/hex.js';
import { InputError } from '../../formats/input-error.js';
import { table } from '../../formats/table.js';
import { type Block, BLOCKS } from '../memory-map.js';
import type { RegisterFile } from '../registers/register-file.js';
import { fieldOf, type FieldSpec, type RegisterSpec } from '../registers/spec.js';
import { fieldsOf, type Named, registersOf, shownIndex, shownOffset } from './layout.js';

const LISTED = BLOCKS.filter(({ spec }) => Object.keys(spec.registers).length > 0);

/**
 * The text of `monitor periph [BLOCK [REGISTER]]`: the blocks, one block's registers, or one
 * register's fields. Names may be in any letter case. Nothing in the chip changes.
 */
export function describePeripherals(
  files: ReadonlyMap<string, RegisterFile>,
  blockName?: string,
  registerName?: string,
): string {
  const fileOf = ({ name }: Block): RegisterFile => files.get(name) as RegisterFile;
  const summary = (block: Block): string[] => {
    const help = `${block.spec.help}${fileOf(block).clocked ? '' : ' (clock off)'}`;
    return [block.name, hex(block.base), help];
  };
  if (blockName === undefined) return table(LISTED.map(summary));

  const block = choose(LISTED, blockName, 'no block is called');
  const file = fileOf(block);
  const registers = registersOf(file.spec);
  if (registerName === undefined) {
    const rows = registers.map((register) => registerRow(file, register));
    return table([summary(block)]) + table(rows, '  ');
  }
  const register = choose(registers, registerName, `${block.name} has no register`);
  const value = valueOf(file, register);
  const address = hex(block.base + shownOffset(register));
  const now = value === undefined ? '' : ` = ${hex(value)}`;
  const reset = value === undefined ? '' : `, reset ${hex(register.reset ?? 0)}`;
  const rows = fieldsOf(register).map((field) => [
    field.width === 1 ? `[${field.lsb}]` : `[${field.lsb + field.width - 1}:${field.lsb}]`,
    field.name,
    value === undefined || field.access === 'write-only' ? '-' : fieldText(value, field),
    field.help,
  ]);
  const title = `${block.name} ${register.name} at ${address}${now} (${register.access}${reset})`;
  return `${title}\n${register.help}\n${table(rows, '  ')}`;
}

function choose<T extends { name: string }>(all: readonly T[], name: string, refusal: string): T {
  const wanted = name.toUpperCase();
  // An IOCON register also answers to either half of its name, as its pin does.
  const found =
    all.find((each) => each.name.toUpperCase() === wanted) ??
    all.find((each) =>
      each.name
        .toUpperCase()
        .split(/_(?=GPIO)/)
        .includes(wanted),
    );
  if (found !== undefined) return found;
  throw new InputError(`${refusal} ${name}; choose from ${all.map((x) => x.name).join(', ')}`);
}

function valueOf(file: RegisterFile, register: Named<RegisterSpec>): number | undefined {
  if (register.access === 'write-only') return undefined;
  return file.peek(register.name, shownIndex(register));
}

/** Flags appear by name while they are set. */
function registerRow(file: RegisterFile, register: Named<RegisterSpec>): string[] {
  const value = valueOf(file, register);
  const start = [`+${hex(shownOffset(register), 2)}`, register.name];
  if (value === undefined) return [...start, 'write-only', ''];
  const fields = fieldsOf(register).filter(({ access }) => access !== 'write-only');
  const decoded = fields.flatMap((field) => {
    if (field.width === 1) return fieldOf(value, field) ? [field.name] : [];
    return [`${field.name}=${fieldOf(value, field)}`];
  });
  return [...start, hex(value), decoded.join(' ')];
}

function fieldText(value: number, field: FieldSpec): string {
  const number = fieldOf(value, field);
  return number < 10 ? String(number) : `${number} (${hex(number, 1)})`;
}
