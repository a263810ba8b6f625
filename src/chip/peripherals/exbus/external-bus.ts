import type { Bank } from '../../bus/bank.js';
import type { Bus } from '../../bus/bus.js';
import type { MemoryRegion } from '../../bus/region.js';
import { BusError, type Device, Master, sizeMask, type Transfer } from '../../bus/transfer.js';
import { RegisterFile } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import type { ExternalBusConfig } from './config.js';
import { EBCFG } from './registers.js';

export class ExternalBus implements Device {
  readonly registers: RegisterFile;
  readonly regions: readonly MemoryRegion[];

  /** `banks` hold the bytes of `config.memories`, in the same order. */
  constructor(
    wiring: PeripheralWiring,
    bus: Bus,
    banks: readonly Bank[],
    config: ExternalBusConfig,
  ) {
    this.registers = new RegisterFile(wiring.part, EBCFG);
    this.regions = banks.map((bank, index) => ({ bank, base: config.memories[index].base }));
    for (const { bank, base } of this.regions) bus.arena.map(bank, base, 1);
  }

  losePower(): void {
    for (const { bank } of this.regions) if (bank.writable) bank.erase();
  }

  read({ master, size }: Transfer): number {
    if (master >= Master.Probe) throw new BusError('nothing is fitted there');
    return sizeMask(size);
  }

  write({ master }: Transfer): void {
    if (master >= Master.Probe) throw new BusError('nothing is fitted there');
  }
}
