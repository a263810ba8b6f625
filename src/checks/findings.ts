import type { Chip } from '../chip/chip.js';
import { HaltedBefore } from '../chip/cpu/hooks.js';
import type { Backtrace } from '../program/backtrace.js';
import type { Firmware } from '../program/firmware.js';
import { Emitter } from '../sim/emitter.js';
import type { CheckName, Exemption } from './check-names.js';
import type { Explanation, Finding } from './finding.js';

/** Runaway firmware gets this many warnings, or errors, of each check. */
const MAX_WARNINGS = 8;
const MAX_ERRORS = 1000;
/** Functions of the C library, the compiler and the allocators, which go wrong for their callers. */
const LIBRARY = /^(_|mem|st[rp]|[a-z]*printf$|free$|realloc$|vPortFree$|operator delete)/;

/** Something that a check has seen. It is explained only if it is going to be reported. */
export interface Suspicion {
  readonly check: CheckName;
  /** It is reported once for all that share any of these. Default: `Findings.place`. */
  readonly keys?: readonly string[];
  /** No correct firmware does this, so it is a warning even if its check was not asked for. */
  readonly certain?: boolean;
  /** Gives nothing if a closer look clears the firmware. */
  explain(backtrace: Backtrace): Explanation | undefined;
}

interface Reported {
  readonly cycle: number;
  /** Absent if the function that the instruction is in is exempt. */
  readonly finding?: Finding;
}

/** Decides which suspicions are reported, and halts the core for those that are errors. */
export class Findings {
  readonly found = new Emitter<Finding>();
  /** Fires when every mistake may be reported again. */
  readonly forgotten = new Emitter();
  /** The error that has last halted the core. */
  latest: Finding | undefined;
  private readonly reported = new Map<string, Reported>();
  private readonly counts = new Map<CheckName, number>();
  /** The errors that the core has halted for since it last moved in time, and may now pass. */
  private readonly passing = new Set<Finding>();

  constructor(
    private readonly chip: Chip,
    private readonly firmware: Firmware,
    private readonly backtrace: () => Backtrace,
    private readonly enabled: readonly CheckName[],
    private readonly exemptions: readonly Exemption[],
  ) {
    const { sim, resets } = chip;
    sim.warnings.forgotten.on(() => this.forget());
    resets.beginning.on((source) => {
      if (source === 'debugger' && !sim.replaying) this.forget();
    });
    sim.state.restored.on(() => this.passing.clear());
    sim.replayingChanged.on((replaying) => {
      // The run goes on live from here, and may take another course.
      if (replaying) return;
      for (const [key, { cycle }] of this.reported) if (cycle > sim.now) this.reported.delete(key);
    });
  }

  isOn(check: CheckName): boolean {
    return this.enabled.includes(check);
  }

  /** C++ functions come with their parameters, and variables and peripherals with their members. */
  isExempt(check: CheckName, text = ''): boolean {
    return this.exemptions.some(
      ({ name, checks }) =>
        checks.includes(check) &&
        text.startsWith(name) &&
        /^($|[(.[+ ])/.test(text.slice(name.length)),
    );
  }

  /** Tells one mistake from another: the running instruction, or in a library the call of it. */
  place(check: CheckName): string {
    const { pc } = this.chip.core.registers;
    // Warnings must stay cheap, and so do not unwind.
    if (!this.isOn(check) || !LIBRARY.test(this.firmware.functionAt(pc)?.sourceName ?? ''))
      return `${pc}`;
    const caller = this.backtrace().frames.find(
      (frame) => frame.interruptedBy !== undefined || !LIBRARY.test(frame.function ?? ''),
    );
    return `${caller === undefined || caller.interruptedBy !== undefined ? pc : caller.address}`;
  }

  /** For an instruction that has had no effect yet. An error throws, and leaves it undone. */
  before(suspicion: Suspicion): void {
    if (this.consider(suspicion)) throw new HaltedBefore();
  }

  /** For what has happened already. An error halts the core after the instruction in progress. */
  after(suspicion: Suspicion): void {
    this.consider(suspicion);
  }

  /** Lets the instruction that the latest error has stopped go ahead. */
  passOver(): void {
    if (this.latest?.cycle === this.chip.sim.now) this.passing.add(this.latest);
  }

  /** Says whether the core has halted. */
  private consider(suspicion: Suspicion): boolean {
    const { sim } = this.chip;
    const { check, certain } = suspicion;
    const isError = this.isOn(check);
    if (!isError && !certain) return false;
    const names = (suspicion.keys ?? [this.place(check)]).map((key) => `${check} ${key}`);
    for (const name of names) {
      const known = this.reported.get(name);
      // A replay stops where the run did.
      if (known !== undefined) return known.cycle === sim.now && this.halt(known.finding);
    }
    const count = this.counts.get(check) ?? 0;
    const full = count >= (isError ? MAX_ERRORS : MAX_WARNINGS);
    if (full || sim.replaying || this.inBootRom()) return false;

    const backtrace = this.backtrace();
    const explanation = suspicion.explain(backtrace);
    if (explanation === undefined) return false;
    const cycle = sim.now;
    const finding = { ...explanation, check, isError, cycle, backtrace };
    const exempt = this.exemptionOf(finding);
    // The same instruction may serve another caller, or reach another variable.
    if (exempt === 'this time') return false;
    const entry = exempt === undefined ? { cycle, finding } : { cycle };
    for (const name of names) this.reported.set(name, entry);
    if (exempt !== undefined) return false;
    this.counts.set(check, count + 1);
    this.found.emit(finding);
    return this.halt(finding);
  }

  private halt(finding: Finding | undefined): boolean {
    if (!finding?.isError || this.passing.has(finding) || !this.chip.checkPort.halt()) return false;
    this.latest = finding;
    this.passing.add(finding);
    return true;
  }

  private exemptionOf(finding: Finding): 'always' | 'this time' | undefined {
    const { check, subject, involves = [], backtrace } = finding;
    const isExempt = (text: string | undefined): boolean => this.isExempt(check, text);
    const involved = involves.flatMap((at) => this.firmware.debugInfoAt(at)?.placesAt(at) ?? []);
    if (isExempt(subject) || involved.some((place) => isExempt(place.function))) return 'this time';

    const { frames } = backtrace;
    const interrupted = frames.findIndex(({ interruptedBy }) => interruptedBy !== undefined);
    const own = interrupted < 0 ? frames : frames.slice(0, interrupted);
    const frame = own.find((each) => isExempt(each.function));
    if (frame === undefined) return undefined;
    return frame.address === frames[0].address ? 'always' : 'this time';
  }

  private inBootRom(): boolean {
    const { base, bank } = this.chip.internalMemory.regions[1];
    const { pc } = this.chip.core.registers;
    return pc >= base && pc < base + bank.size;
  }

  private forget(): void {
    this.reported.clear();
    this.counts.clear();
    this.passing.clear();
    this.forgotten.emit();
  }
}
