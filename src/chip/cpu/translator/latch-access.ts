// The front of every device access by translated code. The commonest ones are made here, in
// WebAssembly, on latches that their peripherals keep in the arena, or from a counter's trend. Any
// other goes on to TypeScript.

import { EXCHANGE_LATCH, PORT_LATCHES } from '../../bus/arena.js';
import type { Bus } from '../../bus/bus.js';
import { Exchange, NO_WORD } from '../../bus/exchange-latch.js';
import { WordMark } from '../../bus/marks.js';
import { Latch, LATCH_BYTES, WHOLE_PORT } from '../../bus/port-latch.js';
import { GPIO_PORTS, SCB_BASE, SSP_BASE } from '../../memory-map.js';
import { SSP } from '../../peripherals/ssp/registers.js';
import { masksOf } from '../../registers/spec.js';
import { SCB } from '../../system/registers.js';
import { Slot } from '../registers.js';
import { NO_STEADY_READ } from '../runtime/dispatcher.js';
import { MAY_PEND, pendSv } from '../runtime/nvic-code.js';
import {
  block,
  br,
  call,
  type Code,
  get,
  i32,
  loadSlot,
  ret,
  select,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { compileModule, instantiate } from '../wasm/module.js';
import { Type, TYPES } from './abi.js';
import { COUNT_AT_ZERO, COUNT_STEP, COUNTING_READ, type DeviceAccess } from './device-access.js';

enum Local {
  Address,
  Size,
  Value,
  Latch,
  Mask,
  Changed,
  Elapsed,
}

enum Import {
  Load,
  Store,
  Exchange,
}

const [ADDRESS, VALUE, MASK] = [get(Local.Address), get(Local.Value), get(Local.Mask)];
const [BUDGET, ELAPSED] = [loadSlot(Slot.Budget), get(Local.Elapsed)];
const [DR, SR] = [SSP.registers.DR, SSP.registers.SR].map(({ offset }) => SSP_BASE + offset);
const ICSR = SCB_BASE + SCB.registers.ICSR.offset;
/** The slot that holds the size of the accesses that may be made here: 4, or 0 under a watchpoint. */
const DIRECT_SIZE = PORT_LATCHES.end / 4 - 1;

/** Gives the functions that units import for a load and for a store. */
export function withLatchAccess(bus: Bus, load: DeviceAccess, store: DeviceAccess): unknown[] {
  const { arena, exchangeLatch } = bus;
  const followTraps = (): void => {
    const { base, count, stride } = GPIO_PORTS;
    const trapped = ([WordMark.ReadTrap, WordMark.WriteTrap] as const).some(
      (trap) =>
        arena.isTrapped(trap, base, count * stride) ||
        arena.isTrapped(trap, DR, 8) ||
        arena.isTrapped(trap, ICSR, 4),
    );
    arena.words[DIRECT_SIZE] = trapped ? 0 : 4;
  };
  arena.trapsSet.on(followTraps);
  followTraps();
  const bodies = [
    front(Import.Load, [
      when(IS_PORT, loadPort()),
      when(i32.eq(loadSlot(Slot.SteadyPc), i32.const(COUNTING_READ)), loadCount()),
      when(isAt(SR), loadStatus()),
      when(isAt(DR), loadAnswer()),
    ]),
    front(Import.Store, [
      when(IS_PORT, storePort()),
      when(isAt(DR), storeWord()),
      when(isAt(ICSR), storeIcsr()),
    ]),
  ];
  const module = compileModule({
    types: [...TYPES, [1, 1]],
    imports: [Type.DeviceAccess, Type.DeviceAccess, TYPES.length],
    functions: bodies.map((body) => ({ type: Type.DeviceAccess, locals: 4, body })),
  });
  const imports = [load, store, exchangeLatch.exchange];
  return instantiate(module, { memory: arena.memory, imports });
}

const FALLBACK = {};
const giveUpIf = (test: Code): Code => when(test, br(FALLBACK));
const isAt = (address: number): Code => i32.eq(ADDRESS, i32.const(address));
const without = (bits: Code, others: Code): Code => i32.and(bits, i32.xor(others, i32.const(-1)));

function front(fallback: Import, accesses: Code): Code {
  return [
    block(FALLBACK, [giveUpIf(i32.ne(get(Local.Size), loadSlot(DIRECT_SIZE))), accesses]),
    ret(call(fallback, ADDRESS, get(Local.Size), VALUE)),
  ];
}

/** Ends an access that has changed something. */
const DONE = [storeSlot(Slot.SteadyPc, i32.const(NO_STEADY_READ)), ret(i32.const(1))];

/** Ends a load whose value holds until the budget is down to `until`. */
function steady(value: Code, until: Code = i32.const(0)): Code {
  return [
    storeSlot(Slot.DeviceValue, value),
    storeSlot(Slot.SteadyPc, loadSlot(Slot.Pc)),
    storeSlot(Slot.SteadyAddress, ADDRESS),
    storeSlot(Slot.SteadyBudget, until),
    ret(i32.const(1)),
  ];
}

/** How an RTOS asks for a switch of tasks. */
function storeIcsr(): Code {
  const isYield = i32.eq(VALUE, i32.const(masksOf(SCB.registers.ICSR).PENDSVSET));
  return when(i32.and(isYield, MAY_PEND), [pendSv(), DONE]);
}

function loadCount(): Code {
  const isSame = i32.eq(ADDRESS, loadSlot(Slot.SteadyAddress));
  const count = i32.sub(loadSlot(COUNT_AT_ZERO), i32.mul(loadSlot(COUNT_STEP), BUDGET));
  return when(i32.and(isSame, i32.gtS(BUDGET, loadSlot(Slot.SteadyBudget))), [
    storeSlot(Slot.DeviceValue, count),
    ret(i32.const(1)),
  ]);
}

/** The bits of an address that choose a GPIO port, and its pins. */
const [PORT_BITS, MASK_BITS] = [(GPIO_PORTS.count - 1) * GPIO_PORTS.stride, WHOLE_PORT << 2];
const IS_PORT = i32.eq(
  i32.and(ADDRESS, i32.const(~(PORT_BITS | MASK_BITS))),
  i32.const(GPIO_PORTS.base),
);
const LATCH_SHIFT = Math.log2(GPIO_PORTS.stride / LATCH_BYTES);
const FIND_PORT = [
  set(Local.Latch, i32.shrU(i32.and(ADDRESS, i32.const(PORT_BITS)), i32.const(LATCH_SHIFT))),
  set(Local.Mask, i32.and(i32.shrU(ADDRESS, i32.const(2)), i32.const(WHOLE_PORT))),
];
const port = (word: Latch): Code => i32.load(get(Local.Latch), PORT_LATCHES.start + word * 4);
/** An access to no pin may still need the warning for a port without its clock. */
const IS_NOT_HELD = i32.or(without(MASK, port(Latch.Held)), i32.eqz(MASK));

function loadPort(): Code {
  return [FIND_PORT, giveUpIf(IS_NOT_HELD), steady(i32.and(port(Latch.Levels), MASK))];
}

function storePort(): Code {
  const [levels, changed] = [port(Latch.Levels), get(Local.Changed)];
  return [
    FIND_PORT,
    when(i32.eq(MASK, i32.const(WHOLE_PORT)), set(Local.Mask, without(MASK, port(Latch.Inputs)))),
    set(Local.Changed, i32.and(i32.xor(levels, VALUE), MASK)),
    giveUpIf(i32.or(IS_NOT_HELD, without(changed, port(Latch.Writable)))),
    i32.store(get(Local.Latch), PORT_LATCHES.start + Latch.Levels * 4, i32.xor(levels, changed)),
    DONE,
  ];
}

const ssp = (word: Exchange): Code => loadSlot(EXCHANGE_LATCH.start / 4 + word);
const setSsp = (word: Exchange, value: Code): Code =>
  storeSlot(EXCHANGE_LATCH.start / 4 + word, value);
const REQUIRE_OPEN = giveUpIf(i32.eqz(ssp(Exchange.Open)));
const IS_IDLE = i32.eq(ssp(Exchange.Word), i32.const(NO_WORD));
const MEASURE = set(Local.Elapsed, i32.sub(ssp(Exchange.WrittenAt), BUDGET));

function storeWord(): Code {
  const start = i32.sub(BUDGET, i32.const(1));
  return [
    REQUIRE_OPEN,
    giveUpIf(i32.or(i32.eqz(IS_IDLE), i32.gtS(start, ssp(Exchange.FreeAt)))),
    setSsp(Exchange.Word, i32.and(VALUE, i32.const(0xffff))),
    setSsp(Exchange.WrittenAt, BUDGET),
    DONE,
  ];
}

function loadStatus(): Code {
  const answerAt = i32.sub(ssp(Exchange.WrittenAt), ssp(Exchange.ToAnswer));
  return [
    REQUIRE_OPEN,
    when(IS_IDLE, steady(ssp(Exchange.IdleStatus))),
    MEASURE,
    when(i32.geS(ELAPSED, ssp(Exchange.ToAnswer)), steady(ssp(Exchange.DoneStatus))),
    steady(
      ssp(Exchange.BusyStatus),
      select(i32.gtS(answerAt, i32.const(0)), answerAt, i32.const(0)),
    ),
  ];
}

function loadAnswer(): Code {
  const isEarly = i32.ltS(ELAPSED, ssp(Exchange.ToAnswer));
  return [
    REQUIRE_OPEN,
    MEASURE,
    giveUpIf(i32.or(IS_IDLE, i32.or(isEarly, i32.geS(ELAPSED, ssp(Exchange.ToTimeout))))),
    storeSlot(Slot.DeviceValue, call(Import.Exchange, ssp(Exchange.Word))),
    setSsp(Exchange.Word, i32.const(NO_WORD)),
    setSsp(Exchange.FreeAt, i32.sub(ssp(Exchange.WrittenAt), ssp(Exchange.ToNext))),
    DONE,
  ];
}
