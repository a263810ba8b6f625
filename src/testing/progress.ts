import { announce, type Log } from '../host/log.js';
import type { TestResult } from './result.js';
import { describeResult } from './report.js';
import type { TestOptions } from './options.js';

const ERASE_LINE = '\r\x1b[K';
const LINE_FEED = 0x0a;

/** Prints results in the order of the scripts, and on a terminal a line on how far the run is. */
export class Progress {
  readonly results = new Map<string, TestResult>();
  private readonly running = new Set<string>();
  private readonly live: boolean;
  private printed = 0;
  private failed = 0;

  constructor(
    private readonly scripts: readonly string[],
    private readonly log: Log,
    private readonly options: Pick<TestOptions, 'verbose' | 'logJson'>,
  ) {
    this.live =
      process.stderr.isTTY &&
      !options.logJson &&
      log.isLevelEnabled('info') &&
      process.env.TERM !== 'dumb';
  }

  started(script: string): void {
    this.running.add(script);
    this.draw();
  }

  finished(result: TestResult): void {
    this.running.delete(result.name);
    this.results.set(result.name, result);
    if (result.failure) this.failed++;
    if (this.live) process.stderr.write(ERASE_LINE);
    for (let next; (next = this.results.get(this.scripts[this.printed])); this.printed++)
      this.print(next);
    this.draw();
  }

  private print(result: TestResult): void {
    const { name, failure, cycles, checks, output } = result;
    if (output.length > 0) process.stdout.write(output);
    const midLine = output.length > 0 && output.at(-1) !== LINE_FEED;
    if (midLine && process.stdout.isTTY) process.stdout.write('\n');
    if (failure === undefined && !this.log.isLevelEnabled('info')) return;
    // A CI log shows both streams as one, but what a pipe gets must stay the firmware's own.
    if (midLine && !process.stdout.isTTY && !this.options.logJson) process.stderr.write('\n');
    const fields = { test: name, passed: !failure, failure: failure?.kind, cycles, checks };
    announce(this.log, describeResult(result, this.options.verbose ?? false), fields);
  }

  private draw(): void {
    if (!this.live || this.running.size === 0) return;
    const failed = this.failed > 0 ? `, ${this.failed} failed` : '';
    const line = `[${this.results.size}/${this.scripts.length}${failed}] ${[...this.running].join(' ')}`;
    process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  }
}
