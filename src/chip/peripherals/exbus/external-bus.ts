import { hex } from '../../../formats/hex.js';
import { Emitter } from '../../../sim/emitter.js';
import type { TimedChannel } from '../../../sim/inputs.js';
import type { Part } from '../../../sim/part.js';
import type { Bank } from '../../bus/bank.js';
import { type Bus, isExecutable } from '../../bus/bus.js';
import type { MemoryRegion } from '../../bus/region.js';
import type { Device, Transfer } from '../../bus/transfer.js';
import type { PortPin } from '../../pads/port-pin.js';
import { RegisterFile } from '../../registers/register-file.js';
import { masksOf } from '../../registers/spec.js';
import type { PeripheralWiring } from '../peripheral.js';
import { SampledPin } from '../sampled-pin.js';
import type { BusAccess } from './access.js';
import type { BusConnection, BusDevice, ExternalBusConfig } from './config.js';
import { OtherMasters } from './other-masters.js';
import { StoredParity } from './parity.js';
import { Reach } from './reach.js';
import { EBCFG } from './registers.js';
import { isMemory, type Memory, Router } from './router.js';
import { Setup } from './setup.js';
import { type BoardState, type BusMonitor, Transactions } from './transactions.js';
import { WaitLine } from './wait-line.js';

const { PAR, EINT } = masksOf(EBCFG.registers.RIS);

/**
 * The external bus and its registers. A memory that behaves plainly is mapped with its wait cycles,
 * and the core's accesses come through here only while each one needs a decision or is monitored.
 */
export class ExternalBus implements Device {
  readonly registers: RegisterFile<keyof typeof EBCFG.registers>;
  readonly regions: readonly MemoryRegion[];
  readonly waitLine: WaitLine;
  readonly masters: OtherMasters;
  /** Makes the byte of external memory at an address read with bad parity until it is written. */
  readonly spoilParity: TimedChannel<number>;
  /** Fires after a write to ERR_CONFIG, in whose spare bits the boot ROM records a failure. */
  readonly errorConfigWritten = new Emitter();

  private readonly part: Part;
  private readonly setup: Setup;
  private readonly router: Router;
  private readonly reach: Reach;
  private readonly transactions: Transactions;
  private readonly eint: PortPin;
  private readonly ecre: PortPin;
  private readonly memories: readonly Memory[];
  private readonly board: BoardState;

  /** `banks` hold the bytes of `config.memories`, in the same order. */
  constructor(
    private readonly wiring: PeripheralWiring,
    private readonly bus: Bus,
    banks: readonly Bank[],
    private readonly config: ExternalBusConfig,
  ) {
    const part = (this.part = wiring.part);
    const { strict } = config;
    this.regions = this.memories = banks.map((bank, index) => {
      return { ...config.memories[index], bank, parity: new StoredParity(part, bank) };
    });
    const blank = { warned: false, configurations: {} };
    const board = (this.board = part.retainedState<BoardState>('board', blank, (is) => ({
      configurations: is.dictionary(is.word),
    })));

    const remap = (): void => this.remap();
    const interrupt = (): void => this.updateInterrupt();
    const bounds = Object.keys(EBCFG.registers).filter((name) => /^M(IN|AX)_/.test(name));
    this.registers = new RegisterFile(part, EBCFG, {
      ...Object.fromEntries(bounds.map((name) => [name, { afterWrite: remap }])),
      CONFIG: { afterWrite: remap },
      BUS_CONFIG: { afterWrite: () => this.configureBus() },
      IE: { afterWrite: () => this.enableInterrupts() },
      MIS: { read: () => this.registers.values.RIS & this.registers.values.IE },
      ICR: { write: (ones) => this.clearInterrupts(ones) },
      ERR_CONFIG: { afterWrite: () => this.errorConfigWritten.emit() },
    });
    this.errorConfigWritten.on(() => this.retry());

    const setup = (this.setup = new Setup(this.registers.values, wiring.pin));
    for (const pin of setup.pins) pin.switched.on(remap);
    const router = (this.router = new Router(this.memories, setup, strict));
    const masters = (this.masters = new OtherMasters(part, setup, router));
    masters.changed.on(remap);
    const waitLine = (this.waitLine = new WaitLine(part, wiring.pin('EWAIT'), setup, strict));
    waitLine.changed.on(() => this.retry());
    this.reach = new Reach({ part, setup, router, masters, strict, warned: remap });
    this.transactions = new Transactions({
      ...{ part, setup, reach: this.reach, waitLine, board },
      accessed: (memory) => this.noteAccess(memory),
      parityError: (address) => this.raiseParityError(address),
    });

    this.ecre = wiring.pin('ECRE');
    this.eint = wiring.pin('EINT');
    new SampledPin(part, this.eint, { changed: interrupt });
    this.spoilParity = part.timedInput(
      'spoil-parity',
      (is) => is.word,
      (address) => {
        const target = router.fittedAt(address);
        if (target !== undefined && isMemory(target)) target.parity.spoil(address - target.base);
        this.remap();
      },
    );
    part.onReset(() => {
      this.updateInterrupt();
      this.ecre.output.set(0);
      this.remap();
    });
    part.onRestore(() => {
      this.ecre.output.restore(setup.configuring ? 1 : 0);
      this.remap();
    });
    part.onForget(() => {
      this.reach.forgetWarnings();
      this.remap();
    });
  }

