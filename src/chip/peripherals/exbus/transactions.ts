import { hex } from '../../../formats/hex.js';
import type { Assumption } from '../../../sim/assumptions.js';
import type { Part } from '../../../sim/part.js';
import { isExecutable } from '../../bus/bus.js';
import { overlaps } from '../../bus/marks.js';
import { BusError, BusStall, Master, sizeMask, type Transfer } from '../../bus/transfer.js';
import { EXTERNAL_RANGES } from '../../memory-map.js';
import { type BusAccess, CONFIGURATION_BITS } from './access.js';
import {
  type BusData,
  combine,
  describeAccess,
  latencyOf,
  NO_DATA,
  valueOnBus,
  wordOnBus,
} from './describe-access.js';
import type { Reach } from './reach.js';
import { isMemory, type Memory, type Route } from './router.js';
import type { Setup } from './setup.js';
import type { WaitLine } from './wait-line.js';

/** Is told of each access by the core, and of the halfword's own address if it is a fetch. */
export type BusMonitor = (access: BusAccess, fetch: number | undefined) => void;

/** What the board remembers until it loses power. */
export interface BoardState {
  /** Nothing reads this, but snapshots of version 1 hold it. */
  warned: boolean;
  configurations: Partial<Record<string, number>>;
}

interface Parts {
  readonly part: Part;
  readonly setup: Setup;
  readonly reach: Reach;
  readonly waitLine: WaitLine;
  readonly board: BoardState;
  /** The core has used a memory, which may now behave plainly. */
  accessed(memory: Memory): void;
  parityError(address: number): void;
}

/** Carries out the reads and writes that do not go straight to a mapped memory. */
export class Transactions {
  monitor: BusMonitor | undefined;
  readonly timing: Assumption;

  constructor(private readonly parts: Parts) {
    this.timing = parts.part.assumption('exbus-timing');
  }

  read(transfer: Transfer): number {
    const routes = this.begin(transfer, undefined);
    const showing = this.shows(transfer);
    let value = sizeMask(transfer.size);
    let onBus = NO_DATA;
    for (const route of routes) {
      const answer = this.readFrom(route, transfer);
      value &= answer;
      if (showing) onBus = combine(onBus, this.drivenBy(route, transfer, answer));
    }
    if (routes.length > 1 && transfer.master !== Master.Peek) this.warnOfFight(transfer, routes);
    if (showing) this.show(transfer, routes, undefined, onBus);
    return value;
  }

  write(transfer: Transfer, data: number): void {
    const value = (data & sizeMask(transfer.size)) >>> 0;
    const routes = this.begin(transfer, value);
    const { configuring } = this.parts.setup;
    if (this.shows(transfer)) this.show(transfer, routes, value);
    for (const route of routes) {
      if (configuring) this.configure(route, value);
      else this.writeTo(route, transfer, value);
    }
  }

  /** How a fetch of a word would look on the pins; nothing if no code could come from there. */
  prefetch(address: number): BusAccess | undefined {
    const { reach, setup } = this.parts;
    if (!isExecutable(address) || !EXTERNAL_RANGES.some((range) => overlaps(range, address, 4))) {
      return undefined;
    }
    const routes = reach.answering(address, false, Master.Fetch);
    if (routes.length === 0 || setup.configuring) return undefined;
    const words = routes.map((route) => wordOnBus(route, setup.parityMode) ?? NO_DATA);
    return describeAccess(setup, 'read', address, routes, words.reduce(combine));
  }

  /** Runs an access up to its data, and gives what answers. The pull-ups do if nothing does. */
  private begin(transfer: Transfer, written: number | undefined): readonly Route[] {
    const { address, master } = transfer;
    const { reach, setup } = this.parts;
    const write = written !== undefined;
    const routes = reach.answering(address, write, master);
    if (routes.length === 0) reach.refuseUnanswered(transfer, write);
    if (master === Master.Peek) return routes;

    if (write && setup.configuring) transfer.wait = setup.idleCycles;
    else this.wait(transfer, routes, written);
    if (master === Master.Probe) return routes;
    this.timing.use();
    reach.check(transfer, write, routes);
    for (const { target } of routes) {
      if (isMemory(target)) target.parity.noteAccess(setup.parityMode, master === Master.Fetch);
    }
    return routes;
  }

