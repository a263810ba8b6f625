import { sizeMask } from '../chip/bus/transfer.js';
import { Op } from '../chip/cpu/instruction.js';
import type { Access } from '../chip/cpu/shadow/client.js';
import type { ShadowContext } from './context.js';
import type { Explanation } from './finding.js';
import { handlerName, type HandlerWrites, type UnseenWrite } from './handler-writes.js';
import type { PeripheralRegister, PeripheralRegisters } from './peripheral-registers.js';
import type { Subjects } from './subjects.js';

const MAX_READINGS = 16;

/** A register that some code has read, and may be about to write back. */
interface RegisterReading {
  register: number;
  reader: number;
  /** The bits that handlers have changed since, and the latest to change any. */
  changed: number;
  writer: number;
  instruction: number;
}

/** A handler's write that falls inside a read-modify-write, which then undoes it. */
export class LostWrites {
  private readonly state: { readings: RegisterReading[] };
  /** The register in front of the store in progress, if anyone has a reading of it. */
  private registerBefore: number | undefined;

  constructor(
    private readonly context: ShadowContext,
    private readonly writes: HandlerWrites,
    private readonly subjects: Subjects,
    private readonly registers: PeripheralRegisters,
  ) {
    this.state = context.chip.sim.state.declare(
      'checks.races',
      { readings: [] as RegisterReading[] },
      (is) => {
        const { word } = is;
        const reading = {
          register: word,
          reader: word,
          changed: word,
          writer: word,
          instruction: word,
        };
        return { readings: is.list(is.record(reading), MAX_READINGS) };
      },
    );
  }

  reset(): void {
    this.state.readings = [];
  }

  /** Call when the core leaves a handler. */
  forgetHandlers(): void {
    const { readings } = this.state;
    let kept = 0;
    for (const reading of readings)
      if (reading.reader === 0 || this.context.chip.nvic.isActive(reading.reader))
        readings[kept++] = reading;
    while (readings.length > kept) readings.pop();
  }

  /** For a store to memory that has a handler's tag. */
  beforeStore({
    instruction,
    address,
    cell,
    size,
    originAddress,
    originInstruction,
  }: Access): void {
    const { writes, subjects, context } = this;
    const write = writes.unseen(cell, size);
    if (!write?.changed || instruction.op === Op.Push) return;
    // In `n = count; count = 0` the new value does not depend on the old, yet a count is lost.
    const readAt =
      originAddress === address
        ? originInstruction & ~1
        : writes.recentReading(address)?.instruction;
    if (readAt === undefined) return;
    context.findings.before({
      check: 'race',
      explain: () => {
        const { text, name } = subjects.describe(address);
        return this.explain(name, name ?? text, readAt >>> 0, write, '');
      },
    });
  }

  beforeDeviceStore({
    address,
    size,
    register: source,
    originAddress,
    originInstruction,
  }: Access): void {
    const { chip, findings } = this.context;
    this.registerBefore = undefined;
    const register = this.registers.at(address, true);
    if (!register?.stored) return;
    const { exception } = chip.core.registers.state;
    const reading = this.readingOf(register, exception);
    if (exception !== 0 && this.isReadByOthers(register, exception))
      this.registerBefore = register.peek();
    if (!reading?.changed || this.registers.at(originAddress, false)?.address !== register.address)
      return;
    const shift = (address & 3) * 8;
    const differences = register.peek() ^ (chip.core.registers.slots[source] << shift);
    if ((reading.changed & differences & register.reached & (sizeMask(size) << shift)) === 0)
      return;
    const write = {
      exception: reading.writer,
      instruction: reading.instruction >>> 0,
      changed: true,
    };
    const otherwise = register.name.endsWith('DATA')
      ? ', or write each pin through its own mask in DATA'
      : '';
    findings.before({
      check: 'race',
      explain: () =>
        this.explain(register.name, register.name, originInstruction, write, otherwise),
    });
  }

  afterDeviceAccess({ address, write }: Access): void {
    const { state, context } = this;
    const register = this.registers.at(address, write);
    if (!register?.stored) return;
    const { state: mode, pc } = context.chip.core.registers;
    const own = this.readingOf(register, mode.exception);
    if (own !== undefined) own.changed &= ~register.reached;
    if (!write) {
      if (own === undefined) {
        if (state.readings.length >= MAX_READINGS) state.readings.shift();
        state.readings.push({
          register: register.address,
          reader: mode.exception,
          changed: 0,
          writer: 0,
          instruction: 0,
        });
      }
      return;
    }
    if (this.registerBefore === undefined) return;
    const changed = (this.registerBefore ^ register.peek()) & register.stored;
    for (const reading of state.readings) {
      if (reading.register !== register.address || reading === own || changed === 0) continue;
      reading.changed ^= changed;
      reading.writer = mode.exception;
      reading.instruction = pc;
    }
  }

  private readingOf(
    { address }: PeripheralRegister,
    exception: number,
  ): RegisterReading | undefined {
    const { readings } = this.state;
    for (let index = 0; index < readings.length; index++)
      if (readings[index].register === address && readings[index].reader === exception)
        return readings[index];
    return undefined;
  }

  private isReadByOthers({ address }: PeripheralRegister, exception: number): boolean {
    return this.state.readings.some(
      ({ register, reader }) => register === address && reader !== exception,
    );
  }

  private explain(
    subject: string | undefined,
    what: string,
    readAt: number,
    write: UnseenWrite,
    otherwise: string,
  ): Explanation {
    const { firmware } = this.context;
    const handler = handlerName(write.exception);
    return {
      subject,
      involves: [readAt, write.instruction],
      message: `a race loses a write to ${what}: ${handler} changed it inside this read-modify-write`,
      details: [
        `the old value was read at ${firmware.describe(readAt)}`,
        `${handler} then wrote it at ${firmware.describe(write.instruction)}`,
      ],
      remedy: `disable that interrupt from the read to the write${otherwise}`,
    };
  }
}
