export interface Options {
  /** The command of this tree. */
  readonly ours: string;
  /** The command of the build to compare with, which is built when it is first asked for. */
  baseline(this: void): string;
  /** The CPU time that one measurement should take. */
  readonly seconds: number;
  /** Measure this tree alone, once. */
  readonly brief: boolean;
}
