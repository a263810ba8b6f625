// Loads and stores. Each expects the banks that the interpreter saw it use, and takes a side exit
// for anything else before it has changed anything: another address, a misaligned one, or a marked word.

import type { Arena } from '../../bus/arena.js';
import type { Bank } from '../../bus/bank.js';
import { WordMark } from '../../bus/marks.js';
import { Op, PC_IN_LIST } from '../instruction.js';
import { Slot } from '../registers.js';
import { extend, isSpecialTarget } from '../wasm/alu.js';
import {
  block,
  br,
  call,
  type Code,
  get,
  i32,
  LOADS,
  loadSlot,
  STORES,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { Local } from '../wasm/layout.js';
import { Import, UnitLocal } from './abi.js';
import { guardStack, operands } from './emit-data.js';
import { type Path, registersIn } from './path.js';
import { isStore, literalAddress, type Step, transfersOf } from './step.js';

export interface MemoryView {
  readonly arena: Arena;
  readonly checksReads: boolean;
}

const [OFFSET, BUDGET] = [get(Local.Offset), get(UnitLocal.Budget)];

export function emitMemory(path: Path, step: Step, view: MemoryView): void {
  const { instruction } = step;
  const { op, d, size, signed, count } = instruction;
  if (step.literal !== undefined) return path.write(d, i32.const(step.literal));
  if (count > 0) return multiple(path, step, view);

  const address =
    op === Op.LoadLiteral
      ? i32.const(literalAddress(step.address, instruction))
      : i32.add(...operands(path, step));
  const value = op === Op.Store ? path.read(d, step) : i32.const(0);
  if (step.callsOut) return callOut(path, step, view, address, value);
  const start = locate(path, step, view, address);
  if (op === Op.Store) path.emit(STORES[size](OFFSET, start, value));
  else path.write(d, LOADS[size][Number(signed)](OFFSET, start));
}

/** Takes a side exit for a branch to `Target` that is an exception return or would clear the Thumb bit. */
export function guardTarget(path: Path, step: Step): void {
  path.sideExitIf(isSpecialTarget(get(Local.Target)), step.address);
}

/** A POP with PC leaves it in `Target`. */
function multiple(path: Path, step: Step, view: MemoryView): void {
  const { op, n, imm, count } = step.instruction;
  const base = path.read(n, step);
  const moved = i32.add(base, i32.const(op === Op.Push ? -4 * count : 4 * count));
  if (op === Op.Push) guardStack(path, step, moved);
  const start = locate(path, step, view, op === Op.Push ? moved : base, (at) => {
    if (!(imm & PC_IN_LIST)) return;
    path.emit(set(Local.Target, i32.load(OFFSET, at + 4 * (count - 1))));
    guardTarget(path, step);
  });

  const registers = registersIn(imm & ~PC_IN_LIST);
  if (isStore(step.instruction)) {
    const values = registers.map((slot) => path.read(slot, step));
    path.emit(values.map((value, index) => i32.store(OFFSET, start + 4 * index, value)));
    path.write(n, moved);
  } else {
    path.write(n, moved);
    registers.forEach((slot, index) => path.write(slot, i32.load(OFFSET, start + 4 * index)));
  }
}

/**
 * Checks an access and finds it in the arena: at `Offset` plus the number that this gives.
 * `lastCheck` may still take a side exit.
 */
function locate(
  path: Path,
  step: Step,
  view: MemoryView,
  address: Code,
  lastCheck?: (start: number) => void,
): number {
  const { banks } = step;
  const { waits } = view.arena;
  let start = 0;
  if (banks.length === 1) {
    start = banks[0].start;
    path.emit(offsetIn(banks[0], address));
    path.sideExitIf(outside(step, banks[0]), step.address);
  } else {
    const found = {};
    const arms = banks.map((bank) => [
      offsetIn(bank, address),
      when(i32.eqz(outside(step, bank)), [
        set(Local.Offset, i32.add(OFFSET, i32.const(bank.start))),
        set(Local.Wait, i32.const(waits[bank.id])),
        br(found),
      ]),
    ]);
    path.emit(block(found, [arms, path.sideExit(step.address)]));
  }
  const marked = isMarked(step, view, start);
  if (marked !== undefined) path.sideExitIf(marked, step.address);
  lastCheck?.(start);

  // The step is charged for its slowest bank, so a faster one gets the difference back.
  const slowest = Math.max(...banks.map(({ id }) => waits[id]));
  if (banks.some(({ id }) => waits[id] < slowest)) {
    const saved = i32.sub(i32.const(slowest), get(Local.Wait));
    const refund = i32.mul(saved, i32.const(transfersOf(step.instruction)));
    path.emit(set(UnitLocal.Budget, i32.add(BUDGET, refund)));
  }
  return start;
}

function offsetIn(bank: Bank, address: Code): Code {
  return set(Local.Offset, i32.sub(address, i32.const(bank.window?.base ?? 0)));
}

/** Rotating the alignment bits to the top lets one comparison test them and the range. */
function outside({ instruction }: Step, bank: Bank): Code {
  const { size, n } = instruction;
  const last = bank.size - size * transfersOf(instruction);
  if (size === 1 || n === Slot.Sp) return i32.gtU(OFFSET, i32.const(last));
  return i32.gtU(i32.rotr(OFFSET, i32.const(size >> 1)), i32.const(last / size));
}

/** The test for a word that needs the slow path, if one is needed. */
function isMarked(step: Step, { arena, checksReads }: MemoryView, start: number): Code | undefined {
  const storing = isStore(step.instruction);
  if (!storing && !checksReads) return undefined;
  const index = i32.shrU(OFFSET, i32.const(2));
  const words = transfersOf(step.instruction);
  const tests: Code[] = [];
  // Up to four marks at a time.
  for (let done = 0; done < words;) {
    const width = words - done >= 4 ? 4 : words - done >= 2 ? 2 : 1;
    const marks = LOADS[width][0](index, arena.marksStart + start / 4 + done);
    const each = 0x0101_0101 >>> (32 - 8 * width);
    const pattern = i32.const(each * (storing ? WordMark.Dirty : WordMark.ReadTrap));
    tests.push(
      storing ? (words === width ? i32.ne : i32.xor)(marks, pattern) : i32.and(marks, pattern),
    );
    done += width;
  }
  return tests.reduce((all, test) => i32.or(all, test));
}

/**
 * An access that may reach a peripheral, which sees the exact time and may shorten the burst.
 * The banks come first, or a `memcpy` that had once met a peripheral would be slow for good.
 */
function callOut(path: Path, step: Step, view: MemoryView, address: Code, value: Code): void {
  const { op, d, size, signed } = step.instruction;
  const storing = op === Op.Store;
  const done = {};
  path.charge();
  const inBanks = step.banks.map((bank) => {
    const access = [
      storing
        ? STORES[size](OFFSET, bank.start, value)
        : set(Local.Target, LOADS[size][0](OFFSET, bank.start)),
      set(UnitLocal.Budget, i32.sub(BUDGET, i32.const(view.arena.waits[bank.id]))),
      br(done),
    ];
    const marked = isMarked(step, view, bank.start);
    const ifPlain = marked === undefined ? access : when(i32.eqz(marked), access);
    return [offsetIn(bank, address), when(i32.eqz(outside(step, bank)), ifPlain)];
  });

  const pc = i32.const(step.address);
  const device = storing ? Import.DeviceStore : Import.DeviceLoad;
  const calling = path.fork();
  calling.emit(storeSlot(Slot.Budget, BUDGET), storeSlot(Slot.Pc, pc));
  // A peripheral may warn, and the warning's backtrace needs SP and the frame pointer.
  calling.store((1 << Slot.Sp) | (1 << 7));
  calling.sideExitIf(i32.eqz(call(device, address, i32.const(size), value)), step.address);
  calling.emit(set(UnitLocal.Budget, loadSlot(Slot.Budget)));
  if (storing) return path.emit(block(done, [inBanks, calling.code]));

  const unsteady = i32.or(
    i32.or(i32.xor(loadSlot(Slot.SteadyPc), pc), i32.xor(loadSlot(Slot.SteadyAddress), address)),
    i32.geS(loadSlot(Slot.SteadyBudget), BUDGET),
  );
  const fromDevice = [when(unsteady, calling.code), set(Local.Target, loadSlot(Slot.DeviceValue))];
  path.emit(block(done, [inBanks, fromDevice]));
  path.write(d, extend(get(Local.Target), size, signed));
}
