import type { MonitorClient } from '../../debug/monitor-client.js';
import type { Target } from '../../debug/target.js';
import { InputError } from '../../formats/input-error.js';
import { table } from '../../formats/table.js';
import { quote } from '../../formats/text.js';
import { CLIENT_COMMANDS } from './client.js';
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
import { inOpenOcdForm, probeCommands } from './probes.js';
import { RTT_COMMANDS } from './rtt.js';
import { RUN_COMMANDS } from './run.js';
import { STIMULUS_COMMANDS } from './stimulus.js';
import { TimedCommands } from './timed-commands.js';
import { TRACE_COMMANDS } from './trace.js';

const HELP: MonitorCommand = {
  name: 'help',
  usage: '[COMMAND]',
  help: 'List the commands',
  access: 'anyone',
  run([word]) {
    const listed = word === undefined ? MONITOR_COMMANDS : family(word, MONITOR_COMMANDS);
    if (listed.length === 0) throw unknown(word);
    return table(listed.map((command) => [synopsis(command), command.help]));
  },
};

export const MONITOR_COMMANDS: readonly MonitorCommand[] = [
  HELP,
  ...RUN_COMMANDS,
  ...CLIENT_COMMANDS,
  ...INSPECT_COMMANDS,
  ...STIMULUS_COMMANDS,
  ...HISTORY_COMMANDS,
  ...TRACE_COMMANDS,
  ...RTT_COMMANDS,
  ...OPENOCD_COMMANDS,
];

const ALL_COMMANDS = [...MONITOR_COMMANDS, ...probeCommands(MONITOR_COMMANDS)];

/** Runs one machine's monitor commands, for the clients that may use them. */
export class Monitor {
  private readonly context: MonitorContext;
  private readonly hidden: MonitorCommand[] = [];

  constructor({
    target,
    pacer,
    rttServers,
    page,
  }: Omit<MonitorContext, 'timed'> & { target: Target }) {
    this.context = { target, pacer, rttServers, page, timed: new TimedCommands(target) };
  }

  /** Adds commands for a program that drives gdb. `help` leaves them out. */
  addHidden(commands: readonly MonitorCommand[]): void {
    this.hidden.push(...commands);
  }

  /** Gives the text to show: nothing, or whole lines. A bad command is an InputError. */
  run(line: string, client: MonitorClient): string {
    const found =
      findCommand(line, this.hidden) ??
      findCommand(inOpenOcdForm(line.trim()) || HELP.name, ALL_COMMANDS);
    if (found === undefined) throw unknown(line.trim().split(/\s/)[0]);
    const { command, args, rest } = found;
    const access = typeof command.access === 'function' ? command.access(args) : command.access;
    // The protocol has no login, so other machines get no way to this one's files.
    if (access === 'local' && !client.local)
      throw new InputError(
        `only a client on the server's own machine may ${command.localUse ?? 'save or load a snapshot'}`,
      );
    if (access !== 'anyone') client.requireControl();
    const text = command.run(args, { ...this.context, client: client.debugger }, rest);
    return text === '' || text.endsWith('\n') ? text : `${text}\n`;
  }
}

function unknown(word: string): InputError {
  return new InputError(`${quote(word)} is not a monitor command; "monitor help" lists them`);
}
