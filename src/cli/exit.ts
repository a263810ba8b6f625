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

/** By POSIX, since Windows lacks some. Its Ctrl-Break counts as Ctrl-C. */
const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGBREAK: 2, SIGPIPE: 13, SIGTERM: 15 };
type Signal = keyof typeof SIGNAL_NUMBERS;

export const KEYBOARD_SIGNALS: readonly Signal[] = ['SIGINT', 'SIGBREAK'];
const SIGNALS: readonly Signal[] = [...KEYBOARD_SIGNALS, 'SIGTERM', 'SIGHUP'];
/** After a signal, output that nobody reads is given up this soon. */
const PATIENCE_MS = 500;

let signalled: Promise<number> | undefined;

/** From now on a signal ends the command in good order. Gives the exit code that shells use for it. */
export function untilSignal(ignored: readonly Signal[] = []): Promise<number> {
  return (signalled ??= new Promise((resolve) => {
    for (const signal of SIGNALS)
      process.on(signal, () => ignored.includes(signal) || resolve(exitCodeOf(signal)));
  }));
}

export function exitCodeOf(signal: Signal): number {
  return 128 + SIGNAL_NUMBERS[signal];
}

export async function exitWhenFlushed(code: number): Promise<never> {
  const flushed = [process.stdout, process.stderr].map(
    (stream) => new Promise((done) => stream.write('', done)),
  );
  const impatient = untilSignal().then(() => new Promise((done) => setTimeout(done, PATIENCE_MS)));
  await Promise.race([Promise.all(flushed), impatient]);
  process.exit(code);
}
