import type { Assume } from '../../../sim/assumptions.js';
import type { Size } from '../../bus/transfer.js';

/** The data of a finished access (0 for a write), or why there is none. */
export type Outcome = number | 'error' | 'held';

/** The bus behind the access port. Addresses are aligned, and values are in the low bytes. */
export interface ApBus {
  read(address: number, size: Size): Outcome;
  write(address: number, value: number, size: Size): Outcome;
}

enum Register {
  Csw = 0x00,
  Tar = 0x04,
  Drw = 0x0c,
  Bd0 = 0x10,
  Bd1 = 0x14,
  Bd2 = 0x18,
  Bd3 = 0x1c,
  Base = 0xf8,
  Idr = 0xfc,
}

const CSW = { Size: 0x7, AddrInc: 1 << 4, DeviceEn: 1 << 6 };
const SIZES: readonly Size[] = [1, 2, 4];
const CFG = 0xf4 as Register;
const BASE = 0xe00f_f003;
const IDR = 0x0477_0021;
/** Only these bits of TAR count up. */
const INCREMENT_MASK = 0x3ff;

/** The one access port. An access that is `held` has changed nothing, and may be made again. */
export class MemAp {
  private size: Size = 1;
  private increments = false;
  private tar = 0;

  constructor(
    private readonly bus: ApBus,
    private readonly assume: Assume,
  ) {}

  /** Writes `value` to a register, or reads the register if there is no value. */
  access(register: Register, value?: number): Outcome {
    switch (register) {
      case Register.Csw:
        if (value !== undefined) {
          if ((value & CSW.Size) > 2) this.assume('swd-large-size');
          this.size = SIZES.at(value & CSW.Size) ?? 4;
          this.increments = (value & CSW.AddrInc) !== 0;
        }
        return SIZES.indexOf(this.size) | (this.increments ? CSW.AddrInc : 0) | CSW.DeviceEn;
      case Register.Tar:
        return (this.tar = value ?? this.tar);
      case Register.Drw:
        return this.accessData(value);
      case Register.Bd0:
      case Register.Bd1:
      case Register.Bd2:
      case Register.Bd3:
        return this.transfer((this.tar & ~0xf) | (register & 0xc), 4, value);
      case Register.Base:
        return BASE;
      case Register.Idr:
        return IDR;
      default:
        // CFG, which says little-endian, and all that is reserved.
        if (register !== CFG) this.assume('swd-other-ap');
        return 0;
    }
  }

  private accessData(value: number | undefined): Outcome {
    const { tar, size } = this;
    const outcome = this.transfer(tar, size, value);
    if (tar & 3 || outcome === 'error') this.assume('swd-tar');
    // After an error TAR stays, so that the probe can see where it was.
    if (this.increments && typeof outcome === 'number') {
      this.tar = ((tar & ~INCREMENT_MASK) | ((tar + size) & INCREMENT_MASK)) >>> 0;
    }
    return outcome;
  }

  /** Narrow data travels in the byte lanes of its address. */
  private transfer(target: number, size: Size, value: number | undefined): Outcome {
    const address = (target & -size) >>> 0;
    const shift = (address & 3) * 8;
    if (value !== undefined) return this.bus.write(address, value >>> shift, size);
    const outcome = this.bus.read(address, size);
    return typeof outcome === 'number' ? (outcome << shift) >>> 0 : outcome;
  }
}
