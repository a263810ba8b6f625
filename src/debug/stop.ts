export type WatchKind = 'write' | 'read' | 'access';

/** Why the chip stands still. */
export type Stop =
  /** The user pressed Ctrl-C. */
  | { readonly reason: 'interrupt' }
  /** A debugger asked for it: by attaching, by a command, or through the debug registers. */
  | { readonly reason: 'halt' }
  /** A user's device, or the simulator itself, has thrown an error. */
  | { readonly reason: 'halt'; readonly failure: true }
  | { readonly reason: 'step' }
  | { readonly reason: 'breakpoint'; readonly hardware: boolean }
  /**
   * The access has not happened yet or, going backwards, has not been undone yet. `address` is the
   * first watched byte that it touches.
   */
  | { readonly reason: 'watchpoint'; readonly kind: WatchKind; readonly address: number }
  /** A BKPT instruction that is part of the firmware. */
  | { readonly reason: 'bkpt' }
  /** At the first instruction of the reset handler, or of the HardFault handler. */
  | { readonly reason: 'reset' | 'hard-fault' }
  | { readonly reason: 'lockup' }
  /** A check has failed: in front of the instruction to blame, or just after one that has warned. */
  | { readonly reason: 'finding' }
  /** The boot ROM has given up. */
  | { readonly reason: 'boot-failure' }
  /** Simulated time has reached the deadline. */
  | { readonly reason: 'timeout' }
  /** Going backwards, it has reached the oldest moment that is recorded. */
  | { readonly reason: 'history-start' }
  | { readonly reason: 'exit'; readonly code: number };

/** How far the core is to go. A `range` steps for as long as the PC is from `start` up to `end`. */
export type ResumeAction =
  | { readonly kind: 'continue' | 'step' | 'reverse-continue' | 'reverse-step' | 'reverse-line' }
  /** To a cycle of history, which from the past may also lie ahead. Nothing stops it on the way. */
  | { readonly kind: 'reverse-to'; readonly time: number }
  | { readonly kind: 'range'; readonly start: number; readonly end: number };

/** A firmware's exit code in the eight bits that hosts have. A failure never turns into a 0. */
export function exitStatus(code: number): number {
  return code & 0xff || (code === 0 ? 0 : 1);
}
