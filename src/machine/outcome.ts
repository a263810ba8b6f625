import type { Finding } from '../checks/finding.js';
import type { Fault } from '../chip/fault.js';
import type { Stop } from '../debug/stop.js';
import type { Target } from '../debug/target.js';

/** How a run has ended. Each front end puts it in its own words. A report may have several lines. */
export type RunOutcome =
  | { readonly reason: 'exit'; readonly code: number }
  | { readonly reason: 'output'; readonly match: string[] }
  | { readonly reason: 'hard-fault' | 'lockup'; readonly report: string; readonly fault: Fault }
  | { readonly reason: 'finding'; readonly finding: Finding }
  | { readonly reason: 'boot-failure'; readonly report: string }
  /**
   * `idle` is a sleep that nothing will end, and `dead-end` a HardFault handler that spins for good.
   * `reached` is a software breakpoint, and `bkpt` a BKPT of the firmware's own.
   */
  | { readonly reason: 'timeout' | 'idle' | 'dead-end' | 'reached' | 'bkpt' | 'halted' };

/** What a stop means for the firmware. Call it before the chip runs on. */
export function outcomeOf(stop: Stop, { backdoor, reports, board, findings }: Target): RunOutcome {
  const { reason } = stop;
  if (reason === 'exit') return stop;
  if (reason === 'timeout' || reason === 'bkpt') return { reason };
  if (reason === 'breakpoint' && !stop.hardware) return { reason: 'reached' };
  if (reason === 'finding' && findings.latest) return { reason, finding: findings.latest };
  if (reason === 'boot-failure') return { reason, report: board.bootFailure ?? 'the boot failed' };
  if (reason === 'hard-fault' || reason === 'lockup') {
    const fault = reason === 'lockup' ? backdoor.lockup : backdoor.fault;
    if (fault) return { reason, fault, report: reports.describeTrouble() ?? fault.description };
  }
  return { reason: 'halted' };
}
