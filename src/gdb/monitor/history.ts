import { formatDuration } from '../../formats/quantity.js';
import type { MonitorCommand } from './command.js';
import { STALE_REGISTERS, whereHalted } from './run.js';

export const HISTORY_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'snapshot save',
    usage: 'FILE...',
    help: 'Write the state of the chip and board to a file',
    run(_, context, rest) {
      const { target } = context;
      context.requireControl();
      target.snapshots.save(unquoted(rest));
      return `Saved cycle ${target.now} to ${unquoted(rest)}.`;
    },
  },
  {
    name: 'snapshot load',
    usage: 'FILE...',
    help: 'Put the chip and board in the state that a file holds',
    run(_, context, rest) {
      const { target } = context;
      context.requireControl();
      target.snapshots.load(unquoted(rest));
      const time = formatDuration(target.now, target.frequency);
      return `Now at cycle ${target.now} (${time}); ${whereHalted(target)}.\n${STALE_REGISTERS}`;
    },
  },
];

/** A path is the rest of the line, so quotes round it are allowed but never needed. */
function unquoted(path: string): string {
  return /^(["'])(.+)\1$/.exec(path)?.[2] ?? path;
}
