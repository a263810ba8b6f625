import { Emitter } from '../../sim/emitter.js';
import type { Arena } from './arena.js';
import { ExchangeLatch } from './exchange-latch.js';
import type { MemoryRegion } from './region.js';
import { type BoundWord, BusError, type Device, Master, type Size } from './transfer.js';

interface Attachment {
  readonly base: number;
  readonly size: number;
  readonly device: Device;
}

/** ARMv6-M lets code run from the code, SRAM and external RAM regions only. */
export function isExecutable(address: number): boolean {
  return address < 0x4000_0000 || (address >= 0x6000_0000 && address < 0xa000_0000);
}

/** The chip's own registers, which either answer at once or fail before anything has happened. */
export function isOnChip(address: number): boolean {
  return address >>> 29 === 2 || address >>> 29 === 7;
}

/** Decodes addresses. This is the slow path: the core goes around it for mapped banks. */
export class Bus {
  /** A device that threw `BusStall` emits this when it lets go. */
  readonly released = new Emitter();
  readonly exchangeLatch: ExchangeLatch;
  /** Called before the core reaches a register of the chip's. */
  beforeRegisterAccess: (() => void) | undefined;
  private readonly attachments: Attachment[] = [];
  private recent: Attachment | undefined;
  private readonly transfer = {
    address: 0,
    offset: 0,
    size: 4 as Size,
    master: Master.Core,
    wait: 0,
    harmless: false,
  };

  constructor(readonly arena: Arena) {
    this.exchangeLatch = new ExchangeLatch(arena);
  }

  /** The extra cycles that the last transfer took. */
  get wait(): number {
    return this.transfer.wait;
  }

  /** Whether the last read of a device changed nothing. */
  get harmless(): boolean {
    return this.transfer.harmless;
  }

  /** Decodes an address once, for word accesses by the core that need not come through here. */
  bind(address: number, writing: boolean): BoundWord | undefined {
    const target = this.attachmentAt(address);
    return target?.device.bind?.(address - target.base, writing);
  }

  attach(base: number, size: number, device: Device): void {
    if (this.attachments.some((a) => base < a.base + a.size && a.base < base + size)) {
      throw new Error(`two devices answer at ${base.toString(16)}`);
    }
    this.attachments.push({ base, size, device });
  }

  /** The memory at an address, if a debugger may copy whole blocks to and from it. */
  plainRegion(address: number): MemoryRegion | undefined {
    const bank = this.arena.mapped(address);
    if (bank?.window !== undefined) return { bank, base: bank.window.base };
    return this.attachmentAt(address)?.device.plainRegion?.(address);
  }

  /** `address` is unsigned and aligned. Throws `BusError` or `BusStall`. */
  read(address: number, size: Size, master: Master): number {
    if (master === Master.Peek) return this.peek(address, size);
    const bank = this.arena.mapped(address);
    if (bank?.window !== undefined) {
      this.transfer.wait = bank.window.wait;
      return bank.load(address - bank.window.base, size);
    }
    if (master === Master.Fetch && !isExecutable(address)) {
      throw new BusError('code cannot run from peripheral, device or system space');
    }
    return this.select(address, size, master).read(this.transfer);
  }

  write(address: number, size: Size, value: number, master: Master): void {
    const bank = this.arena.mapped(address);
    if (bank?.window !== undefined && bank.writable) {
      this.transfer.wait = bank.window.wait;
      bank.store(address - bank.window.base, size, value);
    } else {
      this.select(address, size, master).write(this.transfer, value);
    }
  }

  /** A warning's backtrace peeks in the middle of another transfer, so this has one of its own. */
  private peek(address: number, size: Size): number {
    const bank = this.arena.mapped(address);
    if (bank?.window !== undefined) return bank.load(address - bank.window.base, size);
    const target = this.attachmentAt(address);
    if (target === undefined) throw new BusError('that address is reserved');
    const offset = (address - target.base) | 0;
    return target.device.read({
      address,
      offset,
      size,
      master: Master.Peek,
      wait: 0,
      harmless: false,
    });
  }

  private attachmentAt(address: number): Attachment | undefined {
    return this.attachments.find(({ base, size }) => address >= base && address < base + size);
  }

  private select(address: number, size: Size, master: Master): Device {
    if (this.beforeRegisterAccess && master === Master.Core && isOnChip(address))
      this.beforeRegisterAccess();
    let target = this.recent;
    if (target === undefined || address < target.base || address >= target.base + target.size) {
      target = this.attachmentAt(address);
      if (target === undefined) throw new BusError('that address is reserved');
      this.recent = target;
    }
    const { transfer } = this;
    transfer.address = address;
    transfer.offset = (address - target.base) | 0;
    transfer.size = size;
    transfer.master = master;
    transfer.wait = 0;
    transfer.harmless = false;
    return target.device;
  }
}
