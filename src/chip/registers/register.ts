import type { Part } from '../../sim/part.js';
import { Master, type Trend, type WordRegister } from '../bus/transfer.js';
import { maskOf, type RegisterSpec } from './spec.js';

/** What a register does beyond holding a value. `index` is the element of an array register. */
export interface RegisterHooks {
  /** Computes the value. It changes nothing that firmware can see: debuggers call it too. */
  read?(this: void, index: number): number;
  /** The side effect of a real read. Not called while the block's clock is stopped. */
  afterRead?(this: void): void;
  /** Whether `afterRead` would change nothing just now. It lets a loop that polls run fast. */
  readIsHarmless?(this: void): boolean;
  /** For a `read` that asks the time, on a block that has the core's rate. It has the same use. */
  trend?(this: void): Trend;
  /** Replaces storing. `value` holds only the writable bits. */
  write?(this: void, value: number, index: number, master: Master): void;
  /** Follows a write, stored or not. */
  afterWrite?(this: void, previous: number): void;
  /** Whether firmware may just now be relying on a `numeric` register to drop the carry. */
  mayWrap?(this: void): boolean;
  /** Says whether this register is the one at its offset just now. */
  selected?(this: void): boolean;
}

/** One register, or one array of them: what a load and a store do once the address is decoded. */
export class Register<Name extends string = string> implements WordRegister {
  readonly writable: number;
  readonly stored: number;
  harmless = false;
  /** Copied with every key present, so that the hooks of all registers have one hidden class. */
  private readonly hooks: RegisterHooks;
  private readonly numeric: boolean;

  constructor(
    private readonly part: Part,
    private readonly values: Record<Name, number>,
    readonly name: Name,
    readonly spec: RegisterSpec,
    hooks: RegisterHooks,
  ) {
    const { read, afterRead, readIsHarmless, trend, write, afterWrite, mayWrap, selected } = hooks;
    this.hooks = { read, afterRead, readIsHarmless, trend, write, afterWrite, mayWrap, selected };
    this.numeric = spec.numeric === true;
    let [used, writable, stored] = [0, 0, 0];
    for (const field of Object.values(spec.fields)) {
      const mask = maskOf(field);
      if (used & mask) throw new Error(`fields of ${part.name} ${name} overlap`);
      const access = field.access ?? spec.access;
      used |= mask;
      if (access !== 'read-only') writable |= mask;
      if (access === 'read-write') stored |= mask;
    }
    this.writable = writable;
    this.stored = stored;
  }

  /** Whether it may share its offset with another. */
  get switchable(): boolean {
    return this.hooks.selected !== undefined;
  }

  get selected(): boolean {
    const { selected } = this.hooks;
    return selected === undefined || selected();
  }

  peek(index: number): number {
    const { read } = this.hooks;
    return read === undefined ? this.values[this.name] : read(index);
  }

  load(index: number): number {
    const value = this.peek(index);
    const { afterRead, readIsHarmless } = this.hooks;
    this.harmless = afterRead === undefined || readIsHarmless?.() === true;
    if (afterRead !== undefined && this.part.clock.running) afterRead();
    return value;
  }

  trend(): Trend | undefined {
    return this.part.clock.running ? this.hooks.trend?.() : undefined;
  }

  store(index: number, data: number, master: Master): void {
    if (!this.part.clock.running) return this.warnGated(master);
    if (this.numeric) this.checkFits(data >>> 0);
    const { values, name, stored } = this;
    const { write, afterWrite } = this.hooks;
    const value = (data & this.writable) >>> 0;
    const previous = afterWrite === undefined ? 0 : values[name];
    if (write !== undefined) write(value, index, master);
    else values[name] = ((values[name] & ~stored) | (value & stored)) >>> 0;
    afterWrite?.(previous);
  }

  /** Stores some lanes. It keeps the others, unless writing them back would itself do something. */
  storeLanes(index: number, data: number, lanes: number, master: Master): void {
    const { spec, writable } = this;
    if (!this.part.clock.running) return this.warnGated(master);
    if ((lanes & writable) === 0) return;
    const kept = spec.writeEffect || spec.readEffect ? 0 : this.peek(index) & this.stored & ~lanes;
    this.store(index, ((data & lanes) | kept) & writable, master);
  }

  /** All ones is taken to mean the largest value. */
  private checkFits(data: number): void {
    const { part, name } = this;
    const most = this.writable >>> 0;
    if (data <= most || data === 0xffff_ffff || this.hooks.mayWrap?.()) return;
    const loss = `${data} does not fit in ${part.name} ${name} and became ${data & most}`;
    part.warn('too-large', `${loss}; the most that it holds is ${most}`);
  }

  /** Warns once for a gated block, however many writes it ignores. */
  private warnGated(master: Master): void {
    const { part, name } = this;
    const message = `write to ${part.name} ${name} ignored: its clock is off; set its bit in SYSCON AHBCLKCTRL first`;
    if (master === Master.Core) part.warnOnce('gated', message);
    // Only a debugger can write while deep sleep has stopped every clock.
    else part.warn('gated-probe', `${message}, or wake the core if it is in deep sleep`);
  }
}
