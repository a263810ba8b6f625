import type { Board } from '../../board/board.js';
import { fingerprintMismatch } from '../../board/fingerprint.js';
import { withContext } from '../../formats/error-context.js';
import { InputError } from '../../formats/input-error.js';
import {
  damaged,
  decodeSnapshot,
  encodeSnapshot,
  MAX_SNAPSHOT_SIZE,
  type Snapshot,
} from '../../formats/snapshot.js';
import { quote } from '../../formats/text.js';
import { writeAtomically } from '../../host/atomic-file.js';
import { readUserFile } from '../../host/files.js';
import { Emitter } from '../../sim/emitter.js';
import type { SavedPages } from '../../sim/paged-bytes.js';
import type { SavedState } from '../../sim/state.js';
import type { RunControl } from '../run-control.js';
import { checkState } from './state-shapes.js';

/** The chip and board as a file. Use it between runs. Every refusal is an InputError. */
export class Snapshots {
  /** Fire just before and just after the chip takes a snapshot's state. */
  readonly restoring = new Emitter();
  readonly restored = new Emitter();

  constructor(
    private readonly board: Board,
    private readonly control: Pick<RunControl, 'stateReplaced'>,
  ) {}

  /** The moment that the chip is at, in the past too. */
  take(): Uint8Array {
    const { chip, fingerprint, snapshotProblem } = this.board;
    if (snapshotProblem !== undefined) throw new InputError(snapshotProblem);
    // A run of no length settles whatever is due at this cycle.
    chip.run(chip.sim.now);
    const { values, memories } = chip.sim.state.save();
    const pages = [...chip.sim.state.memories].map(
      ([name, memory]) => [name, memory.listPages(memories[name])] as const,
    );
    return encodeSnapshot({ board: fingerprint, values, memories: new Map(pages) });
  }

  /** Leaves the core halted, with no history behind it. After a refusal nothing has changed. */
  restore(bytes: Uint8Array): void {
    const { sim } = this.board.chip;
    const wanted = this.check(decodeSnapshot(bytes));
    this.restoring.emit();
    const before = sim.state.save();
    try {
      sim.state.restore(wanted);
      if (!(sim.scheduler.nextTime > sim.now)) throw new Error('an event is overdue');
    } catch (error) {
      sim.state.restore(before);
      throw damaged(`its values do not fit together (${(error as Error).message})`);
    }
    sim.forgetFindings();
    this.control.stateReplaced();
    this.restored.emit();
  }

  /** The file appears whole or not at all. */
  save(path: string): void {
    writeAtomically(path, this.take());
  }

  load(path: string): void {
    const bytes = readUserFile(path, MAX_SNAPSHOT_SIZE);
    withContext(path, () => this.restore(bytes));
  }

  private check({ board, values: all, memories }: Snapshot): SavedState {
    const { sim, shadow } = this.board.chip;
    const { state } = sim;
    // A snapshot that was made with checks opens without them too.
    const isWanted = ([name]: [string, unknown]): boolean =>
      shadow !== undefined || !name.startsWith('checks.');
    const stored = Object.fromEntries(Object.entries(all).filter(isWanted));
    const mismatch = fingerprintMismatch(board, this.board.fingerprint);
    if (mismatch !== undefined) {
      throw new InputError(
        `the snapshot is from another board: ${mismatch}; start with the board and flags that it was saved with`,
      );
    }
    const { values, fault } = checkState(stored, state);
    if (fault !== undefined)
      throw new InputError(`the snapshot is damaged, or from a newer release: state${fault}`);

    const saved: Record<string, SavedPages> = {};
    for (const [name, pages] of [...memories].filter(isWanted)) {
      const grouped = state.memories.get(name)?.groupPages(pages);
      if (grouped === undefined) throw damaged(`no memory here can hold its ${quote(name)}`);
      saved[name] = grouped;
    }
    return { values, memories: saved };
  }
}
