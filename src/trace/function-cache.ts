import { ROM_SIZE } from '../chip/memory-map.js';
import { contains } from '../formats/ranges.js';
import type { ProgramSymbol } from '../formats/symbols.js';
import type { Traced } from './traced.js';

const ROWS = 1 << 12;
const BOOT_ROM: ProgramSymbol = {
  name: '[boot ROM]',
  sourceName: '[boot ROM]',
  address: 0,
  size: ROM_SIZE,
  isLabel: false,
  isWeak: false,
};

/** The function at each address that has been asked for lately, since every call needs one. */
export class FunctionCache {
  /** With bit 0 set, so that an empty row matches nothing. */
  private readonly addresses = new Int32Array(ROWS);
  private readonly functions = new Array<ProgramSymbol | undefined>(ROWS).fill(undefined);

  constructor(private readonly target: Traced) {}

  at(address: number): ProgramSymbol | undefined {
    const row = (address >> 1) & (ROWS - 1);
    if (this.addresses[row] !== (address | 1)) {
      this.addresses[row] = address | 1;
      this.functions[row] = this.lookUp(address);
    }
    return this.functions[row];
  }

  clear(): void {
    this.addresses.fill(0);
  }

  private lookUp(address: number): ProgramSymbol | undefined {
    const { chip, firmware } = this.target;
    if (!chip.syscon.ramAtZero && contains(BOOT_ROM, address)) return BOOT_ROM;
    return firmware.functionAt(address);
  }
}
