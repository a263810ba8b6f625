import { coreTasks } from '../../debug/core-tasks.js';
import { hex } from '../../formats/hex.js';
import { table } from '../../formats/table.js';
import type { StackUse, TaskList } from '../../program/rtos/task-list.js';
import type { MonitorCommand } from './command.js';

const SHARED_ROW =
  "With several tasks, the process row spans all their stacks, and is no one task's use.\n";

export const STACK: MonitorCommand = {
  name: 'stack',
  usage: '',
  help: "Show each stack's high-water mark since reset, and each RTOS task's",
  access: 'anyone',
  run(_args, { target: { backdoor, firmware } }) {
    const rows = (['main', 'process'] as const).map((name) => {
      const { top, low } = backdoor.stackExtent(name);
      if (top === 0) return [name, 'not used', '', ''];
      return [name, `${top - low} bytes`, hex(top), hex(low)];
    });
    const list = coreTasks(backdoor, firmware);
    return [
      table([['stack', 'most used', 'top', 'lowest'], ...rows]),
      backdoor.stackExtent('process').top === 0 ? '' : SHARED_ROW,
      list?.tasks.length ? `\n${describeTasks(list)}` : '',
      list?.problem === undefined ? '' : `warning: ${list.problem}\n`,
    ].join('');
  },
};

function describeTasks(list: TaskList): string {
  const uses = list.tasks.map((task) => list.stackOf(task));
  const rows = uses.map((use, index) => [list.tasks[index].name, ...describeUse(use)]);
  return [
    table([['task', 'size', 'most used', 'left', 'bottom'], ...rows]),
    uses.every(({ filled }) => filled)
      ? ''
      : `The kernel has not filled the stacks, so only their present use is known. For the peak, ${list.port.fillSetting}.\n`,
    uses.every(({ size }) => size !== undefined)
      ? ''
      : 'The kernel does not record sizes, and those marked ? could not be found by unwinding.\n',
  ].join('');
}

function describeUse({ bottom, size, lowest, filled }: StackUse): string[] {
  const left = lowest - bottom;
  const used = size === undefined || size < left ? '?' : `${size - left} bytes`;
  let room = `${filled ? '' : 'at most '}${left} bytes`;
  if (left <= 0) room = left < 0 ? 'none: it has overflowed' : 'none: it may have overflowed';
  return [
    size === undefined ? '?' : `${size} bytes`,
    used === '?' || (filled && left > 0) ? used : `at least ${used}`,
    room,
    hex(bottom),
  ];
}
