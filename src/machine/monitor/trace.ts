import { InputError } from '../../formats/input-error.js';
import { table } from '../../formats/table.js';
import { quote } from '../../formats/text.js';
import type { Profiler } from '../../trace/profiler.js';
import type { MonitorCommand } from './command.js';
import { INSTRUCTION_TRACE } from './instructions.js';
import { STACK } from './stack.js';

const DEFAULT_ROWS = 10;
const MAX_ROWS = 1000;

const PROFILE: MonitorCommand = {
  name: 'profile',
  usage: '[start|stop|reset|N]',
  help: 'Show the N functions that took the most cycles, or control the profiler',
  access: ([word = '']) => (/^(start|stop|reset)$/i.test(word) ? 'controller' : 'anyone'),
  run([word = String(DEFAULT_ROWS)], { target }) {
    const { profiler } = target;
    const action = word.toLowerCase();
    if (action === 'start' || action === 'stop' || action === 'reset') {
      if (action === 'start') profiler.start(target);
      else profiler[action]();
      return '';
    }
    const rows = Number(word);
    if (Number.isInteger(rows) && rows >= 1 && rows <= MAX_ROWS)
      return topFunctions(profiler, rows);
    throw new InputError(
      `${quote(word)} is not start, stop, reset or a number from 1 to ${MAX_ROWS}`,
    );
  },
};

function topFunctions(profiler: Profiler, count: number): string {
  const { cycles, routines } = profiler.read().totals();
  if (cycles === 0 && !profiler.running) {
    return 'The profiler is off; "monitor profile start" or --profile starts it';
  }
  const heading = `${cycles} cycles profiled${profiler.running ? '' : '; the profiler is stopped'}\n`;
  if (cycles === 0) return heading;
  const share = (part: number): string => `${((100 * part) / cycles).toFixed(1)}%`;
  const rows = routines
    .slice(0, count)
    .map(({ name, self, total, calls }) =>
      [self, share(self), total, share(total), calls || '-', name].map(String),
    );
  return heading + table([['self', '', 'total', '', 'calls', 'function'], ...rows]);
}

export const TRACE_COMMANDS: readonly MonitorCommand[] = [PROFILE, STACK, INSTRUCTION_TRACE];
