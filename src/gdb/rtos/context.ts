import type { RegisterView } from '../../debug/registers.js';

/** The key of the core, when what it runs is no task. */
export const CORE_KEY = -1;

/** A task, or the core by itself. */
export interface Context {
  /** The same for as long as it lives, such as the address of a task's control block. */
  readonly key: number;
  readonly name?: string;
  /** Shown beside the name, such as a task's state and priority. */
  readonly details?: string;
  /** What it has stacked. The one that is running has none: it has the core's registers. */
  readonly saved?: RegisterView;
}
