import type { DescribedVariable } from '../formats/dwarf-variables.js';
import { type AddressRange, contains } from '../formats/ranges.js';
import { withOffset } from '../formats/symbols.js';
import { printable } from './source-place.js';
import { type CoreRegisters, frameAddressOf, type Memory, type Program, unwind } from './unwind.js';

/** The variable that holds a byte. Its address and size are those of the whole. */
export interface VariablePlace extends AddressRange {
  readonly name: string;
  /** The innermost part that holds the byte, such as "log.samples[3].time", or else "log+0x34". */
  readonly path: string;
  /** That part, if it is a number or a pointer. */
  readonly scalar: AddressRange | undefined;
  /** For a local variable, the function whose frame it is in. */
  readonly function: string | undefined;
}

/** A global or static variable. The first call reads all of the image's .debug_info. */
export function staticVariableAt(program: Program, address: number): VariablePlace | undefined {
  const info = program.debugInfoAt(address);
  const symbol = info?.symbols.variableAt(address);
  if (info === undefined || symbol === undefined) return undefined;
  const described = info.attempt(() => info.dwarf.staticVariableAt(symbol.address));
  // The symbol of a static variable in a C function has a number after its name.
  const name =
    symbol.sourceName === symbol.name ? (described?.name ?? symbol.name) : symbol.sourceName;
  const whole = { name, address: symbol.address, size: symbol.size };
  return info.attempt(() => placeIn(whole, address, described)) ?? placeIn(whole, address);
}

/** A local variable of a function that is running, or that is waiting for a call or a handler to end. */
export function localVariableAt(
  program: Program,
  memory: Memory,
  registers: CoreRegisters,
  address: number,
): VariablePlace | undefined {
  for (const frame of unwind(program, memory, registers).frames) {
    const info = program.debugInfoAt(frame.address);
    if (info === undefined) continue;
    const bases = { cfa: frameAddressOf(info, frame), r: frame.registers.r };
    const place = info.attempt(() => {
      const local = info.dwarf
        .localsAt(frame.address, bases)
        .findLast((each) => contains(each, address));
      return local && placeIn(local, address, local);
    });
    if (place) return { ...place, function: info.placesAt(frame.address).at(-1)?.function };
  }
  return undefined;
}

function placeIn(
  { name, address, size }: AddressRange & { name: string },
  target: number,
  described?: DescribedVariable,
): VariablePlace {
  const part = described?.partAt(target - address);
  const start = address + (part?.offset ?? 0);
  const path = name + (part?.path ?? '');
  return {
    name: printable(name),
    address,
    size,
    path: printable(part?.isScalar ? path : withOffset(path, target - start)),
    scalar: part?.isScalar ? { address: start, size: part.size } : undefined,
    function: undefined,
  };
}