  private wait(transfer: Transfer, routes: readonly Route[], written: number | undefined): void {
    const latency = latencyOf(routes);
    try {
      this.parts.waitLine.pass(transfer, latency);
    } catch (thrown) {
      const stalls = thrown instanceof BusStall;
      if (stalls && this.shows(transfer)) this.show(transfer, routes, written, NO_DATA, true);
      throw thrown;
    }
    transfer.wait = this.parts.setup.waitCycles(latency);
  }

  private readFrom(route: Route, transfer: Transfer): number {
    const { target, offset } = route;
    const { size, master } = transfer;
    const peeking = master === Master.Peek;
    if (this.parts.setup.configuring && !peeking) return this.readStatus(route, transfer);
    if (isMemory(target)) {
      if (!peeking) this.checkParity(target, offset, transfer);
      return target.bank.load(offset, size);
    }
    if (!peeking) return target.read(offset, size);
    if (target.peek === undefined) throw new BusError('a read might disturb the device');
    return target.peek(offset, size);
  }

  private writeTo({ target, offset }: Route, transfer: Transfer, value: number): void {
    const { address, size, master } = transfer;
    if (!isMemory(target)) return target.write(offset, size, value);
    if (target.bank.writable) {
      target.bank.store(offset, size, value);
      target.parity.noteWrite(offset, size, this.parts.setup.parityMode);
      if (master === Master.Core) this.parts.accessed(target);
    } else if (master === Master.Core) {
      this.parts.part.warn('rom', `a write to ${hex(address)} is lost: ${target.name} is a ROM`);
    } else {
      throw new BusError('that is external ROM');
    }
  }

  private configure({ target }: Route, value: number): void {
    const { part, board } = this.parts;
    const kept = value & CONFIGURATION_BITS;
    part.assume('exbus-cre');
    if (kept !== value) {
      part.warn(
        'configuration',
        `a configuration write carries 15 bits, so ${target.name} gets ${hex(kept, 4)} and not ${hex(value)}; if it was meant as data, clear CRE in EBCFG BUS_CONFIG`,
      );
    }
    board.configurations[target.name] = kept;
    if (!isMemory(target)) target.configure?.(kept);
  }

  private readStatus({ target }: Route, { address, master }: Transfer): number {
    const { part, board } = this.parts;
    if (master === Master.Fetch) {
      const remedy = 'run from the internal RAM while CRE is set in EBCFG BUS_CONFIG';
      part.warnOnce('cre', `a fetch from ${hex(address)} got a status word; ${remedy}`);
    }
    const own = isMemory(target) ? undefined : target.status?.();
    if (own === undefined) part.assume('exbus-cre');
    return (own ?? board.configurations[target.name] ?? 0) >>> ((address & 3) * 8);
  }

  private checkParity(memory: Memory, offset: number, { address, size, master }: Transfer): void {
    const bad = memory.parity.firstBad(offset, size, this.parts.setup.parityMode);
    if (master !== Master.Probe) this.parts.accessed(memory);
    if (bad !== undefined) this.parts.parityError(address + bad - offset);
  }

  private warnOfFight({ address }: Transfer, routes: readonly Route[]): void {
    const { part } = this.parts;
    const names = routes.map(({ target }) => target.name).join(' and ');
    part.assume('exbus-fight');
    part.warn(
      'fight',
      `a read of ${hex(address)} selects ${names}, whose outputs fight; keep their ranges apart in EBCFG MIN and MAX, except for writes`,
    );
  }

  /** A debugger's accesses take no time, so they have no cycles to show in. */
  private shows({ master }: Transfer): boolean {
    return this.monitor !== undefined && master < Master.Probe;
  }

  private drivenBy(route: Route, { address, size, master }: Transfer, answer: number): BusData {
    const { configuring, parityMode } = this.parts.setup;
    const wholeWord = !configuring && (isMemory(route.target) || master === Master.Fetch);
    const word = wholeWord ? wordOnBus(route, parityMode) : undefined;
    return word ?? valueOnBus(address, size, answer, parityMode);
  }

  private show(
    { address, size, master }: Transfer,
    routes: readonly Route[],
    written: number | undefined,
    read = NO_DATA,
    stalled = false,
  ): void {
    const { setup } = this.parts;
    const fetch = master === Master.Fetch ? address : undefined;
    const kind = written === undefined ? 'read' : setup.configuring ? 'configure' : 'write';
    const width = kind === 'configure' ? 4 : size;
    const onBus =
      written === undefined ? read : valueOnBus(address, width, written, setup.parityMode);
    const access = describeAccess(setup, kind, address - ((fetch ?? 0) & 2), routes, onBus);
    this.monitor?.(stalled ? { ...access, waits: null } : access, fetch);
  }
}
