// The lists of release 0.1.0, from its --help, its "monitor help" and its manual. They never change.
import { readFileSync } from 'node:fs';

export const RELEASED = JSON.parse(
  readFileSync(new URL('fixtures/interface.json', import.meta.url), 'utf8'),
) as {
  /** By command. */
  flags: Record<string, string[]>;
  /** Each command with its usage. */
  monitor: string[];
  script: string[];
  headers: string[];
};
