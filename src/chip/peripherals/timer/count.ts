// The counting rules, in closed form. A pulse is one clock of the prescaler; a step is one of TC.
import type { Trend } from '../../bus/transfer.js';
import type { TimerValues } from './registers.js';

/** All that changes as a timer counts. The last three hold a bit for each channel. */
export interface Count {
  tc: number;
  pc: number;
  /** TC arrived at a match that resets it, so the next step does, even if the match has moved. */
  restarting: boolean;
  /** IR, with its capture bit. */
  flags: number;
  external: number;
  pwm: number;
}

/** What the registers ask for. The masks hold a bit for each channel. */
export interface Rules {
  /** 2 to the power of the width. */
  readonly range: number;
  readonly prescale: number;
  readonly matches: readonly number[];
  readonly interrupt: number;
  readonly reset: number;
  readonly stop: number;
  /** What a match does to the external state. Toggling is both. */
  readonly clear: number;
  readonly set: number;
}

/** Outputs repeat every two laps of TC, because of toggling, once a lap has settled them. */
const LAPS_IN_PATTERN = 2;
/** Four matches and a restart in each lap: the one under way, one to settle, and the pattern. */
const LANDMARKS_TO_SEARCH = 5 * (2 + LAPS_IN_PATTERN);

export function rulesOf(values: TimerValues, width: number): Rules {
  return {
    range: (-1 >>> (32 - width)) + 1,
    prescale: values.PR,
    matches: [values.MR0, values.MR1, values.MR2, values.MR3],
    interrupt: gather(values.MCR, 0, 3),
    reset: gather(values.MCR, 1, 3),
    stop: gather(values.MCR, 2, 3),
    clear: gather(values.EMR, 4, 2),
    set: gather(values.EMR, 5, 2),
  };
}

/** A bit for each channel, from a register that has a field of `stride` bits for each. */
function gather(register: number, first: number, stride: number): number {
  let mask = 0;
  for (let n = 0; n < 4; n++) mask |= ((register >> (first + n * stride)) & 1) << n;
  return mask;
}

export function copyCount(from: Readonly<Count>, to: Count): void {
  to.tc = from.tc;
  to.pc = from.pc;
  to.restarting = from.restarting;
  to.flags = from.flags;
  to.external = from.external;
  to.pwm = from.pwm;
}

/** Lets any number of pulses pass, in a time that does not depend on the number. */
export function advance(count: Count, rules: Rules, pulses: number): void {
  if (isStopped(count, rules)) return;
  const first = pulsesToStep(count, rules);
  if (pulses < first) {
    count.pc = (count.pc + pulses) % rules.range;
    return;
  }
  const divisor = rules.prescale + 1;
  const pc = divisor === 1 ? 0 : (pulses - first) % divisor;
  let steps = 1 + (pulses - first - pc) / divisor;
  count.pc = pc;
  while (steps > 0) {
    const distance = stepsToLandmark(count, rules);
    if (steps < distance) {
      count.tc += steps;
      return;
    }
    steps -= distance;
    arrive(count, rules, distance);
    if (isStopped(count, rules)) {
      count.pc = 0;
      return;
    }
    if (count.tc === 0 && steps > 0) {
      const pattern = LAPS_IN_PATTERN * lapLength(rules);
      if (steps >= 2 * pattern) steps = pattern + (steps % pattern);
    }
  }
}

/** Runs a count on until `observe` gives something else, and gives the pulses; else `Infinity`. */
export function pulsesUntilChange(
  count: Count,
  rules: Rules,
  observe: (count: Count) => number,
): number {
  const first = pulsesToStep(count, rules);
  const before = observe(count);
  let steps = 0;
  for (let landmark = 0; landmark < LANDMARKS_TO_SEARCH && !isStopped(count, rules); landmark++) {
    const distance = stepsToLandmark(count, rules);
    steps += distance;
    arrive(count, rules, distance);
    if (observe(count) === before) continue;
    const pulses = first + (steps - 1) * (rules.prescale + 1);
    return pulses <= Number.MAX_SAFE_INTEGER ? pulses : Infinity;
  }
  return Infinity;
}

/** How TC moves with each pulse, and for how many. */
export function trendOf(count: Count, rules: Rules): Trend {
  if (isStopped(count, rules)) return { step: 0, cycles: Infinity };
  if (rules.prescale === 0 && count.pc === 0)
    return { step: 1, cycles: stepsToLandmark(count, rules) };
  return { step: 0, cycles: pulsesToStep(count, rules) };
}

/** Zeroes the counters, as CRST and a capture do. This is no match, even with zero. */
export function zero(count: Count): void {
  count.tc = count.pc = count.pwm = 0;
  count.restarting = false;
}

/** The channels whose match has stopped the timer. */
export function stopping(count: Count, rules: Rules): number {
  return rules.stop === 0 ? 0 : matching(count.tc, rules) & rules.stop;
}

/** What a match does besides stopping and resetting. */
export function act(count: Count, rules: Rules, channels: number): void {
  const { external } = count;
  count.flags |= channels & rules.interrupt;
  count.pwm |= channels;
  count.external = (external & ~(channels & rules.clear)) | (~external & channels & rules.set);
}

export function matching(tc: number, { matches }: Rules): number {
  let channels = 0;
  for (let n = 0; n < 4; n++) if (matches[n] === tc) channels |= 1 << n;
  return channels;
}

function isStopped(count: Count, rules: Rules): boolean {
  return stopping(count, rules) !== 0;
}

function restartsNext(count: Count, rules: Rules): boolean {
  return count.restarting || (rules.reset !== 0 && (matching(count.tc, rules) & rules.reset) !== 0);
}

/** A prescale count above PR has to wrap around before it can equal PR. */
function pulsesToStep({ pc }: Count, { prescale, range }: Rules): number {
  return prescale - pc + 1 + (pc > prescale ? range : 0);
}

/** A landmark is a step at which something can happen: a match, or the return to zero. */
function stepsToLandmark(count: Count, rules: Rules): number {
  if (restartsNext(count, rules)) return 1;
  let next = rules.range;
  for (let n = 0; n < 4; n++) {
    const match = rules.matches[n];
    if (match > count.tc && match < next) next = match;
  }
  return next - count.tc;
}

function arrive(count: Count, rules: Rules, distance: number): void {
  const restart = restartsNext(count, rules) || count.tc + distance === rules.range;
  count.tc = restart ? 0 : count.tc + distance;
  const channels = matching(count.tc, rules);
  count.restarting = (channels & rules.reset) !== 0 && (channels & rules.stop) === 0;
  if (restart) count.pwm = 0;
  act(count, rules, channels);
}

function lapLength({ matches, reset, range }: Rules): number {
  let length = range;
  for (let n = 0; n < 4; n++) if ((reset >> n) & 1) length = Math.min(length, matches[n] + 1);
  return length;
}
