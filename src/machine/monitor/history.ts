import { InputError } from '../../formats/input-error.js';
import { formatDuration, formatSize } from '../../formats/quantity.js';
import { table } from '../../formats/table.js';
import { writeAtomically } from '../../host/atomic-file.js';
import { peekFile } from '../../host/files.js';
import type { MonitorCommand, MonitorTarget } from './command.js';
import { whereHalted } from './run.js';

const STALE_STATE =
  'gdb still shows the old stack and registers: "maintenance flush dcache" and then "maintenance flush register-cache" update them.';

/** Snapshots of every version begin with the same bytes. */
const SIGNATURE_SIZE = 8;

export const HISTORY_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'history',
    usage: '',
    help: 'Show how far back the chip can go, and the memory that this takes',
    access: 'anyone',
    run: (_, { target }) => describeHistory(target),
  },
  {
    name: 'snapshot save',
    usage: 'FILE...',
    help: 'Write the state of the chip and board to a file',
    access: 'local',
    run(_, { target }, rest) {
      const path = pathIn(rest);
      const bytes = target.snapshots.take();
      const old = peekFile('write', path, SIGNATURE_SIZE);
      if (old.length > 0 && Buffer.compare(old, bytes.subarray(0, SIGNATURE_SIZE)) !== 0)
        throw new InputError(
          `cannot write ${path}: it exists, and is no snapshot; choose another name`,
        );
      writeAtomically(path, bytes);
      return `Saved cycle ${target.now} to ${path}.`;
    },
  },
  {
    name: 'snapshot load',
    usage: 'FILE...',
    help: 'Put the chip and board in the state that a file holds',
    access: 'local',
    run(_, { target }, rest) {
      const path = pathIn(rest);
      peekFile('read', path, 0);
      target.snapshots.load(path);
      const time = formatDuration(target.now, target.frequency);
      return `Now at cycle ${target.now} (${time}); ${whereHalted(target)}.\n${STALE_STATE}`;
    },
  },
];

function describeHistory({ history, frequency, now }: MonitorTarget): string {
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
function pathIn(rest: string): string {
  return /^(["'])(.+)\1$/.exec(rest)?.[2] ?? rest;
}
