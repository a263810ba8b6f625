import { constants } from 'node:os';

export enum ExitCode {
  Success = 0,
  TestsFailed = 1,
  /** A bad flag or file. */
  BadInput = 2,
  /** A timeout, or asleep with nothing left to wake it. */
  Unfinished = 124,
  /** A lockup, a HardFault with no way out, a stray BKPT or a failed boot. */
  Crashed = 125,
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** After a signal, output that nobody reads is given up this soon. */
const PATIENCE_MS = 500;

let signalled: Promise<number> | undefined;

/** From now on a signal ends the command in good order. Gives the exit code that shells use for it. */
export function untilSignal(): Promise<number> {
  return (signalled ??= new Promise((resolve) => {
    for (const signal of SIGNALS) process.on(signal, () => resolve(exitCodeOf(signal)));
  }));
}

export function exitCodeOf(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

export async function exitWhenFlushed(code: number): Promise<never> {
  const flushed = [process.stdout, process.stderr].map(
    (stream) => new Promise((done) => stream.write('', done)),
  );
  const impatient = untilSignal().then(() => new Promise((done) => setTimeout(done, PATIENCE_MS)));
  await Promise.race([Promise.all(flushed), impatient]);
  process.exit(code);
}
