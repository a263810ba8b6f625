import { Emitter } from '../../sim/emitter.js';
import type { Part } from '../../sim/part.js';
import { RegisterFile, type RegisterHooks } from '../registers/register-file.js';
import { fieldOf, masksOf } from '../registers/spec.js';
import { BP_COMP, BP_CTRL, bpSpec } from './registers.js';

const CTRL = masksOf(BP_CTRL);
const COMP = masksOf(BP_COMP);

/** The breakpoint unit. */
export class Bp {
  readonly registers: RegisterFile;
  readonly changed = new Emitter();
  /** The instructions that it matches. */
  addresses: readonly number[] = [];

  constructor(
    part: Part,
    private readonly comparators: number,
  ) {
    const afterWrite = (): void => this.update();
    const hooks: Record<string, RegisterHooks> = {
      CTRL: { write: (value) => this.writeCtrl(value), afterWrite },
    };
    for (let n = 0; n < comparators; n++) hooks[`COMP${n}`] = { afterWrite };
    this.registers = new RegisterFile(part, bpSpec(comparators), hooks);
  }

  private writeCtrl(value: number): void {
    const { values } = this.registers;
    if (value & CTRL.KEY) values.CTRL = (values.CTRL & ~CTRL.ENABLE) | (value & CTRL.ENABLE);
  }

  private update(): void {
    const { values } = this.registers;
    const addresses: number[] = [];
    for (let n = 0; n < this.comparators; n++) {
      const value = values[`COMP${n}`];
      if (!(values.CTRL & CTRL.ENABLE) || !(value & COMP.ENABLE)) continue;
      const halves = fieldOf(value, BP_COMP.fields.BP_MATCH);
      if (halves & 1) addresses.push(value & COMP.COMP);
      if (halves & 2) addresses.push((value & COMP.COMP) + 2);
    }
    this.addresses = addresses;
    this.changed.emit();
  }
}
