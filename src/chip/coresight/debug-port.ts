import { Emitter } from '../../sim/emitter.js';
import type { Channel } from '../../sim/inputs.js';
import type { Part } from '../../sim/part.js';
import type { Bus } from '../bus/bus.js';
import type { AddressRange } from '../bus/marks.js';
import { BusError, BusStall, Master, type Size } from '../bus/transfer.js';
import { isDebugRegister } from '../memory-map.js';

/** The widest aligned transfer that fits in what is left. */
function sizeAt(address: number, left: number): Size {
  if (address % 4 === 0 && left >= 4) return 4;
  return address % 2 === 0 && left >= 2 ? 2 : 1;
}

/** Gives `undefined` for a transfer that fails or hangs. */
function attempt<T>(transfer: () => T, failed?: (stalled: boolean) => void): T | undefined {
  try {
    return transfer();
  } catch (thrown) {
    if (!(thrown instanceof BusError || thrown instanceof BusStall)) throw thrown;
    failed?.(thrown instanceof BusStall);
    return undefined;
  }
}

/** Reads as much of a range as is readable, without side effects. */
export function peekBlock(bus: Bus, address: number, length: number): Uint8Array {
  const bytes = new Uint8Array(Math.max(0, Math.min(length, 2 ** 32 - address)));
  for (let done = 0; done < bytes.length;) {
    const at = address + done;
    const region = bus.plainRegion(at);
    if (region !== undefined) {
      const offset = at - region.base;
      const part = region.bank.bytes.subarray(offset, offset + bytes.length - done);
      bytes.set(part, done);
      done += part.length;
      continue;
    }
    const size = sizeAt(at, bytes.length - done);
    const value = attempt(() => bus.read(at, size, Master.Peek));
    if (value === undefined) return bytes.subarray(0, done);
    for (let lane = 0; lane < size; lane++) bytes[done++] = value >>> (lane * 8);
  }
  return bytes;
}

/** A little-endian value of up to four bytes, without side effects; undefined if it is unreadable. */
export function peekValue(bus: Bus, address: number, size: number): number | undefined {
  const bytes = peekBlock(bus, address, size);
  if (bytes.length < size) return undefined;
  let value = 0;
  for (let lane = 0; lane < size; lane++) value |= bytes[lane] << (lane * 8);
  return value >>> 0;
}

/**
 * The bus as a probe has it: real accesses, with side effects, that take no simulated time.
 * The gdb server and the SWD port both come in here. Use it only between runs of the chip.
 */
export class DebugPort {
  /** Whether the latest access to fail did so because a device held the bus, and may yet succeed. */
  stalled = false;
  /** Fires with the addresses that a write has reached. */
  readonly written = new Emitter<AddressRange>();
  private readonly reads: Channel<{ address: number; size: Size }, number | undefined>;
  private readonly writes: Channel<{ address: number; bytes: Uint8Array }, number>;

  constructor(
    part: Part,
    private readonly bus: Bus,
  ) {
    this.reads = part.input('read', ({ address, size }) => this.readNow(address, size));
    this.writes = part.input('write', ({ address, bytes }) => this.writeNow(address, bytes));
  }

  /** An aligned read. Gives `undefined` on a bus error. */
  read(address: number, size: Size = 4): number | undefined {
    // Only a read that may change the chip needs to be an input.
    const harmless = isDebugRegister(address) || this.bus.arena.mapped(address) !== undefined;
    return harmless ? this.readNow(address, size) : this.reads.send({ address, size });
  }

  /** An aligned write. Gives false on a bus error. */
  write(address: number, value: number, size: Size = 4): boolean {
    if (isDebugRegister(address)) {
      this.bus.write(address, size, value, Master.Probe);
      return true;
    }
    const bytes = Uint8Array.from({ length: size }, (_, lane) => value >>> (lane * 8));
    return this.writeBlock(address, bytes) === size;
  }

  /** Gives how many bytes were written before any bus error. */
  writeBlock(address: number, bytes: Uint8Array): number {
    if (isDebugRegister(address)) return this.writeNow(address, bytes);
    return this.writes.send({ address, bytes: new Uint8Array(bytes) });
  }

  private readNow(address: number, size: Size): number | undefined {
    return this.attempt(() => this.bus.read(address, size, Master.Probe) >>> 0);
  }

  private attempt<T>(transfer: () => T): T | undefined {
    return attempt(transfer, (stalled) => (this.stalled = stalled));
  }

  private writeNow(address: number, bytes: Uint8Array): number {
    let done = 0;
    this.attempt(() => {
      while (done < bytes.length && address + done < 2 ** 32) {
        done += this.writePart(address + done, bytes.subarray(done));
      }
    });
    this.written.emit({ address, length: done });
    return done;
  }

  private writePart(address: number, bytes: Uint8Array): number {
    const region = this.bus.plainRegion(address);
    if (region?.bank.writable) {
      const offset = address - region.base;
      const part = bytes.subarray(0, region.bank.size - offset);
      region.bank.write(offset, part);
      return part.length;
    }
    const size = sizeAt(address, bytes.length);
    const value = bytes.subarray(0, size).reduceRight((high, byte) => (high << 8) | byte, 0);
    this.bus.write(address, size, value, Master.Probe);
    return size;
  }
}
