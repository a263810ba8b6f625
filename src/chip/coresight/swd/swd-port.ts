import type { Assume } from '../../../sim/assumptions.js';
import type { Emitter } from '../../../sim/emitter.js';
import type { Chip } from '../../chip.js';
import type { Level } from '../../pads/net.js';
import type { PortPin } from '../../pads/port-pin.js';
import { DEBUG_PINS } from '../../peripherals/iocon/registers.js';
import { DHCSR_STATUS } from '../registers.js';
import { type ApBus, MemAp, type Outcome } from './mem-ap.js';
import { SwDp } from './sw-dp.js';
import { Wire } from './wire.js';

/**
 * The private peripheral bus is inside the processor, so a stalled system bus does not block it.
 */
function isPrivate(address: number): boolean {
  return address >= 0xe000_0000 && address < 0xe010_0000;
}

/** The core and the probe share one system bus, and either may find it held. */
function busOf({ debugPort, backdoor, registerFiles }: Chip, assume: Assume): ApBus {
  const dhcsr = (): number => registerFiles.get('DCB')?.peek('DHCSR') ?? 0;
  const access = (address: number, transfer: () => number | undefined): Outcome => {
    // Probes try units that only larger cores have, such as the ITM, and expect no error.
    if (isPrivate(address)) {
      const value = transfer();
      if (value === undefined) assume('swd-system-gaps');
      return value ?? 0;
    }
    if (backdoor.waitingFor === 'bus' && !(dhcsr() & DHCSR_STATUS.S_HALT)) return 'held';
    return transfer() ?? (debugPort.stalled ? 'held' : 'error');
  };
  return {
    read: (address, size) => access(address, () => debugPort.read(address, size)),
    write: (address, value, size) =>
      access(address, () => (debugPort.write(address, value, size) ? 0 : undefined)),
  };
}

/**
 * SWCLK and SWDIO as a probe sees them. The link's state belongs to the probe and is not saved:
 * what it does to the chip is recorded at the bus. Clock it only between runs of the chip.
 */
export class SwdPort {
  private readonly wire: Wire;
  private readonly pins: readonly PortPin[];

  constructor(chip: Chip) {
    const assume: Assume = (name) => chip.sim.assumptions.get(name).use();
    const ap = new MemAp(busOf(chip, assume), assume);
    this.wire = new Wire(new SwDp(ap, assume), assume);
    this.pins = DEBUG_PINS.map((name) => chip.pads.function(name));
  }

  get packetEnded(): Emitter {
    return this.wire.packetEnded;
  }

  get inPacket(): boolean {
    return this.wire.inPacket;
  }

  /** What the chip drives on SWDIO, if it does. */
  get output(): Level | undefined {
    return this.connected ? this.wire.output : undefined;
  }

  /** A rising edge of SWCLK. With no level, the probe leaves SWDIO to its pull-up. */
  clock(level: Level = 1): void {
    if (this.connected) this.wire.clock(level);
    else this.wire.disconnect();
  }

  private get connected(): boolean {
    return this.pins.every((pin) => pin.selected);
  }
}
