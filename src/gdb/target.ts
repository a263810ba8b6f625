// All that the protocol sees of a machine.
import type { MonitorClient } from '../debug/monitor-client.js';
import type { Probe } from '../debug/probe.js';
import type { Notice } from '../debug/reports.js';
import type { Target } from '../debug/target.js';
import type { Log } from '../host/log.js';
import type { Pacer } from '../host/pacer.js';
import type { Emitter } from '../sim/emitter.js';

type Narrowed<Part extends keyof Target, Members extends keyof Target[Part]> = Pick<
  Target[Part],
  Members
>;

export type TargetAccess = Pick<
  Probe,
  | 'read'
  | 'readValue'
  | 'write'
  | 'regionAt'
  | 'readRegister'
  | 'writeRegister'
  | 'pc'
  | 'exception'
>;

export interface DebugTarget extends Pick<Target, 'now' | 'firmware'> {
  readonly probe: TargetAccess & Narrowed<'probe', 'comparators'>;
  readonly control: Omit<Target['control'], 'attachProbe' | 'detachProbe' | 'history'>;
  readonly loader: Omit<Target['loader'], 'load' | 'stateReplaced'>;
  readonly loaded: Narrowed<'loaded', 'warnIfStale' | 'warnIfUncertain'>;
  readonly backdoor: Narrowed<'backdoor', 'regions' | 'peekRegister' | 'peekValue' | 'nvic'>;
  readonly history: Narrowed<'history', 'limit' | 'noticed' | 'inPast'>;
  readonly semihosting: Narrowed<'semihosting', 'commandLine'>;
  readonly rtt: Narrowed<'rtt', 'useSymbolAt'>;
}

export interface ServedMachine {
  readonly target: DebugTarget;
  readonly pacer: Pick<Pacer, 'hold' | 'failed'>;
  readonly monitor: { run(line: string, client: MonitorClient): string };
  readonly notices: Emitter<Notice>;
  readonly log: Log;
}
