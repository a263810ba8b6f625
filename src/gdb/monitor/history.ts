import type { Target } from '../../debug/target.js';
import { formatDuration, formatSize } from '../../formats/quantity.js';
import { table } from '../../formats/table.js';
import type { MonitorCommand } from './command.js';
import { STALE_REGISTERS, whereHalted } from './run.js';

export const HISTORY_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'history',
    usage: '',
    help: 'Show how far back the chip can go, and the memory that this takes',
    run: (_, { target }) => describeHistory(target),
  },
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

function describeHistory({ history, frequency, now }: Target): string {
  if (history.limit === 0) return 'History is off.';
  const { checkpoints, log, present, recording, bytes, limit } = history;
  const moment = (cycle: number): string => `cycle ${cycle} (${formatDuration(cycle, frequency)})`;
  const contents = `${checkpoints.count} checkpoints, ${log.end - log.start} inputs`;
  return table([
    ['oldest', moment(recording ? checkpoints.first.time : now)],
    ['present', moment(present.time)],
    ['now at', history.inPast ? `${moment(now)}, in the past` : 'the present'],
    ['memory', `${(bytes / 2 ** 20).toFixed(1)} MiB of ${formatSize(limit)} (${contents})`],
  ]);
}

/** A path is the rest of the line, so quotes round it are allowed but never needed. */
function unquoted(path: string): string {
  return /^(["'])(.+)\1$/.exec(path)?.[2] ?? path;
}
