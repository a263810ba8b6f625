import { bitOf, lowestBit } from '../../bits.js';
import { Latch, WHOLE_PORT } from '../../bus/port-latch.js';
import type { Claim } from '../../pads/net.js';
import type { Pad } from '../../pads/pad.js';
import type { PortPin } from '../../pads/port-pin.js';

/**
 * Keeps the levels of a port's quiet pins in a latch, where translated code reaches them. It claims
 * each pin's net, so an output that nobody listens to is driven only when something looks at it.
 */
export class PinCache {
  private readonly claims: readonly Claim[];
  private readonly absent: number;

  /** `pads` are those of `pins`, and then any that are only inputs. */
  constructor(
    private readonly values: { DATA: number; DIR: number },
    private readonly pins: readonly PortPin[],
    private readonly pads: readonly Pad[],
    private readonly latch: Int32Array,
  ) {
    this.claims = pads.map((_, index) => ({ release: () => this.releasePin(index) }));
    this.absent = WHOLE_PORT & -(1 << pads.length);
  }

  get held(): number {
    return this.latch[Latch.Held];
  }

  /** Of the held pins. */
  get levels(): number {
    return this.latch[Latch.Levels];
  }

  /** Makes a write if the latch alone can take it. `latch-access.ts` does the same in WebAssembly. */
  write(value: number, mask: number): boolean {
    const { latch } = this;
    const changed = (latch[Latch.Levels] ^ value) & mask;
    if ((mask & ~latch[Latch.Held]) | (changed & ~latch[Latch.Writable])) return false;
    latch[Latch.Levels] ^= changed;
    return true;
  }

  /** Copies what has been written to the latch into the stored DATA. */
  updateData(): void {
    const writable = this.latch[Latch.Writable];
    this.values.DATA = (this.values.DATA & ~writable) | (this.levels & writable);
  }

  /** Holds what it can of `mask`. The pins in `moving` are worth holding only for writes. */
  hold(mask: number, outputs: number, moving = 0): void {
    const { latch, values } = this;
    latch[Latch.Held] |= this.absent;
    latch[Latch.Inputs] = ~values.DIR;
    for (let rest = mask & ~this.held; rest !== 0; rest &= rest - 1) {
      const index = lowestBit(rest);
      const bit = 1 << index;
      const { net } = this.pads[index];
      if ((net.watched && moving & bit) || !net.isStatic) continue;
      const { reading } = net;
      const isOutput = (outputs & bit) !== 0;
      // A read of a floating pin gets a warning.
      if (reading === 'z') continue;
      const high = isOutput ? (values.DATA & bit) !== 0 : reading === 1;
      net.claim = this.claims[index];
      latch[Latch.Held] |= bit;
      latch[Latch.Levels] = high ? this.levels | bit : this.levels & ~bit;
      if (isOutput && !net.watched && net.isSoleOutput(this.pins[index].gpio)) {
        latch[Latch.Writable] |= bit;
      }
    }
  }

  release(mask = WHOLE_PORT): void {
    this.latch[Latch.Inputs] = 0;
    this.latch[Latch.Held] &= ~this.absent;
    for (let rest = mask & this.held; rest !== 0; rest &= rest - 1) {
      this.releasePin(lowestBit(rest));
    }
  }

  private releasePin(index: number): void {
    const { latch } = this;
    const bit = 1 << index;
    this.pads[index].net.claim = undefined;
    latch[Latch.Held] &= ~bit;
    if (!(latch[Latch.Writable] & bit)) return;
    this.updateData();
    latch[Latch.Writable] &= ~bit;
    this.pins[index].gpio.restore(bitOf(this.levels, index));
  }
}
