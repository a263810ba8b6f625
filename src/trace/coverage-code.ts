// The image's machine code with its counts, and the flow between its instructions.
import { decodeNarrow, decodeWide } from '../chip/cpu/decode.js';
import { type Instruction, isWide, Op, PC_IN_LIST } from '../chip/cpu/instruction.js';
import type { Image } from '../formats/image.js';
import { type AddressRange, contains, endOf } from '../formats/ranges.js';
import type { SymbolTable } from '../formats/symbols.js';

export interface CountedSection extends AddressRange {
  readonly bytes: Uint8Array;
  /** By halfword: how often the instruction there completed, and how often it branched. */
  readonly times: Float64Array;
  readonly taken: Float64Array;
}

export interface CountedInstruction {
  readonly address: number;
  readonly conditional: boolean;
  times: number;
  readonly taken: number;
  /** The ways here from within the function. Computed jumps are not among them. */
  readonly arrivals: {
    readonly from: CountedInstruction;
    readonly times: number;
    readonly jumps: boolean;
  }[];
  /** Whether it begins a basic block. A call does not end one. */
  leads: boolean;
}

/** `mov r8, r8`, which assemblers put in front of a literal pool to align it. */
const PADDING = 0x46c0;

export function countedSections(image: Image): CountedSection[] {
  return image.allocated.flatMap(({ name, address, size, executable }) => {
    const bytes = executable ? image.section(name)?.subarray(0, size & ~1) : undefined;
    if (!bytes?.length) return [];
    const counters = (): Float64Array => new Float64Array(Math.ceil(bytes.length / 2));
    return { address, size: bytes.length, bytes, times: counters(), taken: counters() };
  });
}

/** The instructions of one function, by address and in order. */
export function countedCode(
  section: CountedSection,
  range: AddressRange,
  symbols: SymbolTable,
): Map<number, CountedInstruction> {
  const code = new Map<number, CountedInstruction>();
  const decoded = [...instructionsIn(section, range, symbols)].map(([address, instruction]) => {
    const index = (address - section.address) >>> 1;
    const counted: CountedInstruction = {
      address,
      conditional: instruction.op === Op.BranchIf,
      times: section.times[index],
      taken: section.taken[index],
      arrivals: [],
      leads: true,
    };
    code.set(address, counted);
    return { counted, instruction };
  });

  const targets: CountedInstruction[] = [];
  for (const { counted: from, instruction } of decoded) {
    const next = code.get(from.address + instruction.length);
    // A debugger steps over a BKPT, as for semihosting, so the core never completes one.
    if (instruction.op === Op.Bkpt) {
      from.times = from.arrivals.length > 0 ? arrivalCount(from) : (next?.times ?? 0);
    }
    const address = jumpTarget(from.address, instruction, range);
    const target = address === undefined ? undefined : code.get(address);
    if (target) {
      target.arrivals.push({ from, times: from.taken, jumps: true });
      targets.push(target);
    }
    if (!next || (!from.conditional && (address !== undefined || leaves(instruction)))) continue;
    const times = from.conditional ? from.times - from.taken : from.times;
    next.arrivals.push({ from, times, jumps: false });
    next.leads = from.conditional;
  }
  for (const target of targets) target.leads = true;
  return code;
}

export function arrivalCount({ arrivals }: CountedInstruction): number {
  return arrivals.reduce((sum, { times }) => sum + times, 0);
}

/** Literal pools, switch tables and their padding are left out. */
function* instructionsIn(
  { address: base, bytes, times }: CountedSection,
  range: AddressRange,
  symbols: SymbolTable,
): Generator<[number, Instruction]> {
  const halfword = (at: number): number => bytes[at - base] | (bytes[at - base + 1] << 8);
  let address = range.address;
  while (address < endOf(range)) {
    const first = halfword(address);
    const pads = first === PADDING && times[(address - base) >>> 1] === 0;
    if (symbols.isData(address) || (pads && symbols.isData(address + 2))) {
      address += 2;
      continue;
    }
    const instruction = isWide(first)
      ? decodeWide(first, halfword(address + 2))
      : decodeNarrow(first);
    yield [address, instruction];
    address += instruction.length;
  }
}

/** Where a branch goes. A BL into the middle of its own function is a long branch. */
function jumpTarget(at: number, { op, imm }: Instruction, range: AddressRange): number | undefined {
  const target = at + 4 + imm;
  const long = op === Op.Bl && target !== range.address && contains(range, target);
  return op === Op.Branch || op === Op.BranchIf || long ? target : undefined;
}

function leaves({ op, imm }: Instruction): boolean {
  return op === Op.Bx || op === Op.AddToPc || (op === Op.Pop && (imm & PC_IN_LIST) !== 0);
}
