// Wraps each of the interpreter's handlers in the code that keeps shadow state.
import { Flow } from '../hooks.js';
import { Op, SpecialRegister } from '../instruction.js';
import { Exit } from '../interpreter/abi.js';
import { field, flow, OPERANDS, slowlyIf } from '../interpreter/handlers.js';
import { Field, type Shape } from '../interpreter/records.js';
import { Slot } from '../registers.js';
import { isSpecialTarget } from '../wasm/alu.js';
import { br, type Code, i32, rarely, select } from '../wasm/code.js';
import { shadowAlu } from './emit-alu.js';
import { shadowMultiple, shadowSingle, shadowStackMove } from './emit-memory.js';
import { APSR_SYSMS, Control, Flag, Marker } from './layout.js';
import { andThen, Callback, callback, originFrom } from './shadow-code.js';
import { type ShadowCode, ZERO } from './shadow-code.js';

const [D, N, M] = [Field.D, Field.N, Field.M].map(field);
const LR = i32.const(Slot.Lr * 4);

/** The flags that each pair of conditions reads, in the order of their codes. */
const CONDITION_FLAGS: readonly (readonly Flag[])[] = [
  [Flag.Z],
  [Flag.C],
  [Flag.N],
  [Flag.V],
  [Flag.C, Flag.Z],
  [Flag.N, Flag.V],
  [Flag.N, Flag.V, Flag.Z],
];

export function withShadow(s: ShadowCode, shape: Shape, handler: Code): Code {
  const { op, variant } = shape;
  const computed = shadowAlu(s, shape);
  if (computed !== undefined) return [computed, handler];
  switch (op) {
    case Op.Load:
    case Op.Store:
      return shadowSingle(s, shape, handler);
    case Op.Ldm:
    case Op.Stm:
    case Op.Push:
    case Op.Pop:
      return [variant === 1 ? flow(Flow.Indirect) : [], shadowMultiple(s, shape, handler)];
    case Op.AddToSp:
      return shadowStackMove(s, handler);
    case Op.Adr:
      return [s.define(D), handler];
    case Op.LoadLiteral: {
      const atVectors = i32.ltU(i32.load(D, 0), s.control(Control.NullEnd));
      const marker = select(atVectors, i32.const(Marker.VectorTable), ZERO);
      return andThen(handler, [s.setBits(D, ZERO), s.setOrigin(D, originFrom(marker, ZERO))]);
    }
    case Op.BranchIf: {
      const mask = CONDITION_FLAGS[variant >> 1].reduce((all, flag) => all | (1 << (flag * 8)), 0);
      const undecided = i32.and(s.control(Control.Flags), i32.const(mask));
      return [rarely(undecided, callback(Callback.Branch, i32.const(variant))), handler];
    }
    case Op.Bl:
      return [s.define(LR), handler];
    case Op.Bx:
    case Op.Blx: {
      const unusual = i32.or(s.bits(M), isSpecialTarget(OPERANDS.b));
      const kind = flow(op === Op.Bx ? Flow.Indirect : Flow.Call);
      return [
        kind,
        s.noteJump(OPERANDS.b),
        slowlyIf(unusual),
        op === Op.Blx ? s.define(LR) : [],
        handler,
      ];
    }
    case Op.AddToPc:
      return [rarely(s.bits(M), callback(Callback.Jump, M)), handler];
    case Op.Mrs:
      return variant < APSR_SYSMS ? br(Exit.slowly) : andThen(handler, s.define(D));
    case Op.Msr:
      return variant === SpecialRegister.Primask ? [slowlyIf(s.bits(N)), handler] : br(Exit.slowly);
    default:
      return handler;
  }
}
