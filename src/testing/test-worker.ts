// A worker is a thread that simulates one test after another. gdb and the wall-clock timeout stay
// with the main thread, which simulates nothing and so is never too busy to end them.
import { rmSync } from 'node:fs';
import type { Worker } from 'node:worker_threads';
import { InputError } from '../formats/input-error.js';
import type { Coverage } from '../formats/lcov.js';
import { makeFolder } from '../host/files.js';
import {
  type AbortReason,
  type GdbCall,
  type GdbEnd,
  type GdbProgram,
  runGdb,
} from './gdb-process.js';
import { bareFailure, type TestResult } from './result.js';
import type { Test } from './test-files.js';

/** How long a thread has to finish a test that was cut short, before it is taken to be hung. */
const GRACE_MS = 5000;

export interface Job extends Test {
  /** An empty folder, which lasts as long as the test. */
  readonly folder: string;
}

export interface TestReport {
  readonly result: TestResult;
  readonly coverage?: Coverage;
}

/** The thread answers a job with `gdb`, or with `report` if it cannot start; `end` with `report`. */
export type Request = { readonly job: Job } | { readonly end: GdbEnd };
export type Answer =
  | { readonly gdb: GdbCall; /** The most that `--speed` can add. */ readonly pacedMs: number }
  | { readonly report: TestReport };

export interface WorkerOptions {
  readonly gdb: GdbProgram;
  readonly wallMs: number;
  startWorker(): Worker;
}

export class TestWorker {
  private thread: Worker | undefined;

  constructor(private readonly options: WorkerOptions) {}

  async run(job: Job, interrupted: AbortSignal): Promise<TestReport> {
    const start = performance.now();
    const timeout = new WallTimeout(interrupted);
    let report: TestReport;
    try {
      makeFolder(job.folder);
      report = await this.exchange(job, timeout);
    } catch (error) {
      // The thread is hung or dead, as a board's device can make it. The next test gets a new one.
      this.close();
      const { kind, message } = timeout.reason ?? { kind: 'set-up', message: describe(error) };
      report = { result: bareFailure(job.name, kind, message) };
    }
    timeout.close();
    rmSync(job.folder, { recursive: true, force: true, maxRetries: 3 });
    return {
      ...report,
      result: { ...report.result, seconds: (performance.now() - start) / 1000 },
    };
  }

  close(): void {
    void this.thread?.terminate();
    this.thread = undefined;
  }

  private async exchange(job: Job, timeout: WallTimeout): Promise<TestReport> {
    const { gdb, wallMs } = this.options;
    const thread = (this.thread ??= this.options.startWorker());
    const gone = new Promise<never>((_, reject) => {
      thread.removeAllListeners('error').on('error', reject);
      thread
        .removeAllListeners('exit')
        .on('exit', () => reject(new InputError('the simulator ended')));
      timeout.onHung = () => reject(new InputError('the simulator does not answer'));
    });
    gone.catch((error: unknown) => timeout.abort({ kind: 'set-up', message: describe(error) }));
    const ask = (request: Request): Promise<Answer> => {
      thread.postMessage(request);
      return Promise.race([
        gone,
        new Promise<Answer>((resolve) => thread.once('message', resolve)),
      ]);
    };

    timeout.allow(wallMs);
    let answer = await ask({ job });
    while ('gdb' in answer) {
      timeout.allow(wallMs + answer.pacedMs);
      answer = await ask({ end: await runGdb(gdb, answer.gdb, job.folder, timeout.signal) });
    }
    return answer.report;
  }
}

/** Aborts one test: when its time is up, or when the whole run is interrupted. */
class WallTimeout {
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

  get reason(): AbortReason | undefined {
    return this.signal.reason as AbortReason | undefined;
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

  abort(reason: AbortReason): void {
    if (this.signal.aborted) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.onHung(), GRACE_MS).unref();
    this.controller.abort(reason);
  }

  close(): void {
    clearTimeout(this.timer);
    this.interrupted.removeEventListener('abort', this.interrupt);
  }
}

function describe(error: unknown): string {
  return error instanceof InputError ? error.message : `the simulator failed: ${String(error)}`;
}
