// Memory, registers and symbols, as a user names them.
import type { Target } from '../debug/target.js';
import { hex } from '../formats/hex.js';
import { MAX_IMAGE_SIZE } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';
import { type Register, REGISTERS } from '../debug/registers.js';
import { ADDRESS, check, integer, show, SIZE, TEXT, VALUES } from '../machine/arguments.js';
import type { Place } from './types.js';

const LENGTH = integer(0, MAX_IMAGE_SIZE);

/** The size is 0 if it is not known. */
export function locate({ firmware }: Target, place: Place): { address: number; size: number } {
  if (typeof place !== 'string') {
    check('address', ADDRESS, place);
    return { address: place, size: 0 };
  }
  const symbol = firmware.resolve(place);
  if (symbol !== undefined) return symbol;
  const why =
    firmware.images.length > 0
      ? 'check its spelling, and that the compiler has not inlined or dropped it'
      : 'only an ELF file has symbols, and none is loaded';
  throw new InputError(`there is no symbol ${quote(place)}; ${why}`);
}

export function addressOf(target: Target, symbol: string): number {
  check('symbol', TEXT, symbol);
  return locate(target, symbol).address;
}

export function readBytes(target: Target, place: Place, length?: number): Uint8Array {
  const { address, size } = locate(target, place);
  const wanted = length ?? (size || undefined);
  check('length', LENGTH, wanted);
  const bytes = target.probe.read(address, wanted ?? 0);
  if (bytes.length === wanted) return new Uint8Array(bytes);
  throw new InputError(`cannot read ${hex(address + bytes.length)}: nothing readable is there`);
}

export function writeBytes(target: Target, place: Place, bytes: Uint8Array): void {
  const { address, size } = locate(target, place);
  if (size > 0 && bytes.length > size) {
    throw new InputError(`${bytes.length} bytes do not fit in ${place}, which has ${size}`);
  }
  if (target.probe.write(address, bytes)) return;
  throw new InputError(
    `cannot write ${bytes.length} bytes at ${hex(address)}: not all of that is writable`,
  );
}

export function readValue(target: Target, place: Place, size?: number): number {
  const bytes = readBytes(target, place, valueSize(target, place, size));
  return Buffer.from(bytes).readUIntLE(0, bytes.length);
}

export function writeValue(target: Target, place: Place, value: number, size?: number): void {
  const length = valueSize(target, place, size);
  check('value', VALUES[length], value);
  const bytes = Uint8Array.from({ length }, (_, lane) => value >> (lane * 8));
  writeBytes(target, place, bytes);
}

export function registerNamed(name: string): Register {
  const register = REGISTERS.find((each) => each.name === name);
  if (register !== undefined) return register;
  const names = REGISTERS.map((each) => each.name).join(', ');
  throw new InputError(`there is no register ${show(name)}; the registers are ${names}`);
}

function valueSize(target: Target, place: Place, given: number | undefined): number {
  check('size', SIZE.optional(), given);
  const size = given ?? (locate(target, place).size || 4);
  if (size in VALUES) return size;
  throw new InputError(`${place} has ${size} bytes; give a size, or use readBytes or writeBytes`);
}
