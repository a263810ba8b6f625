import { hex } from '../../../formats/hex.js';
import { InputError } from '../../../formats/input-error.js';
import { Emitter } from '../../../sim/emitter.js';
import type { TimedChannel } from '../../../sim/inputs.js';
import type { Part } from '../../../sim/part.js';
import type { Bank } from '../../bus/bank.js';
import { type Bus, isExecutable } from '../../bus/bus.js';
import type { MemoryRegion } from '../../bus/region.js';
import { BusError, type Device, Master, sizeMask, type Transfer } from '../../bus/transfer.js';
import type { PortPin } from '../../pads/port-pin.js';
import { RegisterFile } from '../../registers/register-file.js';
import { masksOf } from '../../registers/spec.js';
import type { PeripheralWiring } from '../peripheral.js';
import { SampledPin } from '../sampled-pin.js';
import type { BusConnection, BusDevice, ExternalBusConfig } from './config.js';
import { StoredParity } from './parity.js';
import { placementProblem } from './placement.js';
import { EBCFG } from './registers.js';
import { Setup } from './setup.js';
import { WaitLine } from './wait-line.js';

const { PAR, EINT } = masksOf(EBCFG.registers.RIS);
const CONFIGURATION_BITS = 0x7fff;

interface Memory extends BusConnection {
  readonly bank: Bank;
  readonly parity: StoredParity;
}

type Target = Memory | BusDevice;

/**
 * The external bus, by transaction: no pin moves. A memory that behaves plainly is mapped with its
 * wait cycles, and the core's accesses come through here only while each one needs a decision.
 */
export class ExternalBus implements Device {
  readonly registers: RegisterFile<keyof typeof EBCFG.registers>;
  readonly regions: readonly MemoryRegion[];
  readonly waitLine: WaitLine;
  /** Makes the byte of external memory at an address read with bad parity until it is written. */
  readonly spoilParity: TimedChannel<number>;
  /** Fires after a write to ERR_CONFIG, in whose spare bits the boot ROM records a failure. */
  readonly errorConfigWritten = new Emitter();

  private readonly part: Part;
  private readonly setup: Setup;
  private readonly eint: PortPin;
  private readonly memories: readonly Memory[];
  private readonly targets: Target[];
  private readonly board: { warned: boolean; configurations: Partial<Record<string, number>> };

  /** `banks` hold the bytes of `config.memories`, in the same order. */
  constructor(
    private readonly wiring: PeripheralWiring,
    private readonly bus: Bus,
    banks: readonly Bank[],
    private readonly config: ExternalBusConfig,
  ) {
    const part = (this.part = wiring.part);
    this.regions = this.memories = banks.map((bank, index) => {
      return { ...config.memories[index], bank, parity: new StoredParity(part, bank) };
    });
    this.targets = [...this.memories];
    this.board = part.retainedState('board', { warned: false, configurations: {} }, (is) => ({
      configurations: is.dictionary(is.word),
    }));

    const remap = (): void => this.remap();
    const interrupt = (): void => this.updateInterrupt();
    const bounds = Object.keys(EBCFG.registers).filter((name) => /^M(IN|AX)_/.test(name));
    this.registers = new RegisterFile(part, EBCFG, {
      ...Object.fromEntries(bounds.map((name) => [name, { afterWrite: remap }])),
      CONFIG: { afterWrite: remap },
      BUS_CONFIG: { afterWrite: () => this.retry() },
      IE: { afterWrite: () => this.enableInterrupts() },
      MIS: { read: () => this.registers.values.RIS & this.registers.values.IE },
      ICR: { write: (ones) => (this.registers.values.RIS &= ~ones), afterWrite: interrupt },
      ERR_CONFIG: { afterWrite: () => this.errorConfigWritten.emit() },
    });
    this.errorConfigWritten.on(() => this.retry());

    this.setup = new Setup(this.registers.values, wiring.pin);
    for (const pin of this.setup.pins) pin.switched.on(remap);
    this.waitLine = new WaitLine(part, wiring.pin('EWAIT'), this.setup, config.strict);
    this.waitLine.changed.on(() => this.retry());
    this.eint = wiring.pin('EINT');
    new SampledPin(part, this.eint, { changed: interrupt });
    this.spoilParity = part.timedInput(
      'spoil-parity',
      (is) => is.word,
      (address) => {
        const target = this.targetAt(address);
        if (target !== undefined && isMemory(target)) target.parity.spoil(address - target.base);
        this.remap();
      },
    );
    part.onReset(interrupt);
    part.onReset(remap);
    part.onRestore(remap);
  }

