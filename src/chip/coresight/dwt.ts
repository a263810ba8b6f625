import { Emitter } from '../../sim/emitter.js';
import type { Part } from '../../sim/part.js';
import { type AddressRange, overlaps } from '../bus/marks.js';
import { RegisterFile, type RegisterHooks } from '../registers/register-file.js';
import { masksOf } from '../registers/spec.js';
import { DWT_COMPARATOR, DwtFunction, dwtSpec } from './registers.js';

const FIELDS = masksOf(DWT_COMPARATOR.FUNCTION);
const MATCHED = FIELDS.MATCHED | FIELDS.MATCHED_COPY;

export type WatchKind = 'pc' | 'read' | 'write';

const WATCHES: Partial<Record<number, readonly WatchKind[]>> = {
  [DwtFunction.Pc]: ['pc'],
  [DwtFunction.Read]: ['read'],
  [DwtFunction.Write]: ['write'],
  [DwtFunction.ReadWrite]: ['read', 'write'],
};

interface Comparator extends AddressRange {
  /** The name of its FUNCTION register. */
  readonly register: string;
}

/** The data watchpoint unit. */
export class Dwt {
  readonly registers: RegisterFile;
  readonly changed = new Emitter();
  /** The comparators that are enabled. */
  watching: Readonly<Record<WatchKind, readonly Comparator[]>> = { pc: [], read: [], write: [] };
  private enabled = false;

  constructor(
    part: Part,
    private readonly comparators: number,
    samplePc: () => number,
  ) {
    const afterWrite = (): void => this.update();
    const hooks: Record<string, RegisterHooks> = { PCSR: { read: samplePc } };
    for (let n = 0; n < comparators; n++) {
      const afterRead = (): void => {
        this.registers.values[`FUNCTION${n}`] &= ~MATCHED;
      };
      hooks[`COMP${n}`] = hooks[`MASK${n}`] = { afterWrite };
      hooks[`FUNCTION${n}`] = { afterWrite, afterRead };
    }
    this.registers = new RegisterFile(part, dwtSpec(comparators), hooks);
  }

  /** DEMCR.DWTENA. */
  setEnabled(enabled: boolean): void {
    this.enabled = enabled;
    this.update();
  }

  /** Compares an access, and sets MATCHED in each comparator that it hits. */
  match(kind: WatchKind, address: number, length: number): boolean {
    const comparators = this.watching[kind];
    let hit = false;
    for (let index = 0; index < comparators.length; index++) {
      if (!overlaps(comparators[index], address, length)) continue;
      this.registers.values[comparators[index].register] |= MATCHED;
      hit = true;
    }
    return hit;
  }

  private update(): void {
    const { values } = this.registers;
    const watching: Record<WatchKind, Comparator[]> = { pc: [], read: [], write: [] };
    for (let n = 0; this.enabled && n < this.comparators; n++) {
      const register = `FUNCTION${n}`;
      const length = 2 ** values[`MASK${n}`];
      const address = values[`COMP${n}`] - (values[`COMP${n}`] % length);
      for (const kind of WATCHES[values[register] & FIELDS.FUNCTION] ?? []) {
        watching[kind].push({ address, length, register });
      }
    }
    this.watching = watching;
    this.changed.emit();
  }
}
