// The shadow of loads, stores and moves of SP, for the common case in which no check has anything to
// say. Each tests first, runs the handler, and changes shadow state only if the handler has done the
// instruction. `transfers.ts` does the same in TypeScript for every other case.
import { WordMark } from '../../bus/marks.js';
import type { Size } from '../../bus/transfer.js';
import { Op } from '../instruction.js';
import { Exit, LoopLocal } from '../interpreter/abi.js';
import { field, OPERANDS, slowlyIf } from '../interpreter/handlers.js';
import { Field, type Shape } from '../interpreter/records.js';
import { Slot } from '../registers.js';
import { bankOf } from '../runtime/lookup.js';
import { extend, isSpecialTarget } from '../wasm/alu.js';
import { br, type Code, get, i32, i64, LOADS, loadSlot, loop, rarely } from '../wasm/code.js';
import { select, set, STORES, when } from '../wasm/code.js';
import { Control, FIRST_MARKER, inEachByte, Marker, SCRATCH_IN_LIST, TORN } from './layout.js';
import { andThen, FOUR, isSet, NO_REGISTER, not, ONE, originFrom } from './shadow-code.js';
import { type ShadowCode, ShadowLocal as S, ZERO } from './shadow-code.js';

const [D, N, M] = [Field.D, Field.N, Field.M].map(field);
const { a: A, b: B, imm: IMM } = OPERANDS;
const [ADDRESS, CELL, END, BLANK] = [S.Address, S.Cell, S.End, S.Blank].map(get);
const [BITS, LIST, REGISTER, VIA_STACK] = [S.Bits, S.List, S.Register, S.ViaStack].map(get);
const PC = get(LoopLocal.Pc);
const SP = loadSlot(Slot.Sp);

const isWithin = (address: Code, start: Code, end: Code): Code => {
  return i32.ltU(i32.sub(address, start), i32.sub(end, start));
};
const wordOf = (size: Size): Code => (size === 4 ? CELL : i32.and(CELL, i32.const(~3)));
const fromStack = (s: ShadowCode, register: Code): Code => {
  return i32.eq(s.originAddress(register), i32.const(Marker.Stack));
};

/** A check wants to see where the value of a torn read is stored. */
const whileTorn = (s: ShadowCode, code: Code): Code => rarely(s.control(Control.TornRead), code);

export function shadowSingle(s: ShadowCode, { op, size, signed }: Shape, handler: Code): Code {
  const find = [
    set(S.Address, i32.add(A, B)),
    locate(s, size, i32.or(s.bits(N), s.bits(M))),
    set(S.ViaStack, op === Op.Load ? i32.or(fromStack(s, N), fromStack(s, M)) : ZERO),
  ];
  return op === Op.Load
    ? [find, testLoad(s, size), andThen(handler, load(s, D, size, signed))]
    : [
        find,
        testStore(s, size),
        whileTorn(s, slowlyIf(s.bits(D))),
        andThen(handler, store(s, D, size)),
      ];
}

