// Results as text for people, and as JUnit for CI.
import { basename, dirname } from 'node:path';
import { formatJunit, type JunitCase } from '../formats/junit.js';
import type { TestResult } from './result.js';

/** Of each stream, JUnit gets this many characters from the end. */
const JUNIT_TEXT = 1 << 16;
const TRANSCRIPT_LINES = 10;

/** It holds nothing of the wall clock, so that two runs can be compared. */
export function describeResult(result: TestResult, verbose: boolean): string {
  const { name, failure, checks, cycles, time, transcript, log } = result;
  const held = `${checks} ${checks === 1 ? 'check' : 'checks'}`;
  const lines = [`${failure ? 'FAIL' : 'ok  '} ${name} (${held}, ${cycles} cycles, ${time})`];
  if (failure) lines.push(`  ${failure.message}`, ...indented(failure.details, '    '));
  lines.push(...indented(linesOf(log), '  '));
  if (verbose || failure?.kind === 'gdb-error') {
    const shown = linesOf(transcript).slice(verbose ? 0 : -TRANSCRIPT_LINES);
    return lines.concat(indented(shown, '  gdb| ')).join('\n');
  }
  return lines.join('\n');
}

export function summarize(results: readonly TestResult[], total: number, seconds: number): string {
  const failed = results.filter(({ failure }) => failure).length;
  const counts = [`${results.length - failed} passed`];
  if (failed > 0) counts.push(`${failed} failed`);
  if (total > results.length) counts.push(`${total - results.length} not run`);
  return `${counts.join(', ')} in ${seconds.toFixed(1)} s`;
}

/** A script with no result was never started. */
export function junitOf(
  tests: readonly { readonly script: string; readonly name: string }[],
  results: ReadonlyMap<string, TestResult>,
  seconds: number,
): string {
  const cases = tests.map(({ script, name }): JunitCase => {
    const names = { name: basename(name), classname: dirname(script) };
    const result = results.get(name);
    if (result === undefined)
      return {
        ...names,
        seconds: 0,
        problem: { element: 'skipped', message: 'the run was interrupted' },
      };
    const { failure, cycles, checks } = result;
    return {
      ...names,
      seconds: result.seconds,
      problem: failure && {
        element: failure.kind === 'set-up' || failure.kind === 'interrupted' ? 'error' : 'failure',
        type: failure.kind,
        message: failure.message,
        text: [failure.message, ...failure.details].join('\n'),
      },
      properties: { cycles, checks },
      stdout: Buffer.from(result.output).toString().slice(-JUNIT_TEXT),
      stderr: (result.transcript + result.log).slice(-JUNIT_TEXT),
    };
  });
  return formatJunit('rc10001', cases, seconds);
}

function linesOf(text: string): string[] {
  return text.split('\n').filter((line) => line.trim() !== '');
}

function indented(lines: readonly string[], prefix: string): string[] {
  return lines.map((line) => prefix + line);
}
