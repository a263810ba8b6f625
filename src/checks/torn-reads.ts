// A 64-bit variable takes two loads or two stores, and an interrupt can fall between them.
//
// Correct code has torn reads too, and throws them away: it reads until two readings agree, or until
// a sequence number has stood still. So a torn read is not reported when it happens. Its high half
// is made undefined, and it is reported if that comes to be used, unless it has first been compared
// for equality with another reading of the same word.
import { type Instruction, Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import type { Access } from '../chip/cpu/shadow/client.js';
import { Control, FIRST_MARKER, Tag, TORN } from '../chip/cpu/shadow/layout.js';
import { NO_CELL } from '../chip/cpu/shadow/shadow-memory.js';
import type { Origin } from '../chip/cpu/shadow/shadow-registers.js';
import type { ShadowContext } from './context.js';
import type { Explanation } from './finding.js';
import { HALF_WRITTEN, handlerName, type HandlerWrites } from './handler-writes.js';
import { changesFlow } from './running-code.js';
import { StorePairs } from './store-pairs.js';
import type { Subjects } from './subjects.js';

/** Pairs of conditions: EQ and NE, and MI and PL. */
const TESTS_OF_EQUALITY_OR_SIGN = [0, 2];

interface Tear {
  /** Of the variable's low word. */
  address: number;
  /** The exception that has come between the halves. */
  exception: number;
  /** Whether that has read a variable that was being written, or written one that was being read. */
  handlerReads: boolean;
  readAt: number;
  writtenAt: number;
}

export class TornReads {
  private readonly state: { torn: Tear | null; halfWritten: Tear | null };
  private readonly storePairs: StorePairs;

  constructor(
    private readonly context: ShadowContext,
    private readonly writes: HandlerWrites,
    private readonly subjects: Subjects,
  ) {
    const { state } = context.chip.sim;
    this.storePairs = new StorePairs(context.code);
    this.state = state.declare<TornReads['state']>(
      'checks.tears',
      { torn: null, halfWritten: null },
      (is) => {
        const [address, readAt, writtenAt, exception] = [
          is.unsigned,
          is.unsigned,
          is.unsigned,
          is.integer(0, 63),
        ];
        const tear = is.nullable(
          is.record({ address, exception, handlerReads: is.flag, readAt, writtenAt }),
        );
        return { torn: tear, halfWritten: tear };
      },
    );
    state.restored.on(() => this.setTorn(this.state.torn));
  }

  /** Call when the images have changed. */
  update(): void {
    this.storePairs.clear();
  }

  reset(): void {
    this.setTorn(null);
    this.state.halfWritten = null;
  }

  /** For a word that has been loaded and still has another's tag. */
  afterLoad({ address, cell, register }: Access): void {
    const { writes, subjects, context, state } = this;
    const { memory, registers } = context.shadow;
    const { pc, state: mode } = context.chip.core.registers;
    if (writes.writerOf(cell, 4) === HALF_WRITTEN) {
      if (state.halfWritten?.address !== address - 4) return;
      this.setTorn({ ...state.halfWritten, exception: mode.exception, readAt: pc });
      return registers.set(register, -1, address, pc + TORN);
    }
    for (const other of [address - 4, address + 4]) {
      const otherCell = memory.cellOf(other >>> 0);
      if (otherCell === NO_CELL || writes.writerOf(otherCell, 4) === 0) continue;
      const reading = writes.recentReading(other);
      const [own, its] = reading ? [writes.unseen(cell, 4), writes.unseen(otherCell, 4)] : [];
      const low = Math.min(address, other);
      if (!reading || !own || !its || !(own.changed || its.changed) || !subjects.isWide(low))
        continue;
      const { exception, instruction: writtenAt } = own;
      this.setTorn({
        address: low,
        exception,
        handlerReads: false,
        readAt: reading.instruction,
        writtenAt,
      });
      // Code that keeps only the low half has no torn value.
      const high = other > address ? (reading.register ?? register) : register;
      return registers.set(high, -1, high === register ? address : other, pc + TORN);
    }
  }

  /** Call when an exception has been entered, with the interrupted code's registers still in place. */
  interrupted(pc: number, sp: number): void {
    const { context, state } = this;
    const pair = state.halfWritten === null ? this.storePairs.around(pc) : null;
    if (pair === null) return;
    const base = pair.base === Slot.Sp ? sp : context.chip.core.registers.slots[pair.base];
    const address = (base + pair.offset) >>> 0;
    const { memory } = context.shadow;
    const cell = address & 3 ? NO_CELL : memory.cellOf((address + 4) >>> 0);
    if (cell === NO_CELL || memory.tagsOf(cell, 4) & Tag.Writer || !this.subjects.isWide(address))
      return;
    const { exception } = context.chip.core.registers.state;
    state.halfWritten = {
      address,
      exception,
      handlerReads: true,
      readAt: 0,
      writtenAt: pair.first,
    };
    memory.changeTags(cell, 4, Tag.Writer, HALF_WRITTEN);
  }

  /** Call when the core has returned from a handler. */
  returned(): void {
    const { state, context, writes } = this;
    if (state.halfWritten === null || context.chip.nvic.isActive(state.halfWritten.exception))
      return;
    const { memory } = context.shadow;
    const cell = memory.cellOf((state.halfWritten.address + 4) >>> 0);
    if (cell !== NO_CELL && writes.writerOf(cell, 4) === HALF_WRITTEN)
      memory.changeTags(cell, 4, Tag.Writer, 0);
    state.halfWritten = null;
  }

  comparing(address: number): void {
    const { torn } = this.state;
    if (torn === null || (address !== torn.address && address !== torn.address + 4)) return;
    const { code, chip } = this.context;
    const next = code
      .from(chip.core.registers.pc + 2)
      .find(({ op }) => op === Op.BranchIf || op === Op.SbcS);
    const asksWhichIsGreater = next !== undefined && (next.op === Op.SbcS || next.d >> 1 !== 0);
    if (!asksWhichIsGreater) this.setTorn(null);
  }

  /** For a value with undefined bits. One that is kept outside the stack has been relied on. */
  beforeStore({ address, originAddress, originInstruction }: Access): void {
    const { chip, code } = this.context;
    if (this.state.torn === null || this.subjects.kindOf(address) === 'stack') return;
    if (!mayRetry(code.from(chip.core.registers.pc)))
      this.use('is stored', { address: originAddress, instruction: originInstruction });
  }

  /** Says whether a value with undefined bits has them for being torn. */
  use(effect: string, { address, instruction }: Origin): boolean {
    if (instruction % 2 !== TORN || address >= FIRST_MARKER) return false;
    const { torn } = this.state;
    if (torn !== null && (address === torn.address || address === torn.address + 4)) {
      const keys = [`torn ${torn.readAt} ${torn.writtenAt}`];
      this.context.findings.before({
        check: 'race',
        keys,
        explain: () => this.explain(torn, effect),
      });
    }
    return true;
  }

  private explain(
    { address, exception, handlerReads, readAt, writtenAt }: Tear,
    effect: string,
  ): Explanation {
    const { firmware } = this.context;
    const { name, text } = this.subjects.describe(address);
    const handler = handlerName(exception);
    const [read, written] = [firmware.describe(readAt), firmware.describe(writtenAt)];
    return {
      subject: name,
      involves: [readAt, writtenAt],
      message: `a torn read of ${name ?? text} ${effect}: its two halves are from different moments`,
      details: handlerReads
        ? [
            `one half was written at ${written}`,
            `before the other was, ${handler} read it at ${read}`,
          ]
        : [
            `one half was read at ${read}`,
            `before the other was, ${handler} wrote it at ${written}`,
          ],
      remedy: handlerReads
        ? 'disable that interrupt around the write'
        : 'disable that interrupt around the read, or read until two readings agree',
    };
  }

  private setTorn(tear: Tear | null): void {
    this.state.torn = tear;
    this.context.shadow.registers.control[Control.TornRead] = Number(tear !== null);
  }
}

/** A loop that reads again goes round on an equality or a bit, and not on a count that runs out. */
function mayRetry(ahead: readonly Instruction[]): boolean {
  const [before, last] = [ahead.at(-2), ahead[ahead.length - 1]];
  if (last.op !== Op.BranchIf) return !changesFlow(last) || last.op === Op.Bl;
  const countsDown = before?.op === Op.SubS && before.m === Slot.Zero && before.d !== Slot.Discard;
  return TESTS_OF_EQUALITY_OR_SIGN.includes(last.d >> 1) && !countsDown;
}