  /** Everything on the bus: memories first, then devices in the order of their attachment. */
  get connections(): readonly BusConnection[] {
    return this.targets;
  }

  /** Fits a device of the user's own, for good. Its state is no part of the saved state. */
  attach(device: BusDevice): void {
    const problem = placementProblem(device, this.targets);
    if (problem !== undefined) throw new InputError(`${device.name} ${problem}`);
    this.targets.push(device);
  }

  losePower(): void {
    for (const { bank, parity } of this.memories) {
      if (bank.writable) bank.erase();
      parity.clear();
    }
    Object.assign(this.board, { warned: false, configurations: {} });
    this.remap();
  }

  read(transfer: Transfer): number {
    const { address, size, master } = transfer;
    const target = this.reach(transfer, false);
    if (target === undefined) return sizeMask(size);
    const offset = address - target.base;
    if (this.setup.configuring && master !== Master.Peek) return this.readStatus(target, transfer);
    if (isMemory(target)) {
      if (master !== Master.Peek) this.checkParity(target, transfer);
      return target.bank.load(offset, size);
    }
    if (master !== Master.Peek) return target.read(offset, size) & sizeMask(size);
    if (target.peek === undefined) throw new BusError('a read might disturb the device');
    return target.peek(offset, size) & sizeMask(size);
  }

  write(transfer: Transfer, data: number): void {
    const { address, size } = transfer;
    const target = this.reach(transfer, true);
    if (target === undefined) return;
    const offset = address - target.base;
    const value = (data & sizeMask(size)) >>> 0;
    if (this.setup.configuring) {
      this.board.configurations[target.name] = value & CONFIGURATION_BITS;
      if (!isMemory(target)) target.configure?.(value & CONFIGURATION_BITS);
    } else if (isMemory(target)) {
      if (!target.bank.writable) throw new BusError('that is external ROM');
      target.bank.store(offset, size, value);
      target.parity.noteWrite(offset, size, this.setup.parityMode);
      if (transfer.master === Master.Core) this.remapOne(target);
    } else {
      target.write(offset, size, value);
    }
  }

  /** Memory is not mapped until the core's first access, yet that is when a debugger loads it. */
  plainRegion(address: number): MemoryRegion | undefined {
    const target = this.targetAt(address);
    if (target === undefined || !isMemory(target) || !target.parity.untouched) return undefined;
    return this.answersPlainly(target, !this.config.strict) ? target : undefined;
  }

  private targetAt(address: number): Target | undefined {
    return this.targets.find(({ base, size }) => address >= base && address < base + size);
  }

  /**
   * Runs the bus cycle up to its data phase, and gives the target. With none, the pull-ups supply
   * the data.
   */
  private reach(transfer: Transfer, write: boolean): Target | undefined {
    const { address, master } = transfer;
    const { setup } = this;
    const fitted = this.targetAt(address);
    const silence = fitted ? this.silence(fitted, transfer, write) : 'nothing is fitted there';
    const target = silence === undefined ? fitted : undefined;
    if (silence !== undefined && master >= Master.Probe) throw new BusError(silence);
    if (silence !== undefined && master === Master.Fetch) {
      // The chip would fault on the instruction too. Faulting here lets the report name the real
      // cause.
      throw new BusError(`it reads all ones, which is no instruction: ${silence}`);
    }
    if (master === Master.Peek) return target;

    if (write && setup.configuring) transfer.wait = setup.idleCycles;
    else {
      this.waitLine.pass(transfer, target?.latency ?? 0);
      transfer.wait = setup.waitCycles(target?.latency ?? 0);
    }
    if (target === undefined) {
      const effect = write
        ? `a write to ${hex(address)} is lost`
        : `${hex(address)} reads all ones`;
      this.part.warnOnce(`silent.${fitted?.name ?? 'nothing'}`, `${effect}: ${silence}`);
    } else if (master !== Master.Probe) {
      if (!this.config.strict && !this.board.warned) this.warnOfSetup(target, address, write);
      if (isMemory(target)) target.parity.noteAccess(setup.parityMode, master === Master.Fetch);
    }
    return target;
  }

