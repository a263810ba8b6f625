// The front of every device access by translated code. A word access to a GPIO port's DATA is made
// here, in WebAssembly, if the port's latch holds the pins. Any other goes on to TypeScript.

import { type Arena, PORT_LATCHES } from '../../bus/arena.js';
import { WordMark } from '../../bus/marks.js';
import { Latch, LATCH_BYTES, WHOLE_PORT } from '../../bus/port-latch.js';
import { GPIO_PORTS } from '../../memory-map.js';
import { Slot } from '../registers.js';
import { NO_STEADY_READ } from '../runtime/dispatcher.js';
import {
  block,
  br,
  call,
  type Code,
  get,
  i32,
  loadSlot,
  ret,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { compileModule, instantiate } from '../wasm/module.js';
import { Type, TYPES } from './abi.js';
import type { DeviceAccess } from './device-access.js';

const [ADDRESS, SIZE, VALUE, LATCH, MASK, CHANGED] = [0, 1, 2, 3, 4, 5];
const [LOAD, STORE] = [0, 1];
const { base, stride, count } = GPIO_PORTS;
/** The bits of an address that choose the port, and the pins. */
const [PORT_BITS, MASK_BITS] = [(count - 1) * stride, WHOLE_PORT << 2];
/** The slot that holds the size of the accesses that may be made here: 4, or 0 under a watchpoint. */
const DIRECT_SIZE = PORT_LATCHES.end / 4 - 1;

const latch = (word: Latch): Code => i32.load(get(LATCH), PORT_LATCHES.start + word * 4);
const without = (bits: Code, others: Code): Code => i32.and(bits, i32.xor(others, i32.const(-1)));

/** Gives the functions that units import for a load and for a store. */
export function withPortAccess(arena: Arena, load: DeviceAccess, store: DeviceAccess): unknown[] {
  const followTraps = (): void => {
    const isTrapped = (trap: WordMark.ReadTrap | WordMark.WriteTrap): boolean =>
      arena.isTrapped(trap, base, count * stride);
    arena.words[DIRECT_SIZE] =
      isTrapped(WordMark.ReadTrap) || isTrapped(WordMark.WriteTrap) ? 0 : 4;
  };
  arena.trapsSet.on(followTraps);
  followTraps();
  const module = compileModule({
    types: TYPES,
    imports: [Type.DeviceAccess, Type.DeviceAccess],
    functions: [front(LOAD, loadLatch), front(STORE, storeLatch)].map((body) => {
      return { type: Type.DeviceAccess, locals: 3, body };
    }),
  });
  return instantiate(module, { memory: arena.memory, imports: [load, store] });
}

/** `access` is given a way to make code that gives up if a test is not zero. */
function front(fallback: number, access: (giveUpIf: (test: Code) => Code) => Code): Code {
  const slow = {};
  const giveUpIf = (test: Code): Code => when(test, br(slow));
  const address = get(ADDRESS);
  const port = i32.and(address, i32.const(PORT_BITS));
  return [
    block(slow, [
      giveUpIf(i32.ne(i32.and(address, i32.const(~(PORT_BITS | MASK_BITS))), i32.const(base))),
      giveUpIf(i32.ne(get(SIZE), loadSlot(DIRECT_SIZE))),
      set(LATCH, i32.shrU(port, i32.const(Math.log2(stride / LATCH_BYTES)))),
      set(MASK, i32.and(i32.shrU(address, i32.const(2)), i32.const(WHOLE_PORT))),
      access(giveUpIf),
      ret(i32.const(1)),
    ]),
    ret(call(fallback, address, get(SIZE), get(VALUE))),
  ];
}

/** An access to no pin may still need the warning for a port without its clock. */
const IS_NOT_HELD = i32.or(without(get(MASK), latch(Latch.Held)), i32.eqz(get(MASK)));

function loadLatch(giveUpIf: (test: Code) => Code): Code {
  return [
    giveUpIf(IS_NOT_HELD),
    storeSlot(Slot.DeviceValue, i32.and(latch(Latch.Levels), get(MASK))),
    storeSlot(Slot.SteadyPc, loadSlot(Slot.Pc)),
    storeSlot(Slot.SteadyAddress, get(ADDRESS)),
    storeSlot(Slot.SteadyBudget, i32.const(0)),
  ];
}

function storeLatch(giveUpIf: (test: Code) => Code): Code {
  const isWhole = i32.eq(get(MASK), i32.const(WHOLE_PORT));
  const levels = i32.xor(latch(Latch.Levels), get(CHANGED));
  return [
    when(isWhole, set(MASK, without(get(MASK), latch(Latch.Inputs)))),
    set(CHANGED, i32.and(i32.xor(latch(Latch.Levels), get(VALUE)), get(MASK))),
    giveUpIf(i32.or(IS_NOT_HELD, without(get(CHANGED), latch(Latch.Writable)))),
    i32.store(get(LATCH), PORT_LATCHES.start + Latch.Levels * 4, levels),
    storeSlot(Slot.SteadyPc, i32.const(NO_STEADY_READ)),
  ];
}
