// The interpreter's code for each primitive. Whatever is rare or can fail goes to JavaScript.

import { WordMark } from '../../bus/marks.js';
import { Flow } from '../hooks.js';
import { Op, SpecialRegister, TAKEN_CYCLES } from '../instruction.js';
import { Seen } from '../feedback.js';
import { Slot } from '../registers.js';
import { FastPath, Import, invoke, mayTake, Routine, wideRowOf } from '../runtime/abi.js';
import { bankOf, deltaOf, markSeen, seenAt, waitsOf } from '../runtime/lookup.js';
import { SPOIL } from '../runtime/wait-loops.js';
import { alu, isSpecialTarget } from '../wasm/alu.js';
import {
  br,
  type Code,
  DROP,
  get,
  i32,
  LOADS,
  loadSlot,
  loop,
  rarely,
  set,
  STORES,
  storeSlot,
  when,
} from '../wasm/code.js';
import { conditionTest, FLAGS_IN_SLOTS, storeFlags } from '../wasm/flags.js';
import { BANKS_START, Local, RECORDS_START } from '../wasm/layout.js';
import { readSpecial, writeSpecial } from '../wasm/special.js';
import { Exit, LoopLocal as L } from './abi.js';
import { Field, type Shape } from './records.js';

const [PC, ADDRESS, BANK, LIST] = [L.Pc, L.Address, L.Bank, L.List].map(get);
const [OFFSET, TARGET] = [get(Local.Offset), get(Local.Target)];
const [ONE, TWO] = [1, 2].map(i32.const);

export const field = (offset: Field): Code => i32.load8U(get(L.Record), RECORDS_START + offset);
const register = (offset: Field): Code => i32.load(field(offset), 0);
const setRegister = (offset: Field, value: Code): Code => i32.store(field(offset), 0, value);
const IMM = i32.load(get(L.Record), RECORDS_START + Field.Imm);
const [A, B] = [register(Field.N), i32.add(register(Field.M), IMM)];
export const OPERANDS = { a: A, b: B, imm: IMM };
const LITERAL = i32.add(i32.and(loadSlot(Slot.PcOperand), i32.const(~3)), IMM);
const BRANCH_TARGET = i32.add(loadSlot(Slot.PcOperand), IMM);
const LINK = storeSlot(Slot.Lr, i32.or(get(L.Next), ONE));

const addCycles = (cycles: Code): Code => set(L.Cycles, i32.add(get(L.Cycles), cycles));
export const slowlyIf = (test: Code): Code => rarely(test, br(Exit.slowly));
export const flow = (kind: Flow): Code => set(L.Flow, i32.const(kind));
const jump = (target: Code): Code => [set(L.Next, target), br(Exit.jumped)];
const even = (address: Code): Code => i32.and(address, i32.const(~1));

/** Lets a probe for a wait loop know of a store to an arena offset. */
const noteWrite = (offset: Code): Code =>
  rarely(get(L.Probe), [invoke(Routine.NoteWrite, offset), DROP]);

/** Leaves a return to the slow path, unless generated code can do it. */
const prepareReturn = (code: Code, msp: Code): Code =>
  slowlyIf(i32.eqz(invoke(Routine.PrepareReturn, code, msp)));

export function handler(shape: Shape, marksStart: number): Code {
  const code: Code[] = [];
  const out = { flags: FLAGS_IN_SLOTS, emit: (...more: Code[]) => code.push(more) };
  const result = alu(out, shape, A, B);
  if (result === undefined) return [otherHandler(shape, marksStart), br(Exit.next)];
  return [code, setRegister(Field.D, result), storeFlags(out.flags), br(Exit.next)];
}

function otherHandler(shape: Shape, marksStart: number): Code {
  const { op, size, signed, variant } = shape;
  switch (op) {
    case Op.Nop:
      return [];
    case Op.Adr:
      return setRegister(Field.D, LITERAL);
    case Op.AddToSp:
      return [
        set(Local.Target, i32.and(i32.add(A, B), i32.const(~3))),
        slowlyIf(i32.ltU(TARGET, loadSlot(Slot.StackLow))),
        storeSlot(Slot.Sp, TARGET),
      ];
    case Op.Load:
    case Op.LoadLiteral:
    case Op.Store:
      return [
        locate(op === Op.LoadLiteral ? LITERAL : i32.add(A, B), size),
        slowlyIf(isMarked(OFFSET, op === Op.Store, marksStart)),
        addCycles(waitsOf(BANK)),
        op === Op.Store
          ? [noteWrite(OFFSET), STORES[size](OFFSET, 0, register(Field.D))]
          : setRegister(Field.D, LOADS[size][Number(signed)](OFFSET, 0)),
      ];
    case Op.Ldm:
    case Op.Stm:
    case Op.Push:
    case Op.Pop:
      return multiple(shape, marksStart);
    case Op.BranchIf: {
      const taken = [addCycles(i32.const(TAKEN_CYCLES)), flow(Flow.Branch), jump(BRANCH_TARGET)];
      return when(conditionTest(FLAGS_IN_SLOTS, variant), taken);
    }
    case Op.Branch:
      return [flow(Flow.Branch), jump(BRANCH_TARGET)];
    case Op.Bl:
      return [flow(Flow.Call), LINK, jump(BRANCH_TARGET)];
    case Op.Blx:
    case Op.Bx:
    case Op.AddToPc: {
      const note = [invoke(Import.NoteJump, PC, TARGET), DROP];
      return [
        flow(op === Op.Blx ? Flow.Call : Flow.Indirect),
        op === Op.Blx ? slowlyIf(isSpecialTarget(B)) : [],
        op === Op.Bx
          ? rarely(isSpecialTarget(B), [
              prepareReturn(B, loadSlot(Slot.Sp)),
              set(L.Next, B),
              br(Exit.returning),
            ])
          : [],
        set(Local.Target, even(i32.add(A, B))),
        op === Op.Blx ? LINK : [],
        set(L.Next, TARGET),
        // Where a plain return goes is of no use to the translator.
        when(i32.eqz(seenAt(get(L.Next), Seen.ReturnSite)), note),
        br(Exit.jumped),
      ];
    }
    case Op.Wfi:
      return [slowlyIf(i32.eqz(invoke(Routine.MayDoze))), br(Exit.dozing)];
    case Op.Cps:
      return specialWrite(SpecialRegister.Primask, IMM);
    case Op.Msr:
      return variant < 0 ? br(Exit.slowly) : specialWrite(variant, A);
    case Op.Mrs:
      if (variant < 0) return br(Exit.slowly);
      return setRegister(
        Field.D,
        readSpecial(variant, FLAGS_IN_SLOTS, () => loadSlot(Slot.Sp)),
      );
    default:
      return br(Exit.slowly);
  }
}

