import type { Emitter } from '../../../sim/emitter.js';
import type { Scheduler } from '../../../sim/scheduler.js';
import type { Arena } from '../../bus/arena.js';
import type { Bus } from '../../bus/bus.js';
import { type AddressRange, WordMark, overlaps } from '../../bus/marks.js';
import type { Observer } from '../hooks.js';
import { type JitFeedback, Seen } from '../feedback.js';
import type { JumpFollower } from '../runtime/jump-log.js';
import type { Runtime, TranslationRequests } from '../runtime/runtime.js';
import { MAX_COUNTERS } from '../wasm/layout.js';
import { Import } from './abi.js';
import { CompileBudget } from './compile-budget.js';
import { CodeCache, type CompiledUnit } from './code-cache.js';
import { type Compilation, compile } from './compile.js';
import { Counters } from './counters.js';
import { deviceAccesses } from './device-access.js';
import type { Translation } from './listing.js';
import { withLatchAccess } from './latch-access.js';

/** A word that has cost its translation this often is left to the interpreter. */
const VOLATILE_CHANGES = 3;
const MAX_VOLATILE_WORDS = 4096;

/** A unit of this many instructions is given more entries, where a smaller one is copied. */
const BIG_UNIT_STEPS = 150;

function isBig({ translated }: CompiledUnit): boolean {
  return translated.size > BIG_UNIT_STEPS;
}

/** Runs hot code as WebAssembly, with the same results and cycles as the interpreter. */
export class Translator implements TranslationRequests {
  /** Who hears the counts; none while the past is replayed. */
  private observers: readonly Observer[] = [];
  private counting = false;
  private followers: readonly JumpFollower[] = [];
  private checksReads: boolean;
  private readonly arena: Arena;
  private readonly cache: CodeCache;
  private readonly counters: Counters;
  private readonly imports: Record<Import, unknown>;
  /** The unit that is between two stages. Whatever discards code abandons it. */
  private compilation: Compilation | undefined;
  private compileBudget: CompileBudget;
  /** By arena word, how often a change to it has cost a translation. */
  private readonly changes = new Map<number, number>();

  constructor(
    bus: Bus,
    private readonly feedback: JitFeedback,
    private readonly scheduler: Scheduler,
    { dispatcher, logRoutine }: Pick<Runtime, 'dispatcher' | 'logRoutine'>,
    private readonly compiled: Emitter<Translation>,
  ) {
    const arena = (this.arena = bus.arena);
    this.compileBudget = new CompileBudget(feedback);
    this.counters = new Counters(arena.memory);
    this.cache = new CodeCache(arena, dispatcher, (address, present) => {
      feedback.setEntry(address, present);
    });
    const [load, store] = withLatchAccess(bus, ...deviceAccesses(bus, scheduler));
    this.imports = {
      [Import.Jump]: dispatcher.jump,
      [Import.DeviceLoad]: load,
      [Import.DeviceStore]: store,
      [Import.Log]: logRoutine,
    };
    this.checksReads = arena.hasTraps(WordMark.ReadTrap);

    arena.remapped.on(() => this.discard());
    arena.codeChanged.on((range) => this.noteChange(range));
    // Code with a side exit at a trap that has gone is still right. `review` replaces it if it is hot.
    arena.fetchTrapAdded.on((range) => this.discard(range));
    arena.trapsSet.on(() => {
      // Once needed it stays, because gdb takes its watchpoints out and back in at every stop.
      if (this.checksReads || !arena.hasTraps(WordMark.ReadTrap)) return;
      this.checksReads = true;
      this.discard();
    });
  }

  /** How many units are live. */
  get units(): number {
    return this.cache.size;
  }

  /** `counting` says whether anything wants counts, even if it is not listening just now. */
  setObservers(observers: readonly Observer[], counting: boolean): void {
    this.flushCounts();
    this.observers = observers;
    if (counting !== this.counting) this.discard();
    this.counting = counting;
  }

  /** Says who follows jumps, even if not just now. */
  setFollowers(followers: readonly JumpFollower[]): void {
    if (followers !== this.followers) this.discard();
    this.followers = followers;
  }

  flushCounts(): void {
    this.counters.deliver(this.observers);
  }

