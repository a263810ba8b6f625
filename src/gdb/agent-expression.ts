import { InputError } from '../formats/input-error.js';
import { Format } from './printf.js';

/** gdb's agent bytecodes, less those for floating point and tracing, which no breakpoint has. */
enum Op {
  Add = 0x02,
  Sub = 0x03,
  Mul = 0x04,
  DivSigned = 0x05,
  DivUnsigned = 0x06,
  RemSigned = 0x07,
  RemUnsigned = 0x08,
  Lsh = 0x09,
  RshSigned = 0x0a,
  RshUnsigned = 0x0b,
  LogNot = 0x0e,
  BitAnd = 0x0f,
  BitOr = 0x10,
  BitXor = 0x11,
  BitNot = 0x12,
  Equal = 0x13,
  LessSigned = 0x14,
  LessUnsigned = 0x15,
  Ext = 0x16,
  Ref8 = 0x17,
  Ref16 = 0x18,
  Ref32 = 0x19,
  Ref64 = 0x1a,
  IfGoto = 0x20,
  Goto = 0x21,
  Const8 = 0x22,
  Const16 = 0x23,
  Const32 = 0x24,
  Const64 = 0x25,
  Reg = 0x26,
  End = 0x27,
  Dup = 0x28,
  Pop = 0x29,
  ZeroExt = 0x2a,
  Swap = 0x2b,
  Pick = 0x32,
  Rot = 0x33,
  Printf = 0x34,
}

/** The bytes of operand, the stack entries needed, and the entries left in their place. */
type Shape = readonly [operand: number, takes: number, gives: number];

const BINARY: Shape = [0, 2, 1];
const UNARY: Shape = [0, 1, 1];
// prettier-ignore
const SHAPES: Partial<Record<Op, Shape>> = {
  [Op.LogNot]: UNARY, [Op.BitNot]: UNARY,
  [Op.Ref8]: UNARY, [Op.Ref16]: UNARY, [Op.Ref32]: UNARY, [Op.Ref64]: UNARY,
  [Op.Ext]: [1, 1, 1], [Op.ZeroExt]: [1, 1, 1],
  [Op.IfGoto]: [2, 1, 0], [Op.Goto]: [2, 0, 0], [Op.End]: UNARY,
  [Op.Const8]: [1, 0, 1], [Op.Const16]: [2, 0, 1], [Op.Const32]: [4, 0, 1], [Op.Const64]: [8, 0, 1],
  [Op.Reg]: [2, 0, 1], [Op.Pick]: [1, 1, 2],
  [Op.Dup]: [0, 1, 2], [Op.Pop]: [0, 1, 0], [Op.Swap]: [0, 2, 2], [Op.Rot]: [0, 3, 3],
  // It also takes its arguments. A function and a channel lie above them, which mean nothing here.
  [Op.Printf]: [3, 2, 0],
};

const STACK_SIZE = 256;
const MAX_STEPS = 10_000;

/** What an expression can see. Undefined means that there is no such thing to read. */
export interface Scope {
  register(number: number): number | undefined;
  /** Of 1, 2 or 4 bytes. */
  memory(address: number, size: number): number | undefined;
  /** Each character stands for a byte. */
  print?(text: string): void;
}

interface Instruction {
  readonly op: Op;
  readonly takes: number;
  readonly gives: number;
  readonly constant: bigint;
  /** The same as a number; for a jump, the index of the instruction. */
  operand: number;
  readonly format?: Format;
}

/** Evaluation never nests, so one stack serves all. Storing in it wraps a value to 64 bits. */
const stack = new BigInt64Array(STACK_SIZE);
const unsigned = new BigUint64Array(stack.buffer);

/** A condition or a dprintf, as gdb compiles it. Whatever is wrong with one is an InputError. */
export class AgentExpression {
  /** By the latest evaluation. */
  stepsTaken = 0;
  private printed = false;
  private readonly code: Instruction[] = [];

  /** A condition gives a value, and a dprintf prints. */
  constructor(
    bytes: Uint8Array,
    private readonly role: 'condition' | 'dprintf' = 'condition',
  ) {
    const indexAt = new Map<number, number>();
    for (let at = 0; at < bytes.length;) {
      indexAt.set(at, this.code.length);
      const op: Op = bytes[at++];
      if (Op[op] === undefined || (op === Op.Printf && role === 'condition'))
        this.fail(`has the unknown bytecode 0x${op.toString(16)}`);
      const [size, takes, gives] =
        op === Op.End && role === 'dprintf' ? [0, 0, 0] : (SHAPES[op] ?? BINARY);
      if (at + size > bytes.length) this.fail('is cut short');
      const constant = bytes
        .subarray(at, (at += size))
        .reduce((high, byte) => (high << 8n) | BigInt(byte), 0n);
      const operand = Number(constant);
      if (op !== Op.Printf) {
        this.code.push({ op, takes, gives, constant, operand });
        continue;
      }
      const [count, length] = [operand >>> 16, operand & 0xffff];
      if (length === 0 || bytes[at + length - 1] !== 0) this.fail('has a format with no end');
      const text = Buffer.from(bytes.subarray(at, (at += length) - 1)).toString('latin1');
      const format = new Format(text, count);
      this.code.push({ op, takes: takes + count, gives, constant, operand: count, format });
    }
    for (const instruction of this.code) {
      if (instruction.op !== Op.Goto && instruction.op !== Op.IfGoto) continue;
      instruction.operand =
        indexAt.get(instruction.operand) ?? this.fail('jumps to no instruction');
    }
    const last = this.code.at(-1)?.op;
    if (last !== Op.End && last !== Op.Goto) this.fail('has no end');
  }