export function shadowMultiple(s: ShadowCode, { op, variant }: Shape, handler: Code): Code {
  const bytes = i32.shl(field(Field.Count), i32.const(2));
  const find = [
    set(S.Address, op === Op.Push ? i32.sub(A, bytes) : A),
    set(S.End, i32.add(ADDRESS, bytes)),
    locate(s, 4, i32.or(s.bits(N), i32.ne(bankOf(ADDRESS), bankOf(i32.sub(END, FOUR))))),
  ];
  const step = [set(S.Cell, i32.add(CELL, FOUR)), set(S.Address, i32.add(ADDRESS, FOUR))];
  const rewind = [set(S.Cell, i32.sub(CELL, bytes)), set(S.Address, i32.sub(ADDRESS, bytes))];
  const forEachWord = (body: Code): Code => {
    const again = {};
    return [loop(again, [body, step, when(i32.ne(ADDRESS, END), br(again))]), rewind];
  };
  const forEachRegister = (list: Code, body: Code): Code => {
    const again = {};
    const next = [set(S.List, i32.and(LIST, i32.sub(LIST, ONE))), step, when(LIST, br(again))];
    const register = set(S.Register, i32.shl(i32.ctz(LIST), i32.const(2)));
    return [set(S.List, list), when(LIST, loop(again, [register, body, next]))];
  };

  if (op === Op.Stm) {
    const commit = forEachRegister(IMM, store(s, REGISTER, 4));
    const testValues = whileTorn(s, [forEachRegister(IMM, slowlyIf(s.bits(REGISTER))), rewind]);
    return [find, forEachWord(testStore(s, 4)), testValues, andThen(handler, commit)];
  }
  if (op === Op.Ldm) {
    const commit = forEachRegister(IMM, load(s, REGISTER, 4, false));
    const tests = [set(S.ViaStack, fromStack(s, N)), forEachWord(testLoad(s, 4))];
    return [find, tests, andThen(handler, commit)];
  }
  if (op === Op.Push) {
    const push = [
      i32.store(CELL, s.bitsPlane, i32.xor(s.bits(REGISTER), BLANK)),
      i32.store(CELL, s.tagsPlane, ZERO),
      s.setWordOrigin(CELL, s.origin(REGISTER)),
    ];
    const scratch = i32.and(IMM, i32.const(SCRATCH_IN_LIST));
    const mayReserve = i32.and(isSet(scratch), i32.shrU(IMM, i32.const(Slot.Lr)));
    const reserve = when(i32.and(s.instructionMarks, i32.const(WordMark.ReservesStack)), [
      set(S.Cell, i32.sub(CELL, bytes)),
      forEachRegister(scratch, allocate(s)),
    ]);
    const commit = [
      s.touch(CELL),
      forEachRegister(IMM, push),
      s.touch(i32.sub(CELL, FOUR)),
      when(mayReserve, reserve),
    ];
    const deeper = i32.ltU(ADDRESS, s.control(Control.StackDeepest));
    return [find, slowlyIf(deeper), andThen(handler, commit)];
  }
  const last = i32.sub(i32.add(CELL, bytes), FOUR);
  const oddReturn = i32.or(
    i32.xor(i32.load(last, s.bitsPlane), BLANK),
    isSpecialTarget(s.value(last)),
  );
  const pop = [
    set(S.Bits, i32.xor(i32.load(CELL, s.bitsPlane), BLANK)),
    s.setOrigin(REGISTER, s.wordOrigin(CELL)),
    rarely(BITS, [
      s.setOrigin(REGISTER, loadedOrigin(s, CELL)),
      // Assembly in a function may pop what its PUSH was taken only to make room for.
      when(isUnwrittenSlot(s, CELL), [
        set(S.Bits, ZERO),
        s.setOrigin(REGISTER, s.wordOrigin(CELL)),
      ]),
    ]),
    s.setBits(REGISTER, BITS),
  ];
  return [
    find,
    variant === 1 ? s.noteJump(s.value(last)) : [],
    slowlyIf(i32.or(i32.gtU(END, s.control(Control.StackTop)), variant === 1 ? oddReturn : ZERO)),
    andThen(
      handler,
      forEachRegister(i32.and(IMM, i32.const(0xff)), pop),
      variant === 1 ? Exit.jumped : Exit.next,
    ),
  ];
}

/** Stack that a function takes is undefined, whatever an earlier call has left there. */
export function shadowStackMove(s: ShadowCode, handler: Code): Code {
  const again = {};
  const grows = i32.ltU(ADDRESS, END);
  const outside = i32.or(
    i32.ltU(ADDRESS, s.control(Control.StackDeepest)),
    i32.gtU(ADDRESS, s.control(Control.StackTop)),
  );
  // A MOV that lowers SP may allocate an array or switch stacks.
  const unclear = i32.ne(N, i32.const(Slot.Sp * 4));
  const undefine = loop(again, [
    allocate(s),
    s.touch(CELL),
    set(S.Cell, i32.add(CELL, FOUR)),
    set(S.Address, i32.add(ADDRESS, FOUR)),
    when(grows, br(again)),
  ]);
  return [
    set(S.Address, i32.and(i32.add(A, B), i32.const(~3))),
    set(S.End, SP),
    slowlyIf(i32.or(s.bits(M), outside)),
    when(grows, locate(s, 4, i32.or(unclear, i32.ne(bankOf(ADDRESS), bankOf(i32.sub(END, FOUR)))))),
    andThen(handler, when(grows, undefine)),
  ];
}

function allocate(s: ShadowCode): Code {
  return [
    i32.store(CELL, s.bitsPlane, not(BLANK)),
    i32.store(CELL, s.tagsPlane, ZERO),
    s.setWordOrigin(CELL, originFrom(ZERO, PC)),
  ];
}

/** Whether a word is part of a frame, and nothing has written the whole of it since. */
function isUnwrittenSlot(s: ShadowCode, word: Code): Code {
  return i32.and(i32.eqz(s.wordOriginAddress(word)), isSet(s.wordOriginInstruction(word)));
}

