import type { Board } from '../../board/board.js';
import type { DebuggerClient } from '../../debug/monitor-client.js';
import type { DebugAccess } from '../../debug/probe.js';
import type { Target } from '../../debug/target.js';
import { InputError } from '../../formats/input-error.js';
import type { Pacer } from '../../host/pacer.js';
import type { RttServers } from '../rtt/servers.js';
import type { TimedCommands } from './timed-commands.js';

/** Commands reach into the chip as the rest of the debugger does, and at its pins by the board. */
export interface MonitorTarget extends Omit<Target, 'chip' | 'board'> {
  readonly chip: DebugAccess;
  readonly board: Pick<Board, 'stimulate' | 'pads'>;
}

export interface MonitorContext {
  readonly target: MonitorTarget;
  readonly pacer: Pick<Pacer, 'speed' | 'advance'>;
  readonly rttServers: RttServers | undefined;
  readonly page: { readonly address?: string };
  readonly timed: TimedCommands;
  /** The debugger that has given the command, if one has. */
  readonly client?: DebuggerClient;
}

/** `local` is the controlling client, and only on the server's own machine. */
export type Access = 'anyone' | 'controller' | 'local';

/** For a command that anyone may use to look, and that sets something with this many arguments. */
export function controllerWith(count: number): (args: readonly string[]) => Access {
  return (args) => (args.length >= count ? 'controller' : 'anyone');
}

export interface Synopsis {
  /** One word or more. */
  readonly name: string;
  /** Its arguments, such as "ADDRESS [COUNT]". Their number is checked against this; "..." allows any. */
  readonly usage: string;
}

export interface MonitorCommand extends Synopsis {
  readonly help: string;
  /** Who may use it. The `Monitor` enforces this before the command runs. */
  readonly access: Access | ((args: readonly string[]) => Access);
  /** What a client on another machine is refused, unless that is a snapshot. */
  readonly localUse?: string;
  /** Gives the text to show, or throws an InputError. `rest` is the arguments as they were typed. */
  run(args: readonly string[], context: MonitorContext, rest: string): string;
}

/**
 * The command that a line names, with its arguments; undefined if none begins with its first word.
 * Wrong arguments are an InputError, which shows each form after `prefix`.
 */
export function findCommand<Command extends Synopsis>(
  line: string,
  commands: readonly Command[],
  prefix = 'monitor',
): { command: Command; args: string[]; rest: string } | undefined {
  const words = [...line.matchAll(/\S+/g)];
  const typed = words.map(([word]) => word);
  const candidates = family(typed[0] ?? '', commands);
  if (candidates.length === 0) return undefined;
  const command = candidates
    .toSorted((a, b) => b.name.length - a.name.length)
    .find(({ name }) =>
      name.split(' ').every((word, index) => word === typed[index]?.toLowerCase()),
    );
  const named = command?.name.split(' ').length ?? 0;
  const args = typed.slice(named);
  if (command === undefined || !fits(command.usage, args.length)) {
    const forms = (command ? [command] : candidates).map((each) => `${prefix} ${synopsis(each)}`);
    throw new InputError(`usage: ${forms.join(', or ')}`);
  }
  return { command, args, rest: args.length > 0 ? line.slice(words[named].index).trim() : '' };
}

/** The commands whose name begins with a word. */
export function family<Command extends Synopsis>(
  word: string,
  commands: readonly Command[],
): Command[] {
  return commands.filter(({ name }) => name.split(' ')[0] === word.toLowerCase());
}

export function synopsis({ name, usage }: Synopsis): string {
  return `${name} ${usage}`.trim();
}

function fits(usage: string, count: number): boolean {
  const countWords = (text: string): number => text.split(' ').filter(Boolean).length;
  const least = countWords(usage.split('[')[0]);
  return count >= least && (usage.includes('...') || count <= countWords(usage));
}