  /** Everything on the bus: memories first, then devices in the order of their attachment. */
  get connections(): readonly BusConnection[] {
    return this.router.targets;
  }

  /** Fits a device of the user's own, for good. Its state is no part of the saved state. */
  attach(device: BusDevice): void {
    this.router.attach(device);
    this.remap();
  }

  /** Reports every access by the core, at a cost in speed. Gives the function that stops it. */
  monitor(monitor: BusMonitor): () => void {
    this.transactions.monitor = monitor;
    this.remap();
    return () => {
      this.transactions.monitor = undefined;
      this.remap();
    };
  }

  /** How a fetch of a word would look on the pins; nothing if no code could come from there. */
  prefetch(address: number): BusAccess | undefined {
    return this.transactions.prefetch(address);
  }

  losePower(): void {
    for (const { bank, parity } of this.memories) {
      if (bank.writable) bank.erase();
      parity.clear();
    }
    this.board.configurations = {};
    this.remap();
  }

  read(transfer: Transfer): number {
    return this.transactions.read(transfer);
  }

  write(transfer: Transfer, data: number): void {
    this.transactions.write(transfer, data);
  }

  /** Memory is not mapped until the core's first access, yet that is when a debugger loads it. */
  plainRegion(address: number): MemoryRegion | undefined {
    const target = this.router.fittedAt(address);
    if (target === undefined || !isMemory(target)) return undefined;
    const { parity } = target;
    if (!parity.untouched && !parity.isPlain(this.setup.parityMode)) return undefined;
    return this.answersPlainly(target, !this.config.strict) ? target : undefined;
  }

  private configureBus(): void {
    this.ecre.output.set(this.setup.configuring ? 1 : 0);
    this.retry();
  }

  private raiseParityError(address: number): void {
    const { values } = this.registers;
    values.RIS |= PAR;
    this.part.assume('exbus-loaded-parity');
    this.updateInterrupt();
    if (values.IE & PAR) return;
    this.part.warnOnce(
      'parity',
      `external parity error at ${hex(address)}; read memory in the parity mode that it was written in, and set PAR in EBCFG IE to be interrupted`,
    );
  }

  private enableInterrupts(): void {
    const { IE } = this.registers.values;
    if (IE & EINT) this.eint.expectSelected('the EINT interrupt is enabled');
    if (IE & PAR) this.part.assume('exbus-loaded-parity');
    this.updateInterrupt();
    this.remap();
  }

  private clearInterrupts(ones: number): void {
    const { values } = this.registers;
    if (ones & values.RIS & EINT) this.part.assume('exbus-eint-latched');
    if (ones & values.RIS) this.wiring.irq.served();
    values.RIS &= ~ones;
    this.updateInterrupt();
  }

  private updateInterrupt(): void {
    const { values } = this.registers;
    if (this.eint.input(0) === 1) values.RIS |= EINT;
    else if (values.RIS & values.IE & EINT) this.part.assume('exbus-eint-latched');
    this.wiring.irq.set(this.registers.peek('MIS') !== 0);
  }

  /** A core that waits for the bus tries its access again, under the conditions that now hold. */
  private retry(): void {
    this.remap();
    this.bus.released.emit();
  }

  private noteAccess(memory: Memory): void {
    if (this.transactions.monitor === undefined) this.remapOne(memory);
  }

  private remap(): void {
    this.setup.changed();
    for (const memory of this.memories) this.remapOne(memory);
  }

  /** The arena does nothing if the mapping is as it was, so translated code survives. */
  private remapOne(memory: Memory): void {
    const { bank, base, latency = 0 } = memory;
    if (this.isPlain(memory)) this.bus.arena.map(bank, base, this.setup.waitCycles(latency));
    else this.bus.arena.unmap(bank);
  }

  private isPlain(memory: Memory): boolean {
    return (
      this.transactions.monitor === undefined &&
      // An access to a mapped bank would not be noted as depending on the ruling.
      !this.transactions.timing.unused &&
      // The core could run code from a mapped bank, which device space must refuse.
      isExecutable(memory.base) &&
      memory.parity.isPlain(this.setup.parityMode) &&
      this.answersPlainly(memory, this.reach.warnedOfSetup)
    );
  }

  /** `excused` lets it answer although the bus is not set up for it. */
  private answersPlainly(memory: Memory, excused: boolean): boolean {
    const { setup } = this;
    return (
      !setup.configuring &&
      !this.waitLine.held &&
      !setup.outlasts(memory.latency ?? 0) &&
      this.reach.isPlain(memory, excused)
    );
  }
}
