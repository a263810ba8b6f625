import type { Target } from '../../debug/target.js';
import { InputError } from '../../formats/input-error.js';
import { table } from '../../formats/table.js';
import { quote } from '../../formats/text.js';
import {
  family,
  findCommand,
  type MonitorCommand,
  type MonitorContext,
  synopsis,
} from './command.js';
import { HISTORY_COMMANDS } from './history.js';
import { INSPECT_COMMANDS } from './inspect.js';
import { OPENOCD_COMMANDS } from './openocd.js';
import { RTT_COMMANDS } from './rtt.js';
import { RUN_COMMANDS } from './run.js';
import { STIMULUS_COMMANDS } from './stimulus.js';
import { TRACE_COMMANDS } from './trace.js';

const HELP: MonitorCommand = {
  name: 'help',
  usage: '[COMMAND]',
  help: 'List the commands',
  run([word]) {
    const listed = word === undefined ? MONITOR_COMMANDS : family(word, MONITOR_COMMANDS);
    if (listed.length === 0) throw unknown(word);
    return table(listed.map((command) => [synopsis(command), command.help]));
  },
};

export const MONITOR_COMMANDS: readonly MonitorCommand[] = [
  HELP,
  ...RUN_COMMANDS,
  ...INSPECT_COMMANDS,
  ...STIMULUS_COMMANDS,
  ...HISTORY_COMMANDS,
  ...TRACE_COMMANDS,
  ...RTT_COMMANDS,
  ...OPENOCD_COMMANDS,
];

const privateCommands = new WeakMap<Target, readonly MonitorCommand[]>();

/** Gives one target more commands, for a program that drives gdb. `help` leaves them out. */
export function addPrivateCommands(target: Target, commands: readonly MonitorCommand[]): void {
  privateCommands.set(target, commands);
}

/** Gives the text to show: nothing, or whole lines. A bad command is an InputError. */
export function runMonitorCommand(line: string, context: MonitorContext): string {
  const found =
    findCommand(line, privateCommands.get(context.target) ?? []) ??
    findCommand(line.trim() || HELP.name, MONITOR_COMMANDS);
  if (found === undefined) throw unknown(line.trim().split(/\s/)[0]);
  const text = found.command.run(found.args, context, found.rest);
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

function unknown(word: string): InputError {
  return new InputError(`${quote(word)} is not a monitor command; "monitor help" lists them`);
}
