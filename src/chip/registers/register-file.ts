import { hex } from '../../formats/hex.js';
import type { AssumptionName } from '../../sim/assumed-rulings.js';
import type { Part } from '../../sim/part.js';
import type { Shape, Shapes } from '../../sim/shapes.js';
import { type BoundWord, type Device, Master, sizeMask, type Transfer } from '../bus/transfer.js';
import { Register, type RegisterHooks } from './register.js';
import type { BlockSpec, RegisterSpec } from './spec.js';

export type { RegisterHooks };

function valueShapes(is: Shapes, { registers }: BlockSpec): Record<string, Shape> {
  const shapeOf = ({ savedMax, numeric }: RegisterSpec): Shape => {
    if (savedMax !== undefined) return is.integer(0, savedMax);
    return numeric ? is.unsigned : is.word;
  };
  return Object.fromEntries(Object.entries(registers).map(([name, spec]) => [name, shapeOf(spec)]));
}

/** Puts a block's registers on the bus, as its description and its hooks say. */
export class RegisterFile<Name extends string = string> implements Device {
  /** Each register's stored value, unsigned. A reset puts back the described values. */
  readonly values: Record<Name, number>;
  private readonly byName = new Map<Name, Register<Name>>();
  private readonly readers: (Register<Name>[] | undefined)[] = [];
  private readonly writers: (Register<Name>[] | undefined)[] = [];

  constructor(
    private readonly part: Part,
    readonly spec: BlockSpec<Name>,
    hooks: Partial<Record<NoInfer<Name>, RegisterHooks>> = {},
  ) {
    const names = Object.keys(spec.registers) as Name[];
    const initial = {} as Record<Name, number>;
    for (const name of names) initial[name] = spec.registers[name].reset ?? 0;
    this.values = part.state<Record<string, number>>('registers', initial, (is) =>
      valueShapes(is, spec),
    );
    for (const name of names) {
      this.add(new Register(part, this.values, name, spec.registers[name], hooks[name] ?? {}));
    }
  }

  /** False while the block is gated or in deep sleep. */
  get clocked(): boolean {
    return this.part.clock.running;
  }

  /** A register's value by name, selected or not, without side effects. */
  peek(name: Name, index = 0): number {
    return (this.byName.get(name)?.peek(index) ?? 0) >>> 0;
  }

  read(transfer: Transfer): number {
    const { offset, master } = transfer;
    this.part.catchUp();
    const register = this.find(this.readers, transfer);
    if (register === undefined) return 0;
    if (transfer.size < 4) this.checkNarrow(register, master, 'register-narrow-read');
    const index = (offset - register.spec.offset) >> 2;
    const value = master === Master.Peek ? register.peek(index) : register.load(index);
    transfer.harmless = master === Master.Peek || register.harmless;
    return (value >>> ((offset & 3) * 8)) & sizeMask(transfer.size);
  }

  write(transfer: Transfer, data: number): void {
    const { offset, size, master } = transfer;
    this.part.catchUp();
    const register = this.find(this.writers, transfer);
    if (register === undefined) return;
    if (size < 4 && this.clocked) this.checkNarrow(register, master, 'register-narrow-write');
    const index = (offset - register.spec.offset) >> 2;
    const shift = (offset & 3) * 8;
    if (size === 4) register.store(index, data, master);
    else register.storeLanes(index, data << shift, sizeMask(size) << shift, master);
  }

  bind(offset: number, writing: boolean): BoundWord | undefined {
    const sharers = (writing ? this.writers : this.readers)[offset >> 2];
    const register = sharers?.find(({ selected }) => selected);
    if (register === undefined || register.spec.debugOnly) return undefined;
    return { register, index: (offset - register.spec.offset) >> 2 };
  }

  private checkNarrow({ name }: Register<Name>, master: Master, ruling: AssumptionName): void {
    if (master !== Master.Core) return;
    const { part } = this;
    part.assume(ruling);
    if (!this.spec.wordsOnly) return;
    const mistake = `${part.name} ${name} is accessed by byte or halfword, which the manual forbids`;
    part.warnOnce(
      'narrow',
      `${mistake}; read and write the registers of ${part.name} as 32-bit words`,
    );
  }

  private add(register: Register<Name>): void {
    this.byName.set(register.name, register);
    if (register.spec.access !== 'write-only') this.enter(this.readers, register);
    if (register.spec.access !== 'read-only') this.enter(this.writers, register);
  }

  private enter(table: (Register<Name>[] | undefined)[], register: Register<Name>): void {
    const first = register.spec.offset >> 2;
    const end = first + (register.spec.count ?? 1);
    const sharers = [...(table[first] ?? []), register];
    if (sharers.length > 1 && sharers.some((other) => !other.switchable)) {
      throw new Error(`${this.spec.name} ${register.name} overlaps ${sharers[0].name}`);
    }
    if (table.length < end) table.length = end;
    table.fill(sharers, first, end);
  }

  private find(
    table: readonly (Register<Name>[] | undefined)[],
    { address, offset, master }: Transfer,
  ): Register<Name> | undefined {
    const { part } = this;
    const sharers = table[offset >> 2];
    for (let index = 0; sharers !== undefined && index < sharers.length; index++) {
      const register = sharers[index];
      if (!register.selected) continue;
      if (!register.spec.debugOnly || master !== Master.Core) return register;
      part.warn(
        'debug-only',
        `${part.name} ${register.name} answers only the debug port: the core reads zero and its writes are ignored`,
      );
      return undefined;
    }
    // Probes look for the registers of larger cores whenever they connect.
    const probing = master === Master.Probe && address >= 0xe000_0000;
    if (master === Master.Peek || probing) return undefined;
    const other = (table === this.readers ? this.writers : this.readers)[offset >> 2]?.[0];
    if (other === undefined) {
      part.warn(
        'reserved',
        `${hex(address)} is a reserved address in ${part.name}: it reads zero and ignores writes`,
      );
    } else if (table === this.writers) {
      part.warn('read-only', `write to ${part.name} ${other.name} ignored: it is read-only`);
    }
    return undefined;
  }
}
