import { hex } from '../../../formats/hex.js';
import { InputError } from '../../../formats/input-error.js';
import { Emitter } from '../../../sim/emitter.js';
import type { Part } from '../../../sim/part.js';
import type { Size } from '../../bus/transfer.js';
import { isMemory, type Memory, type Router } from './router.js';
import type { Setup } from './setup.js';

/**
 * Other masters on the bus, known by name. The chip has no arbiter: firmware lets go of the bus by
 * making its pins GPIO inputs. Another master's accesses take no time and move no pin.
 */
export class OtherMasters {
  /** Fires when one has taken or left the bus, or written to a memory. */
  readonly changed = new Emitter();
  private readonly state: { holder: string | null };

  constructor(
    private readonly part: Part,
    private readonly setup: Setup,
    private readonly router: Router,
  ) {
    this.state = part.retainedState('master', { holder: null }, (is) => ({
      holder: is.nullable(is.text()),
    }));
    for (const pin of setup.pins) pin.switched.on(() => this.checkHolder());
  }

  /** The master that has acquired the bus. */
  get holder(): string | null {
    return this.state.holder;
  }

  /** Why a master cannot use the bus now, and the remedy; nothing if it can. */
  obstacle(master: string): string | undefined {
    const { holder } = this.state;
    if (holder !== null && holder !== master) return `the device ${holder} has not released it`;
    for (const memory of this.router.targets.filter(isMemory)) {
      const pin = this.setup.drivenPin(memory);
      if (pin === undefined) continue;
      const remedy = pin.selected ? `clear FUNC in IOCON ${pin.pad.name}` : 'make it an input';
      return `the chip drives ${pin.pad.name}; ${remedy} for as long as another master has the bus`;
    }
    return undefined;
  }

  /** A master that drives the bus is not stopped by a clash, except with another that holds it. */
  acquire(master: string): void {
    this.clashes(master, 'takes');
    this.state.holder ??= master;
    this.changed.emit();
  }

  release(master: string): void {
    if (this.state.holder === master) this.state.holder = null;
    this.changed.emit();
  }

  /** The memory that holds an aligned value. Throws an InputError if there is none. */
  memoryAt(address: number): Memory {
    const target = this.router.fittedAt(address);
    if (target !== undefined && isMemory(target)) return target;
    throw new InputError(`the external bus has no RAM or ROM at ${hex(address)}`);
  }

  /** A read changes nothing, so all that it needs is the warning if it clashes. */
  noteRead(master: string, address: number): void {
    this.clashes(master, `reads all ones from ${hex(address)} on`);
  }

  write(master: string, address: number, size: Size, value: number): void {
    const { bank, base, parity, name } = this.memoryAt(address);
    if (this.clashes(master, `loses a write to ${hex(address)} on`)) return;
    if (!bank.writable) {
      const lost = `a write by the device ${master} to ${hex(address)} is lost`;
      return this.part.warnOnce(`rom.${master}`, `${lost}: ${name} is a ROM`);
    }
    bank.put(address - base, size, value);
    parity.noteWrite(address - base, size, this.setup.parityMode);
    this.changed.emit();
  }

  private checkHolder(): void {
    if (this.state.holder !== null) this.clashes(this.state.holder, 'still has');
  }

  /** Warns if there is a clash. `doing` goes in front of "the external bus". */
  private clashes(master: string, doing: string): boolean {
    this.part.assume('exbus-hand-over');
    const obstacle = this.obstacle(master);
    if (obstacle === undefined) return false;
    const message = `bus clash: the device ${master} ${doing} the external bus, but ${obstacle}`;
    this.part.warnOnce(`clash.${master}.${doing.split(' ')[0]}`, message);
    return true;
  }
}