/** Sets `Cell` and `Blank` for `Address`. */
function locate(s: ShadowCode, alignment: number, alsoSlowly: Code): Code {
  const bank = get(S.Low);
  const misaligned = i32.and(ADDRESS, i32.const(alignment - 1));
  return [
    set(S.Low, bankOf(ADDRESS)),
    slowlyIf(i32.or(i32.or(i32.eqz(bank), misaligned), alsoSlowly)),
    set(S.Cell, s.cellOf(ADDRESS, bank)),
    set(S.Blank, s.blankOf(bank)),
  ];
}

const tags = (s: ShadowCode, size: Size): Code => {
  return i32.and(LOADS[size][0](CELL, s.tagsPlane), s.control(Control.TagMask));
};
const ownTags = (s: ShadowCode, size: Size): Code => extend(s.control(Control.Writer), size, false);
const isDead = (s: ShadowCode): Code => isWithin(ADDRESS, s.control(Control.StackDeepest), SP);
const isOwnFrame = (s: ShadowCode): Code => isWithin(ADDRESS, SP, s.control(Control.FramesTop));
const bitsAt = (s: ShadowCode, size: Size): Code => {
  return extend(i32.xor(LOADS[size][0](CELL, s.bitsPlane), BLANK), size, false);
};

function testLoad(s: ShadowCode, size: Size): Code {
  const found = get(S.High);
  const foreign = i32.and(isSet(found), i32.ne(found, ownTags(s, size)));
  const nearNull = i32.ltU(ADDRESS, s.control(Control.NullEnd));
  // A word that holds the end of a string and undefined bytes: see `Access.bits`.
  const known = get(S.High);
  const zeroBytes = i32.and(i32.sub(known, i32.const(inEachByte(1))), not(known));
  const endsString = [
    set(S.High, i32.or(s.value(CELL), bitsAt(s, 4))),
    slowlyIf(i32.and(zeroBytes, i32.const(inEachByte(0x80)))),
  ];
  return [
    set(S.High, tags(s, size)),
    slowlyIf(i32.or(i32.or(foreign, nearNull), isDead(s))),
    size === 4 ? rarely(bitsAt(s, 4), endsString) : [],
  ];
}

function testStore(s: ShadowCode, size: Size): Code {
  const expected = select(isOwnFrame(s), ZERO, ownTags(s, size));
  return slowlyIf(i32.or(i32.ne(tags(s, size), expected), isDead(s)));
}

const loadedOrigin = (s: ShadowCode, word: Code): Code => {
  return select(s.wordOriginAddress(word), s.wordOrigin(word), originFrom(ADDRESS, PC));
};

function load(s: ShadowCode, register: Code, size: Size, signed: boolean): Code {
  const word = wordOf(size);
  // Code that measures a stack reads the paint in slots that frames have left unwritten.
  const isPaint = i32.and(isUnwrittenSlot(s, word), i32.eqz(VIA_STACK));
  return [
    set(S.Bits, bitsAt(s, size)),
    rarely(BITS, [set(S.Bits, extend(BITS, size, signed)), when(isPaint, set(S.Bits, ZERO))]),
    s.setBits(register, BITS),
    s.setOrigin(register, loadedOrigin(s, word)),
  ];
}

function store(s: ShadowCode, register: Code, size: Size): Code {
  const word = wordOf(size);
  const isMarker = i32.geU(s.originAddress(register), i32.const(FIRST_MARKER));
  const keeps = i32.or(i32.or(BITS, isMarker), isOwnFrame(s));
  const setOrigin = s.setWordOrigin(word, s.origin(get(S.High)));
  // An undefined value that is put back where it was read, as by a RAM test, is as if never read.
  const isTorn = i32.and(i32.wrap(i64.shrU(s.origin(register), i64.const(32))), i32.const(TORN));
  const isBack = i32.and(i32.eq(s.originAddress(register), ADDRESS), i32.eqz(isTorn));
  // While other bytes of the word are undefined, the origin is theirs.
  const wordIsDefined = i32.eq(i32.load(word, s.bitsPlane), BLANK);
  return [
    set(S.Bits, extend(s.bits(register), size, false)),
    set(S.High, select(keeps, register, NO_REGISTER)),
    rarely(BITS, when(isBack, set(S.High, NO_REGISTER))),
    STORES[size](CELL, s.bitsPlane, i32.xor(BITS, BLANK)),
    s.touch(CELL),
    size === 4 ? setOrigin : when(i32.or(BITS, wordIsDefined), setOrigin),
  ];
}
