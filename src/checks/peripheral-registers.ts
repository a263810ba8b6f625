import { BLOCKS } from '../chip/memory-map.js';
import type { RegisterFile } from '../chip/registers/register-file.js';
import { maskOf, type RegisterSpec } from '../chip/registers/spec.js';

export interface PeripheralRegister {
  /** Such as "GPIO0 DATA". */
  readonly name: string;
  /** Of its first word, as a signed number. */
  readonly address: number;
  readonly writable: number;
  /** The bits that read back as they were written, so that a read-modify-write keeps them. */
  readonly stored: number;
  /** The bits that an access at this address reaches. A GPIO port takes a mask from the address. */
  readonly reached: number;
  /** What a read would give, with no side effects. */
  peek(): number;
}

const MAX_KNOWN = 1 << 16;

/** The chip's registers by address, from their descriptions. */
export class PeripheralRegisters {
  private readonly known = new Map<number, PeripheralRegister | null>();

  constructor(private readonly files: ReadonlyMap<string, RegisterFile>) {}

  /** Where two registers share an address, one that is written is preferred for `writing`. */
  at(address: number, writing: boolean): PeripheralRegister | undefined {
    // The key stays a small integer.
    const key = (address >> 2) * 2 + Number(writing);
    let register = this.known.get(key);
    if (register === undefined) {
      if (this.known.size >= MAX_KNOWN) this.known.clear();
      this.known.set(key, (register = find(address, writing, this.files)));
    }
    return register ?? undefined;
  }
}

function find(
  address: number,
  writing: boolean,
  files: ReadonlyMap<string, RegisterFile>,
): PeripheralRegister | null {
  const block = BLOCKS.find(({ base, size }) => address >= base && address < base + size);
  if (block === undefined) return null;
  const offset = address - block.base;
  const found = Object.entries(block.spec.registers).find(
    ([, spec]) =>
      offset >= spec.offset &&
      offset < spec.offset + 4 * (spec.count ?? 1) &&
      spec.access !== (writing ? 'read-only' : 'write-only'),
  );
  if (found === undefined) return null;
  const [name, spec] = found;
  const [file, index] = [files.get(block.name), (offset - spec.offset) >> 2];
  const reached = block.name.startsWith('GPIO') && spec.count ? index : -1;
  return {
    name: `${block.name} ${name}`,
    address: (block.base + spec.offset) | 0,
    writable: bitsWith(spec, (access) => access !== 'read-only') & reached,
    stored: spec.writeEffect ? 0 : bitsWith(spec, (access) => access === 'read-write'),
    reached,
    peek: () => file?.peek(name, index) ?? 0,
  };
}

function bitsWith(spec: RegisterSpec, test: (access: RegisterSpec['access']) => boolean): number {
  const fields = Object.values(spec.fields).filter(({ access }) => test(access ?? spec.access));
  return fields.reduce((all, field) => all | maskOf(field), 0);
}
