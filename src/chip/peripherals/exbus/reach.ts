import { hex } from '../../../formats/hex.js';
import type { Part } from '../../../sim/part.js';
import { BusError, Master, type Transfer } from '../../bus/transfer.js';
import type { OtherMasters } from './other-masters.js';
import type { Memory, Route, Router, Target } from './router.js';
import type { Setup } from './setup.js';

interface Parts {
  readonly part: Part;
  readonly setup: Setup;
  readonly router: Router;
  readonly masters: OtherMasters;
  readonly strict: boolean;
  /** Called when a warning has been given that memory no longer has to be checked for. */
  warned(): void;
}

/** Decides which of the things that an access selects do answer, and warns of those that do not. */
export class Reach {
  /** Memory has answered although the bus was not set up. Like all warnings, this is not saved. */
  warnedOfSetup = false;
  private warnedOfParityPins = false;

  constructor(private readonly parts: Parts) {}

  forgetWarnings(): void {
    this.warnedOfSetup = this.warnedOfParityPins = false;
  }

  /** What answers, with no side effects. */
  answering(address: number, write: boolean, master: Master): Route[] {
    const routes = this.parts.router.routes(address);
    return routes.filter(({ target }) => !this.silence(target, address, write, master));
  }

  /** Throws a `BusError` for an access that nothing answers, if its master can be told. */
  refuseUnanswered({ address, master }: Transfer, write: boolean): void {
    if (master === Master.Core) return;
    const { target, reason } = this.whyUnanswered(address, write, master);
    if (master === Master.Probe && target !== undefined) {
      this.parts.part.warnOnce('probe', `the debugger cannot reach ${hex(address)}: ${reason}`);
    }
    // The chip faults too, on the instruction. Said here, the report has the real cause.
    const isFetch = master === Master.Fetch;
    throw new BusError(isFetch ? `it reads all ones, which is no instruction: ${reason}` : reason);
  }

  /** Warns of whatever is amiss in an access by the core. */
  check({ address, master }: Transfer, write: boolean, routes: readonly Route[]): void {
    const { part, setup, router, strict } = this.parts;
    if (routes.length === 0) return this.warnOfSilence(address, write, master);
    if (!strict && !this.warnedOfSetup) this.warnOfSetup(routes[0].target, address, write);
    if (!write && setup.missingParityPin) this.warnOfParityPin();

    const fitted = router.fittedAt(address);
    if (routes.some(({ target }) => target !== fitted)) part.assume('exbus-repeats');
    if (fitted === undefined || routes.some(({ target }) => target === fitted)) return;
    const [{ target }] = routes;
    part.warnOnce(
      `displaced.${fitted.name}`,
      `${hex(address)} reaches ${target.name} on ECS${target.chipSelect}n, and not ${fitted.name}: ${setup.problem(fitted, address, write) ?? this.silence(fitted, address, write, master)}`,
    );
  }

  /** Whether every access to a memory's addresses reaches it alone, with nothing to warn of. */
  isPlain(memory: Memory, excused: boolean): boolean {
    const { setup, router, masters } = this.parts;
    return (
      masters.holder === null &&
      setup.latencyProblem(memory.latency ?? 0) === undefined &&
      (this.warnedOfParityPins || setup.missingParityPin === undefined) &&
      (excused || setup.reachesAll(memory, memory.bank.writable)) &&
      router.isAlone(memory)
    );
  }

  /** Why something that is selected, or at least fitted, does not answer. */
  private silence(
    target: Target,
    address: number,
    write: boolean,
    master: Master,
  ): string | undefined {
    const { setup, masters, strict } = this.parts;
    if (masters.holder !== null && master !== Master.Peek) {
      return `the device ${masters.holder} has the external bus; wait until it releases the bus`;
    }
    return (
      (strict ? setup.problem(target, address, write) : undefined) ??
      (master === Master.Peek ? undefined : setup.latencyProblem(target.latency ?? 0))
    );
  }

  private whyUnanswered(
    address: number,
    write: boolean,
    master: Master,
  ): { readonly target?: Target; readonly reason: string } {
    const { router } = this.parts;
    const target = router.routes(address).at(0)?.target;
    const reason = target && this.silence(target, address, write, master);
    if (reason !== undefined) return { target, reason };
    const copy = router.copiesAt(address).at(0)?.target;
    const repeats = copy ? `; on the chip ${copy.name} repeats there, as with --strict` : '';
    return { reason: `nothing is fitted there${repeats}` };
  }

  private warnOfSilence(address: number, write: boolean, master: Master): void {
    const { part, setup, masters } = this.parts;
    const { target, reason } = this.whyUnanswered(address, write, master);
    const effect = write ? `a write to ${hex(address)} is lost` : `${hex(address)} reads all ones`;
    if (target !== undefined && masters.holder !== null) {
      return part.warn('clash', `bus clash: ${effect}: ${reason}`);
    }
    const tooSlow = setup.latencyProblem(target?.latency ?? 0) !== undefined;
    part.assume(tooSlow ? 'exbus-short-latency' : 'exbus-nothing-fitted');
    part.warnOnce(`silent.${target?.name ?? 'nothing'}`, `${effect}: ${reason}`);
  }

  private warnOfSetup(target: Target, address: number, write: boolean): void {
    const { part, setup } = this.parts;
    const problem = setup.problem(target, address, write);
    if (problem === undefined) return;
    this.warnedOfSetup = true;
    part.warnOnce(
      'set-up',
      `${hex(address)} answers here, but on the chip the external bus must be set up first (--strict insists on it): ${problem}`,
    );
    this.parts.warned();
  }

  private warnOfParityPin(): void {
    if (this.warnedOfParityPins) return;
    this.warnedOfParityPins = true;
    this.parts.setup.missingParityPin?.expectSelected("the external bus's parity is checked");
    this.parts.warned();
  }
}