  evaluate(scope: Scope): bigint {
    let depth = 0;
    let next = 0;
    this.printed = false;
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      const { op, takes, gives, constant, operand, format } = this.code[next++];
      if (depth < takes) this.fail('pops an empty stack');
      // The operands lie at a and b, and the result goes to a.
      const a = depth - takes;
      const b = a + 1;
      depth = a + gives;
      if (depth > STACK_SIZE) this.fail('overflows its stack');

      // prettier-ignore
      switch (op) {
        case Op.Add: stack[a] += stack[b]; break;
        case Op.Sub: stack[a] -= stack[b]; break;
        case Op.Mul: stack[a] *= stack[b]; break;
        case Op.DivSigned: stack[a] /= this.divisor(stack[b]); break;
        case Op.DivUnsigned: unsigned[a] /= this.divisor(unsigned[b]); break;
        case Op.RemSigned: stack[a] %= this.divisor(stack[b]); break;
        case Op.RemUnsigned: unsigned[a] %= this.divisor(unsigned[b]); break;
        case Op.Lsh: stack[a] <<= distance(unsigned[b]); break;
        case Op.RshSigned: stack[a] >>= distance(unsigned[b]); break;
        case Op.RshUnsigned: unsigned[a] >>= distance(unsigned[b]); break;
        case Op.BitAnd: stack[a] &= stack[b]; break;
        case Op.BitOr: stack[a] |= stack[b]; break;
        case Op.BitXor: stack[a] ^= stack[b]; break;
        case Op.BitNot: stack[a] = ~stack[a]; break;
        case Op.LogNot: stack[a] = stack[a] === 0n ? 1n : 0n; break;
        case Op.Equal: stack[a] = stack[a] === stack[b] ? 1n : 0n; break;
        case Op.LessSigned: stack[a] = stack[a] < stack[b] ? 1n : 0n; break;
        case Op.LessUnsigned: stack[a] = unsigned[a] < unsigned[b] ? 1n : 0n; break;
        case Op.Ext: stack[a] = BigInt.asIntN(operand, stack[a]); break;
        case Op.ZeroExt: stack[a] = BigInt.asUintN(operand, stack[a]); break;
        case Op.Ref8: stack[a] = this.load(scope, stack[a], 1); break;
        case Op.Ref16: stack[a] = this.load(scope, stack[a], 2); break;
        case Op.Ref32: stack[a] = this.load(scope, stack[a], 4); break;
        case Op.Ref64: stack[a] = this.load(scope, stack[a], 4) | (this.load(scope, stack[a] + 4n, 4) << 32n); break;
        case Op.IfGoto: if (stack[a] !== 0n) next = operand; break;
        case Op.Goto: next = operand; break;
        case Op.Const8:
        case Op.Const16:
        case Op.Const32:
        case Op.Const64: stack[a] = constant; break;
        case Op.Reg: stack[a] = BigInt(scope.register(operand) ?? this.fail('reads an unknown register')); break;
        case Op.Dup: stack[b] = stack[a]; break;
        case Op.Pick: stack[b] = operand <= a ? stack[a - operand] : this.fail('picks below its stack'); break;
        case Op.Pop: break;
        case Op.Swap: [stack[a], stack[b]] = [stack[b], stack[a]]; break;
        case Op.Rot: [stack[a], stack[b], stack[b + 1]] = [stack[b + 1], stack[a], stack[b]]; break;
        case Op.Printf: this.print(scope, format, stack.subarray(a, a + operand)); break;
        case Op.End: this.stepsTaken = steps + 1; return stack[a];
      }
    }
    this.fail(`takes more than ${MAX_STEPS} steps`);
  }

  /** The first argument is on top. */
  private print(scope: Scope, format: Format | undefined, values: BigInt64Array): void {
    // gdb's code prints once, and a loop could print gigabytes.
    if (this.printed) this.fail('prints more than once');
    this.printed = true;
    const text = format?.apply([...values].reverse(), (address) => scope.memory(address, 1));
    scope.print?.(text ?? '');
  }

  private load(scope: Scope, address: bigint, size: number): bigint {
    const at = Number(BigInt.asUintN(32, address));
    return BigInt(
      scope.memory(at, size) ?? this.fail(`reads 0x${at.toString(16)}, where there is no memory`),
    );
  }

  private divisor(value: bigint): bigint {
    return value === 0n ? this.fail('divides by zero') : value;
  }

  private fail(why: string): never {
    const subject = this.role === 'condition' ? "the breakpoint's condition" : 'the dprintf';
    throw new InputError(`${subject} ${why}`);
  }
}

function distance(bits: bigint): bigint {
  return bits < 64n ? bits : 64n;
}
