import type { Size } from '../../chip/bus/transfer.js';
import type { OtherMasters } from '../../chip/peripherals/exbus/other-masters.js';
import { hex } from '../../formats/hex.js';
import { InputError } from '../../formats/input-error.js';
import { ADDRESS, check, SIZE, VALUES } from '../arguments.js';
import type { DeviceDispatcher } from './dispatcher.js';
import type { DeviceBusMaster } from './types.js';

/** Lets the device with this name be a master of the external bus. */
export function busMaster(
  name: string,
  masters: OtherMasters,
  dispatcher: DeviceDispatcher,
): DeviceBusMaster {
  const hold = dispatcher.actuator<boolean>((held) => {
    if (held) masters.acquire(name);
    else masters.release(name);
  });
  const noteRead = dispatcher.actuator<number>((address) => masters.noteRead(name, address));
  const write = dispatcher.actuator<[number, Size, number]>((access) => {
    masters.write(name, ...access);
  });

  // A handler's writes take effect when it returns, but it must be able to read them back.
  const written = new WeakMap<object, Map<number, number>>();
  const writtenBytes = (): Map<number, number> => {
    const call = dispatcher.currentCall;
    const bytes = (call && written.get(call)) ?? new Map<number, number>();
    if (call) written.set(call, bytes);
    return bytes;
  };
  const isFree = (): boolean => masters.obstacle(name) === undefined;

  return {
    get free(): boolean {
      return isFree();
    },
    acquire: () => hold(true),
    release: () => hold(false),
    read: (address, size = 4) => {
      checkPlace(address, size);
      const { bank, base } = masters.memoryAt(address);
      if (!isFree()) {
        noteRead(address);
        return 2 ** (size * 8) - 1;
      }
      const pending = writtenBytes();
      let value = 0;
      for (let at = address + size - 1; at >= address; at--) {
        value = value * 256 + (pending.get(at) ?? bank.bytes[at - base]);
      }
      return value;
    },
    write: (address, value, size = 4) => {
      checkPlace(address, size);
      check('value', VALUES[size], value);
      const takesEffect = masters.memoryAt(address).bank.writable && isFree();
      write([address, size, value]);
      if (!takesEffect) return;
      const pending = writtenBytes();
      for (let byte = 0; byte < size; byte++) {
        pending.set(address + byte, (value >>> (byte * 8)) & 0xff);
      }
    },
  };
}

function checkPlace(address: number, size: Size): void {
  check('address', ADDRESS, address);
  check('size', SIZE, size);
  if (address % size !== 0) {
    throw new InputError(`address: expected a multiple of ${size}, not ${hex(address)}`);
  }
}
