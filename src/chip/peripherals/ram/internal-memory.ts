import { hex } from '../../../formats/hex.js';
import type { TimedChannel } from '../../../sim/inputs.js';
import type { Arena } from '../../bus/arena.js';
import type { Bank } from '../../bus/bank.js';
import type { MemoryRegion } from '../../bus/region.js';
import { BusError, type Device, Master, type Transfer } from '../../bus/transfer.js';
import { RegisterFile } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import { RAMCFG } from './registers.js';

/** Whichever of the RAM and the ROM is not at address 0 is here. */
const SECOND_BASE = 0x2000;

/**
 * The 4 KB RAM with its parity, and the boot ROM. While all parity is good and test mode is off
 * the RAM is mapped, and the core's accesses do not come through here.
 */
export class InternalMemory implements Device {
  readonly registers: RegisterFile<keyof typeof RAMCFG.registers>;
  /** Inverts one bit of RAM, as radiation might, and leaves the parity bit as it was. */
  readonly flipBit: TimedChannel<{ offset: number; bit: number }>;
  /** The offsets of the bytes with bad parity. */
  private readonly parity: { bad: Partial<Record<number, true>>; count: number };

  constructor(
    private readonly wiring: PeripheralWiring,
    private readonly arena: Arena,
    private readonly banks: { readonly ram: Bank; readonly rom: Bank },
    private readonly ramAtZero: () => boolean,
  ) {
    const { part } = wiring;
    this.parity = part.retainedState('parity', { bad: {}, count: 0 }, (is) => ({
      bad: is.offsets,
    }));
    const afterWrite = (): void => this.update();
    this.registers = new RegisterFile(part, RAMCFG, {
      IE: { afterWrite },
      MIS: { read: () => this.registers.values.RIS & this.registers.values.IE },
      ICR: { write: (ones) => (this.registers.values.RIS &= ~ones), afterWrite },
      TM: { afterWrite },
    });
    this.flipBit = part.timedInput(
      'flip',
      (is) => is.record({ offset: is.integer(0, 4095), bit: is.integer(0, 7) }),
      ({ offset, bit }) => {
        banks.ram.store(offset, 1, banks.ram.load(offset, 1) ^ (1 << bit));
        this.setParity(offset, !this.parity.bad[offset]);
        this.map();
      },
    );
    part.onReset(afterWrite);
    part.onRestore(() => this.map());
  }

  get regions(): MemoryRegion[] {
    const ramAtZero = this.ramAtZero();
    return [
      { bank: this.banks.ram, base: ramAtZero ? 0 : SECOND_BASE },
      { bank: this.banks.rom, base: ramAtZero ? SECOND_BASE : 0 },
    ];
  }

  losePower(): void {
    this.banks.ram.erase();
    Object.assign(this.parity, { bad: {}, count: 0 });
  }

  read({ address, size, master }: Transfer): number {
    const offset = this.ramOffset(address);
    for (let byte = offset; byte < offset + size && master !== Master.Peek; byte++) {
      if (this.parity.bad[byte]) this.raiseParityError(address);
    }
    return this.banks.ram.load(offset, size);
  }

  write({ address, size }: Transfer, value: number): void {
    if (this.arena.mapped(address) === this.banks.rom) throw new BusError('that is the boot ROM');
    const offset = this.ramOffset(address);
    this.banks.ram.store(offset, size, value);
    const testing = this.registers.values.TM !== 0;
    for (let byte = offset; byte < offset + size; byte++) this.setParity(byte, testing);
    this.map();
  }

  private ramOffset(address: number): number {
    const offset = address - (this.ramAtZero() ? 0 : SECOND_BASE);
    if (offset >= 0 && offset < this.banks.ram.size) return offset;
    const base = address - offset;
    const ram = `${hex(base)} to ${hex(base + this.banks.ram.size - 1)}`;
    throw new BusError(`that address is reserved (the internal RAM is ${ram})`);
  }

  private setParity(offset: number, bad: boolean): void {
    const { parity } = this;
    parity.count += Number(bad) - Number(parity.bad[offset] ?? false);
    if (bad) parity.bad[offset] = true;
    else delete parity.bad[offset];
  }

  private raiseParityError(address: number): void {
    const { values } = this.registers;
    values.RIS = 1;
    this.update();
    if (values.IE) return;
    const remedy = 'set RAMCFG IE to be interrupted';
    this.wiring.part.warnOnce('parity', `RAM parity error at ${hex(address)}; ${remedy}`);
  }

  private update(): void {
    this.wiring.irq.set(this.registers.peek('MIS') !== 0);
    this.map();
  }

  private map(): void {
    const [ram, rom] = this.regions;
    const plain = this.parity.count === 0 && this.registers.values.TM === 0;
    if (!plain || ram.bank.window?.base !== ram.base) this.arena.unmap(ram.bank);
    this.arena.map(rom.bank, rom.base);
    if (plain) this.arena.map(ram.bank, ram.base);
  }
}
