import { exceptionName } from '../../chip/system/exception-numbers.js';
import {
  isInstruction,
  type TraceEntry,
  traceInstructions,
} from '../../debug/history/instruction-trace.js';
import { InputError } from '../../formats/input-error.js';
import { table } from '../../formats/table.js';
import { quote } from '../../formats/text.js';
import type { MonitorCommand, MonitorTarget } from './command.js';

const DEFAULT_COUNT = 20;
const MAX_COUNT = 10_000;

export const INSTRUCTION_TRACE: MonitorCommand = {
  name: 'trace',
  usage: '[N]',
  help: 'Show the last N instructions, with their cycles and source lines',
  access: 'anyone',
  run([word = String(DEFAULT_COUNT)], { target }) {
    const { chip, control, history } = target;
    const count = /^\d+$/.test(word) ? Number(word) : 0;
    if (count < 1 || count > MAX_COUNT)
      throw new InputError(`${quote(word)} is not a number from 1 to ${MAX_COUNT}`);
    if (history.limit === 0)
      throw new InputError('the trace comes from history, which is off; see --history');
    if (control.state === 'external')
      throw new InputError('there is no history while a probe on the SWD port controls the chip');
    if (control.running) throw new InputError('the core is running; halt it first');

    const entries = traceInstructions(chip, history, count);
    const found = entries.filter(isInstruction).length;
    if (found === 0) return 'History has no instruction yet.';
    const rows = entries.map((entry) => [
      `${entry.cycle}`,
      `${entry.cycles}`,
      describeEntry(entry, target),
    ]);
    const start = found < count ? `History goes back only ${found} instructions.\n` : '';
    return start + table([['cycle', 'took', 'instruction'], ...rows]);
  },
};

function describeEntry(
  { kind, address, exception, entered }: TraceEntry,
  { firmware }: MonitorTarget,
): string {
  if (kind === 'wait') return '(the core waits)';
  if (kind === 'reset') return '(reset)';
  if (kind === 'entry') return `(${exceptionName(exception ?? 0)} is entered)`;
  const place = firmware.describe(address);
  if (kind === 'bkpt') return `${place}, a BKPT`;
  if (exception === undefined) return place;
  if (exception === 0) return `${place}, returns to thread mode`;
  return `${place}, ${entered ? 'enters' : 'returns to'} ${exceptionName(exception)}`;
}
