// Each job is a thread that simulates one test after another. gdb and the wall-clock guard stay
// with the main thread, which simulates nothing and so is never too busy to end them.
import { mkdirSync, rmSync } from 'node:fs';
import type { Worker } from 'node:worker_threads';
import { InputError } from '../formats/input-error.js';
import type { Coverage } from '../formats/lcov.js';
import { fileError } from '../host/files.js';
import { type Cut, type GdbCall, type GdbEnd, type GdbProgram, runGdb } from './gdb-process.js';
import { bareFailure, type TestResult } from './result.js';

/** How long a thread has to finish a test that was cut short, before it is taken to be hung. */
const GRACE_MS = 5000;

export interface Job {
  readonly script: string;
  /** An empty folder, which lasts as long as the test. */
  readonly folder: string;
  /** What tells this test's output files from the others'. Empty if it is the only one. */
  readonly tag: string;
}

export interface Outcome {
  readonly result: TestResult;
  readonly coverage?: Coverage;
}

/** The thread answers a job with `gdb`, or with `outcome` if it cannot start; `end` with `outcome`. */
export type Request = { readonly job: Job } | { readonly end: GdbEnd };
export type Answer =
  | { readonly gdb: GdbCall; /** The most that `--speed` can add. */ readonly pacedMs: number }
  | { readonly outcome: Outcome };

export interface LaneOptions {
  readonly gdb: GdbProgram;
  readonly wallMs: number;
  startWorker(): Worker;
}

export class Lane {
  private worker: Worker | undefined;

  constructor(private readonly options: LaneOptions) {}

  async run(job: Job, interrupted: AbortSignal): Promise<Outcome> {
    const start = performance.now();
    const guard = new Guard(interrupted);
    let outcome: Outcome;
    try {
      makeFolder(job.folder);
      outcome = await this.converse(job, guard);
    } catch (error) {
      // The thread is hung or dead, as a board's device can make it. The next test gets a new one.
      this.close();
      const { kind, message } = guard.cut ?? { kind: 'set-up', message: describe(error) };
      outcome = { result: bareFailure(job.script, kind, message) };
    }
    guard.close();
    rmSync(job.folder, { recursive: true, force: true, maxRetries: 3 });
    return {
      ...outcome,
      result: { ...outcome.result, seconds: (performance.now() - start) / 1000 },
    };
  }

  close(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }

  private async converse(job: Job, guard: Guard): Promise<Outcome> {
    const { gdb, wallMs } = this.options;
    const worker = (this.worker ??= this.options.startWorker());
    const gone = new Promise<never>((_, reject) => {
      worker.removeAllListeners('error').on('error', reject);
      worker
        .removeAllListeners('exit')
        .on('exit', () => reject(new InputError('the simulator ended')));
      guard.onHung = () => reject(new InputError('the simulator does not answer'));
    });
    gone.catch((error: unknown) => guard.abort({ kind: 'set-up', message: describe(error) }));
    const ask = (request: Request): Promise<Answer> => {
      worker.postMessage(request);
      return Promise.race([
        gone,
        new Promise<Answer>((resolve) => worker.once('message', resolve)),
      ]);
    };

    guard.allow(wallMs);
    let answer = await ask({ job });
    while ('gdb' in answer) {
      guard.allow(wallMs + answer.pacedMs);
      answer = await ask({ end: await runGdb(gdb, answer.gdb, job.folder, guard.signal) });
    }
    return answer.outcome;
  }
}

/** Cuts one test short: when its time is up, or when the whole run is interrupted. */
class Guard {
  onHung: () => void = () => {};
  private readonly controller = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private readonly interrupt = (): void =>
    this.abort({ kind: 'interrupted', message: 'interrupted' });

  constructor(private readonly interrupted: AbortSignal) {
    interrupted.addEventListener('abort', this.interrupt);
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  get cut(): Cut | undefined {
    return this.signal.reason as Cut | undefined;
  }

  allow(ms: number): void {
    if (this.signal.aborted) return;
    const message = `still running after ${ms / 1000} s by the wall clock; --wall-timeout allows more`;
    clearTimeout(this.timer);
    this.timer = setTimeout(
      () => this.abort({ kind: 'timeout', message }),
      Math.min(ms, 2 ** 31 - 1),
    );
  }

  abort(cut: Cut): void {
    if (this.signal.aborted) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.onHung(), GRACE_MS).unref();
    this.controller.abort(cut);
  }

  close(): void {
    clearTimeout(this.timer);
    this.interrupted.removeEventListener('abort', this.interrupt);
  }
}

function makeFolder(path: string): void {
  try {
    mkdirSync(path);
  } catch (error) {
    throw fileError('make', path, error);
  }
}

function describe(error: unknown): string {
  return error instanceof InputError ? error.message : `the simulator failed: ${String(error)}`;
}