  /** Why something that is fitted does not answer. */
  private silence(target: Target, transfer: Transfer, write: boolean): string | undefined {
    const { address, master } = transfer;
    const problem =
      (this.config.strict ? this.setup.problem(target, address, write) : undefined) ??
      (master === Master.Peek ? undefined : this.setup.latencyProblem(target.latency ?? 0));
    if (problem !== undefined && master === Master.Probe) {
      this.part.warnOnce('probe', `the debugger cannot reach ${hex(address)}: ${problem}`);
    }
    return problem;
  }

  private warnOfSetup(target: Target, address: number, write: boolean): void {
    const problem = this.setup.problem(target, address, write);
    if (problem === undefined) return;
    this.board.warned = true;
    this.part.warnOnce(
      'set-up',
      `${hex(address)} answers here, but on the chip the external bus must be set up first (--strict insists on it): ${problem}`,
    );
    this.remap();
  }

  private readStatus(target: Target, { address, size, master }: Transfer): number {
    if (master === Master.Fetch) {
      const remedy = 'run from the internal RAM while CRE is set in EBCFG BUS_CONFIG';
      this.part.warnOnce('cre', `a fetch from ${hex(address)} got a status word; ${remedy}`);
    }
    const own = isMemory(target) ? undefined : target.status?.();
    const status = own ?? this.board.configurations[target.name] ?? 0;
    return (status >>> ((address & 3) * 8)) & sizeMask(size);
  }

  private checkParity(memory: Memory, { address, size, master }: Transfer): void {
    const { values } = this.registers;
    const bad = memory.parity.firstBad(address - memory.base, size, this.setup.parityMode);
    if (master !== Master.Probe) this.remapOne(memory);
    if (bad === undefined) return;
    values.RIS |= PAR;
    this.updateInterrupt();
    if (values.IE & PAR) return;
    this.part.warnOnce(
      'parity',
      `external parity error at ${hex(memory.base + bad)}; read memory in the parity mode that it was written in, and set PAR in EBCFG IE to be interrupted`,
    );
  }

  private enableInterrupts(): void {
    if (this.registers.values.IE & EINT) this.eint.expectSelected('the EINT interrupt is enabled');
    this.updateInterrupt();
  }

  private updateInterrupt(): void {
    if (this.eint.input(0) === 1) this.registers.values.RIS |= EINT;
    this.wiring.irq.set(this.registers.peek('MIS') !== 0);
  }

  /** A core that waits for the bus tries its access again, under the conditions that now hold. */
  private retry(): void {
    this.remap();
    this.bus.released.emit();
  }

  private remap(): void {
    for (const memory of this.memories) this.remapOne(memory);
  }

  /** The arena does nothing if the mapping is as it was, so translated code survives. */
  private remapOne(memory: Memory): void {
    const { bank, base, latency = 0 } = memory;
    if (this.isPlain(memory)) this.bus.arena.map(bank, base, this.setup.waitCycles(latency));
    else this.bus.arena.unmap(bank);
  }

  private isPlain(memory: Memory): boolean {
    const { setup } = this;
    return (
      // The core could run code from a mapped bank, which device space must refuse.
      isExecutable(memory.base) &&
      memory.parity.isPlain(setup.parityMode) &&
      this.answersPlainly(memory, this.board.warned)
    );
  }

  /** `excused` lets it answer although the bus is not set up for it. */
  private answersPlainly(memory: Memory, excused: boolean): boolean {
    const { setup } = this;
    const { latency = 0 } = memory;
    return (
      !setup.configuring &&
      !this.waitLine.held &&
      !setup.outlasts(latency) &&
      setup.latencyProblem(latency) === undefined &&
      (excused || setup.reachesAll(memory, memory.bank.writable))
    );
  }
}

function isMemory(target: Target): target is Memory {
  return 'parity' in target && target.parity instanceof StoredParity;
}
