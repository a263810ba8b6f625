import { InputError } from '../../formats/input-error.js';
import { table } from '../../formats/table.js';
import { quote } from '../../formats/text.js';
import { type MonitorCommand, type MonitorContext } from './command.js';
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
    const listed = word === undefined ? MONITOR_COMMANDS : family(word);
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

/** Gives the text to show: nothing, or whole lines. A bad command is an InputError. */
export function runMonitorCommand(line: string, context: MonitorContext): string {
  const words = [...(line.trim() || HELP.name).matchAll(/\S+/g)];
  const typed = words.map(([word]) => word);
  const candidates = family(typed[0]);
  const command = candidates
    .toSorted((a, b) => b.name.length - a.name.length)
    .find(({ name }) =>
      name.split(' ').every((word, index) => word === typed[index]?.toLowerCase()),
    );
  const named = command?.name.split(' ').length ?? 0;
  const args = typed.slice(named);
  if (command === undefined || !fits(command.usage, args.length)) {
    const forms = (command ? [command] : candidates).map((each) => `monitor ${synopsis(each)}`);
    throw new InputError(`usage: ${forms.join(', or ')}`);
  }
  const text = command.run(
    args,
    context,
    args.length > 0 ? line.trim().slice(words[named].index) : '',
  );
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

/** The commands whose name begins with a word. */
function family(word: string): MonitorCommand[] {
  const found = MONITOR_COMMANDS.filter(({ name }) => name.split(' ')[0] === word.toLowerCase());
  if (found.length > 0) return found;
  throw new InputError(`${quote(word)} is not a monitor command; "monitor help" lists them`);
}

function fits(usage: string, count: number): boolean {
  const countWords = (text: string): number => text.split(' ').filter(Boolean).length;
  const least = countWords(usage.split('[')[0]);
  return count >= least && (usage.includes('...') || count <= countWords(usage));
}

function synopsis({ name, usage }: MonitorCommand): string {
  return `${name} ${usage}`.trim();
}