  /** A reset after code has changed most likely starts a new program, so all is learnt afresh. */
  noteReset(): void {
    if (this.changes.size === 0) return;
    this.discard();
    this.changes.clear();
    this.feedback.clear();
    this.compileBudget = new CompileBudget(this.feedback);
  }

  /** Gives the dispatcher a unit for an address, if it should have one. */
  provide(pc: number, fromTranslatedCode: boolean): boolean {
    const { arena, feedback, cache } = this;
    if (cache.list(pc)) return true;
    const owner = cache.ownerOf(pc);
    // Noted even if compiling has to wait, so that one translation meets many such wishes.
    if (fromTranslatedCode) feedback.note(pc, Seen.Wanted);
    // From the middle of a unit the interpreter soon comes to one of its entries.
    const isNeeded = owner === undefined || fromTranslatedCode;
    if (isNeeded && arena.mapped(pc) !== undefined) {
      // A compilation that is under way may be for another address.
      const mustWait = !this.mayCompile() || this.compilation !== undefined;
      if (this.mayCompile()) {
        this.compilation ??= this.begin(pc, owner && (isBig(owner) ? owner.entries[0] : pc));
        this.advance(this.compilation);
        if (cache.list(pc)) return true;
      }
      if (mustWait || this.compilation !== undefined) {
        feedback.postpone(pc);
        return false;
      }
    }
    feedback.setEntry(pc, false);
    return false;
  }

  /** Discards the units that were made when less was known of the instruction at `pc`. */
  review(pc: number): void {
    if (!this.mayCompile()) return;
    const guess = this.guessAt(pc);
    this.cache.discard(({ guesses }) => (guesses.get(pc) ?? guess) !== guess);
  }

  retranslate(address: number): void {
    this.compilation = undefined;
    this.cache.discard(({ translated }) => translated.has(address));
  }

  private mayCompile(): boolean {
    return this.compileBudget.permits(this.scheduler.now);
  }

  private begin(pc: number, root: number | undefined): Compilation {
    const { arena, feedback, cache, imports, checksReads } = this;
    // No unit comes near to needing half of the counters.
    if (cache.full || this.counters.used > MAX_COUNTERS / 2) {
      cache.discard(() => true);
      this.flushCounts();
      this.counters.release();
    }
    return compile(pc, root, {
      ...{
        arena,
        feedback,
        imports,
        checksReads,
        followers: this.followers,
        compiled: this.compiled,
      },
      counters: this.counting ? this.counters : undefined,
      guessAt: (address) => this.guessAt(address),
      isVolatile: (at) => (this.changes.get(at >> 2) ?? 0) >= VOLATILE_CHANGES,
      isTaken: (address, by) => {
        const other = cache.ownerOf(address);
        return other !== undefined && other.entries[0] !== by && isBig(other);
      },
    });
  }

  private advance(compilation: Compilation): void {
    const { cache } = this;
    const stage = compilation.next();
    this.compileBudget.spend(stage.done ? stage.value.share : stage.value);
    if (!stage.done) return;
    this.compilation = undefined;
    const { unit } = stage.value;
    if (unit === undefined) return;
    cache.discard(({ entries }) => entries[0] === unit.entries[0]);
    cache.add(unit);
  }

  /** A number that changes with anything that would change an instruction's translation. */
  private guessAt(address: number): number {
    const trapped = this.arena.isTrapped(WordMark.FetchTrap, address, 1);
    return trapped ? -1 : this.feedback.summaryOf(address);
  }

  private noteChange(range: AddressRange): void {
    if (!this.discard(range)) return;
    if (this.changes.size >= MAX_VOLATILE_WORDS) this.changes.clear();
    this.changes.set(range.address >> 2, (this.changes.get(range.address >> 2) ?? 0) + 1);
  }

  /** Discards the code that was made from some arena bytes, or all code. */
  private discard(range?: AddressRange): boolean {
    this.compilation = undefined;
    const any = this.cache.discard(({ sources }) => {
      return !range || sources.some((source) => overlaps(source, range.address, range.length));
    });
    // Code that called out is still running: its next budget check must fail.
    if (any) this.scheduler.endBurst();
    return any;
  }
}
