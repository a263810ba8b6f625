import { hex } from '../../formats/hex.js';
import type { AssumptionName } from '../../sim/assumed-rulings.js';
import type { Part } from '../../sim/part.js';
import type { Shape, Shapes } from '../../sim/shapes.js';
import { type Device, Master, sizeMask, type Transfer } from '../bus/transfer.js';
import { type BlockSpec, maskOf, type RegisterSpec } from './spec.js';

/** What a register does beyond holding a value. `index` is the element of an array register. */
export interface RegisterHooks {
  /** Computes the value. It changes nothing that firmware can see: debuggers call it too. */
  read?(this: void, index: number): number;
  /** The side effect of a real read. Not called while the block's clock is stopped. */
  afterRead?(this: void): void;
  /** Whether `afterRead` would change nothing just now. It lets a loop that polls run fast. */
  readIsHarmless?(): boolean;
  /** Replaces storing. `value` holds only the writable bits. */
  write?(value: number, index: number, master: Master): void;
  /** Follows a write, stored or not. */
  afterWrite?(previous: number): void;
  /** Whether firmware may just now be relying on a `numeric` register to drop the carry. */
  mayWrap?(): boolean;
  /** Says whether this register is the one at its offset just now. */
  selected?(this: void): boolean;
}

interface Register<Name> {
  readonly name: Name;
  readonly spec: RegisterSpec;
  readonly hooks: RegisterHooks;
  readonly writable: number;
  readonly stored: number;
}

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
    const initial = {} as Record<Name, number>;
    for (const name of Object.keys(spec.registers) as Name[]) {
      initial[name] = spec.registers[name].reset ?? 0;
      this.add(name, spec.registers[name], hooks[name] ?? {});
    }
    this.values = part.state<Record<string, number>>('registers', initial, (is) =>
      valueShapes(is, spec),
    );
  }

  /** False while the block is gated or in deep sleep. */
  get clocked(): boolean {
    return this.part.clock.running;
  }

  /** A register's value by name, selected or not, without side effects. */
  peek(name: Name, index = 0): number {
    return (this.byName.get(name)?.hooks.read?.(index) ?? this.values[name]) >>> 0;
  }

  read(transfer: Transfer): number {
    const { offset, master } = transfer;
    const register = this.find(this.readers, transfer);
    if (register === undefined) return 0;
    if (transfer.size < 4) this.checkNarrow(register, master, 'register-narrow-read');
    const { hooks, spec } = register;
    const value = hooks.read?.((offset - spec.offset) >> 2) ?? this.values[register.name];
    transfer.harmless = hooks.afterRead === undefined || hooks.readIsHarmless?.() === true;
    if (hooks.afterRead && master !== Master.Peek && this.clocked) hooks.afterRead();
    return (value >>> ((offset & 3) * 8)) & sizeMask(transfer.size);
  }

  reader({ offset }: Transfer): (() => number) | undefined {
    const [register] = this.readers[offset >> 2] ?? [];
    const { read, afterRead, selected } = register?.hooks ?? {};
    if (read === undefined || selected !== undefined || register.spec.debugOnly) return undefined;
    const index = (offset - register.spec.offset) >> 2;
    return () => {
      const value = read(index);
      if (afterRead !== undefined && this.clocked) afterRead();
      return value;
    };
  }

  write(transfer: Transfer, data: number): void {
    const { offset, size, master } = transfer;
    const register = this.find(this.writers, transfer);
    if (register === undefined) return;
    const { name, hooks, spec, stored } = register;
    if (!this.clocked) return this.warnGated(name, master);

    if (size < 4) this.checkNarrow(register, master, 'register-narrow-write');
    // A narrow write keeps the other lanes, unless writing them back would itself do something.
    const index = (offset - spec.offset) >> 2;
    const shift = (offset & 3) * 8;
    const lanes = sizeMask(size) << shift;
    if (size < 4 && (lanes & register.writable) === 0) return;
    const keeps = size < 4 && !spec.writeEffect && !spec.readEffect;
    const kept = keeps ? this.peek(name, index) & stored & ~lanes : 0;
    const value = ((((data << shift) & lanes) | kept) & register.writable) >>> 0;
    if (spec.numeric && size === 4) this.checkFits(register, data >>> 0);

    const previous = this.values[name];
    if (hooks.write) hooks.write(value, index, master);
    else this.values[name] = ((previous & ~stored) | (value & stored)) >>> 0;
    hooks.afterWrite?.(previous);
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

  /** All ones is taken to mean the largest value. */
  private checkFits({ name, hooks, writable }: Register<Name>, data: number): void {
    if (data <= writable || data === 0xffff_ffff || hooks.mayWrap?.()) return;
    const { part } = this;
    const loss = `${data} does not fit in ${part.name} ${name} and became ${data & writable}`;
    part.warn('too-large', `${loss}; the most that it holds is ${writable}`);
  }

  /** Warns once for a gated block, however many writes it ignores. */
  private warnGated(name: Name, master: Master): void {
    const { part } = this;
    const message = `write to ${part.name} ${name} ignored: its clock is off; set its bit in SYSCON AHBCLKCTRL first`;
    if (master === Master.Core) part.warnOnce('gated', message);
    // Only a debugger can write while deep sleep has stopped every clock.
    else part.warn('gated-probe', `${message}, or wake the core if it is in deep sleep`);
  }

  private add(name: Name, spec: RegisterSpec, hooks: RegisterHooks): void {
    let [used, writable, stored] = [0, 0, 0];
    for (const field of Object.values(spec.fields)) {
      const mask = maskOf(field);
      if (used & mask) throw new Error(`fields of ${this.spec.name} ${name} overlap`);
      const access = field.access ?? spec.access;
      used |= mask;
      if (access !== 'read-only') writable |= mask;
      if (access === 'read-write') stored |= mask;
    }
    const register = { name, spec, hooks, writable: writable >>> 0, stored: stored >>> 0 };
    this.byName.set(name, register);
    if (spec.access !== 'write-only') this.enter(this.readers, register);
    if (spec.access !== 'read-only') this.enter(this.writers, register);
  }

  private enter(table: (Register<Name>[] | undefined)[], register: Register<Name>): void {
    const first = register.spec.offset >> 2;
    const end = first + (register.spec.count ?? 1);
    const sharers = [...(table[first] ?? []), register];
    if (sharers.length > 1 && sharers.some((other) => !other.hooks.selected)) {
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
      if (register.hooks.selected?.() === false) continue;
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
