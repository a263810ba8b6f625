// Turns a user's goal into a run of the machine, and the run's outcome into the public result.
import { inspect } from 'node:util';
import { z } from 'zod';
import { describeFinding } from '../checks/finding.js';
import { describeStall } from '../debug/stuck.js';
import type { Target } from '../debug/target.js';
import { formatDuration } from '../formats/quantity.js';
import { withoutThumbBit } from '../formats/symbols.js';
import { check, cyclesOf, DURATION, options, show } from '../machine/arguments.js';
import type { Duration } from '../machine/devices/types.js';
import type { RunOutcome } from '../machine/outcome.js';
import type { RunRequest } from '../machine/run.js';
import type { Backtrace } from '../program/backtrace.js';
import { describeAddress } from '../program/source-place.js';
import type { MachineHandle } from './handle.js';
import { locate } from './memory.js';
import type { Place, RunResult, RunUntilOptions, StackFrame } from './types.js';

const DEFAULT_TIMEOUT = '10s';

const FOR_OPTIONS = options({ stopAtHardFault: z.boolean() });
const UNTIL_OPTIONS = options({ stopAtHardFault: z.boolean(), timeout: DURATION });
const EXPECTED = z.union(
  [z.string().min(1, 'expected some text'), z.instanceof(RegExp)],
  'expected text or a RegExp',
);

export type Goal =
  | { readonly kind: 'time'; readonly duration: Duration }
  | { readonly kind: 'place'; readonly place: Place }
  | { readonly kind: 'output'; readonly expected: string | RegExp }
  | { readonly kind: 'exit' };

export async function run(
  handle: MachineHandle,
  goal: Goal,
  given: RunUntilOptions = {},
): Promise<RunResult> {
  const { target } = handle.machine;
  handle.act(() => handle.requireIdle('start a run'));
  check('options', goal.kind === 'time' ? FOR_OPTIONS : UNTIL_OPTIONS, given);
  const duration = goal.kind === 'time' ? goal.duration : (given.timeout ?? DEFAULT_TIMEOUT);
  const timeout = cyclesOf(duration, target.frequency);
  const stopAtHardFault = given.stopAtHardFault !== false;
  return handle.run({ timeout, stopAtHardFault, ...endOf(goal, target) }, (outcome) =>
    resultOf(outcome, goal, timeout, target),
  );
}

function endOf(goal: Goal, target: Target): RunRequest {
  if (goal.kind === 'place')
    return { address: withoutThumbBit(locate(target, goal.place).address) };
  if (goal.kind !== 'output') return {};
  const { expected } = goal;
  check('output', EXPECTED, expected);
  if (typeof expected === 'string') return { output: expected };
  // These flags would make a pattern remember where it last matched.
  return { output: new RegExp(expected, expected.flags.replace(/[gy]/g, '')) };
}

function resultOf(outcome: RunOutcome, goal: Goal, timeout: number, target: Target): RunResult {
  const at = { pc: target.probe.pc, cycles: target.now };
  switch (outcome.reason) {
    case 'output':
      return { ...outcome, message: `the firmware wrote ${show(outcome.match[0])}`, ...at };
    case 'exit':
      return { ...outcome, message: `the firmware exited with code ${outcome.code}`, ...at };
    case 'timeout': {
      const time = formatDuration(timeout, target.frequency);
      if (goal.kind === 'time')
        return endingInPlace('elapsed', `${time} passed; ${describeState(target)}`, target);
      return { reason: 'timeout', message: describeMiss(goal, time, target), ...at };
    }
    case 'boot-failure':
      return { reason: outcome.reason, message: outcome.report, ...at };
    case 'finding': {
      const { check, message: description, subject } = outcome.finding;
      const backtrace = framesOf(outcome.finding.backtrace);
      const finding = { check, description, subject, backtrace };
      return { reason: 'halted', finding, message: describeFinding(outcome.finding), ...at };
    }
    case 'reached':
      return endingInPlace('reached', 'the firmware reached ', target);
    case 'hard-fault':
    case 'lockup': {
      const { pc, address } = outcome.fault;
      const description = target.reports.causeOf(outcome.fault);
      const fault = { description, pc, address: address ?? undefined };
      return { reason: outcome.reason, fault, message: outcome.report, ...at };
    }
    default: {
      const how = outcome.reason === 'bkpt' ? 'by a BKPT ' : '';
      const { place, callers } = target.reports.whereabouts();
      return {
        reason: 'halted',
        message: `the core was halted ${how}at ${place}${callers}`,
        ...at,
      };
    }
  }
}

export function framesOf({ frames }: Backtrace): StackFrame[] {
  return frames.map(({ address, function: name, file, line }) => ({
    pc: address,
    function: name,
    file,
    line,
  }));
}

/**
 * A result whose message is `start` and then the place of the PC. Few read the message of a run that
 * went well, so the debug information that the place needs is read only if someone does.
 */
function endingInPlace(
  reason: 'elapsed' | 'reached',
  start: string,
  { firmware, probe, now, backdoor }: Target,
): RunResult {
  const { pc } = probe;
  const info = firmware.debugInfoAt(pc);
  const hasPlace = reason === 'reached' || !backdoor.resets.held;
  const result = {
    reason,
    get message(): string {
      return start + (hasPlace ? describeAddress(pc, info?.placesAt(pc) ?? []) : '');
    },
    pc,
    cycles: now,
  };
  // Without this, console.log would show only that there is a getter.
  return Object.defineProperty(result, inspect.custom, { value: () => ({ ...result }) });
}

/** What the core is doing, up to the place where it is, unless it is in reset. */
function describeState({ backdoor }: Target, place = ''): string {
  const asleep = backdoor.waitingFor === 'nothing' ? '' : 'asleep ';
  return describeStall(backdoor, place) ?? `it is ${asleep}at ${place}`;
}

function describeMiss(goal: Exclude<Goal, { kind: 'time' }>, time: string, target: Target): string {
  const { firmware, reports } = target;
  const { place, callers } = reports.whereabouts();
  const missed =
    goal.kind === 'exit'
      ? 'exit'
      : goal.kind === 'output'
        ? `write ${show(goal.expected)}`
        : `reach ${typeof goal.place === 'string' ? goal.place : firmware.name(goal.place)}`;
  const lines = [
    `the firmware did not ${missed} in ${time}; ${describeState(target, place)}${callers}`,
  ];
  return lines.concat(reports.describeTrouble() ?? []).join('\n');
}
