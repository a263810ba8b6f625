import type { Warning } from '../sim/warnings.js';
import type { CheckContext } from './context.js';

/** An interrupt that comes back at once. The peripherals say which flag is to blame. */
const STORM = /\.(storm|thre)$/;
/** The set-up of the external bus is the business of `--strict`, and a failed boot ends the run. */
const NOT_FINDINGS = /^(EBCFG\.set-up|boot\.failed)$/;

/** Makes an error of a warning about the chip if its check is on, and says whether it has. */
export function takeWarning({ findings }: CheckContext, { topic, message, pc }: Warning): boolean {
  // What a debugger or the board does between runs is not the firmware's mistake.
  if (pc === undefined || NOT_FINDINGS.test(topic)) return false;
  // The stack check has said more, at the same instruction.
  if (topic === 'core.stack' && findings.isOn('stack')) return true;
  const check = STORM.test(topic) && findings.isOn('interrupt') ? 'interrupt' : 'chip';
  if (!findings.isOn(check)) return false;
  findings.after({
    check,
    keys: [`${topic} ${pc}`],
    explain: () => ({ message, subject: topic.split('.')[0] }),
  });
  return true;
}