function specialWrite(sysm: SpecialRegister, value: Code): Code {
  const { unusual, code } = writeSpecial(sysm, value);
  if (sysm === SpecialRegister.Primask && unusual !== undefined) {
    return [
      rarely(unusual, [slowlyIf(i32.eqz(mayTake(FastPath.Entry))), code, br(Exit.unmasked)]),
      code,
    ];
  }
  // A probe for a wait loop does not compare the stack that is not in use.
  const movesStack = sysm === SpecialRegister.Msp || sysm === SpecialRegister.Psp;
  return [unusual === undefined ? [] : slowlyIf(unusual), code, movesStack ? SPOIL : []];
}

/** Sets `Address`, `Bank` and `Offset`, and notes the bank for the translator. */
function locate(address: Code, alignment: number): Code {
  const banks = i32.or(i32.load16U(wideRowOf(PC), BANKS_START), i32.shl(ONE, BANK));
  return [
    set(L.Address, address),
    set(L.Bank, bankOf(ADDRESS)),
    i32.store16(wideRowOf(PC), BANKS_START, banks),
    slowlyIf(i32.or(i32.eqz(BANK), i32.and(ADDRESS, i32.const(alignment - 1)))),
    set(Local.Offset, i32.add(ADDRESS, deltaOf(BANK))),
  ];
}

function isMarked(offset: Code, storing: boolean, marksStart: number): Code {
  const mark = i32.load8U(i32.shrU(offset, TWO), marksStart);
  return storing
    ? i32.ne(mark, i32.const(WordMark.Dirty))
    : i32.and(mark, i32.const(WordMark.ReadTrap));
}

/** Checks every word first, so that the slow path can start from nothing. */
function multiple({ op, variant }: Shape, marksStart: number): Code {
  const storing = op === Op.Stm || op === Op.Push;
  const returns = variant === 1;
  const bytes = i32.shl(field(Field.Count), TWO);
  const last = (start: Code): Code => i32.sub(i32.add(start, bytes), i32.const(4));
  const slot = i32.shl(i32.ctz(LIST), TWO);
  const [check, copy] = [{}, {}];
  const writeBack = setRegister(Field.N, op === Op.Push ? ADDRESS : i32.add(ADDRESS, bytes));
  return [
    returns ? flow(Flow.Indirect) : [],
    op === Op.Push ? markSeen(PC, Seen.Prologue) : [],
    locate(op === Op.Push ? i32.sub(A, bytes) : A, 4),
    slowlyIf(i32.ne(bankOf(last(ADDRESS)), BANK)),
    op === Op.Push ? slowlyIf(i32.ltU(ADDRESS, loadSlot(Slot.StackLow))) : [],
    set(Local.Target, last(OFFSET)),
    returns
      ? rarely(
          isSpecialTarget(i32.load(TARGET, 0)),
          prepareReturn(i32.load(TARGET, 0), i32.add(ADDRESS, bytes)),
        )
      : [],
    loop(check, [
      slowlyIf(isMarked(TARGET, storing, marksStart)),
      storing ? noteWrite(TARGET) : [],
      set(Local.Target, i32.sub(TARGET, i32.const(4))),
      when(i32.geU(TARGET, OFFSET), br(check)),
    ]),

    addCycles(i32.mul(waitsOf(BANK), field(Field.Count))),
    // A base that is in the list is stored as it was, and ends with the value that is loaded.
    storing ? [] : writeBack,
    set(L.List, IMM),
    loop(copy, [
      storing ? i32.store(OFFSET, 0, i32.load(slot, 0)) : i32.store(slot, 0, i32.load(OFFSET, 0)),
      set(Local.Offset, i32.add(OFFSET, i32.const(4))),
      set(L.List, i32.and(LIST, i32.sub(LIST, ONE))),
      when(LIST, br(copy)),
    ]),
    storing ? writeBack : [],
    returns
      ? [
          set(L.Next, loadSlot(Slot.PcOperand)),
          rarely(isSpecialTarget(get(L.Next)), br(Exit.returning)),
          jump(even(get(L.Next))),
        ]
      : [],
  ];
}
