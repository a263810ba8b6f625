import { readRegister, REGISTERS } from '../debug/registers.js';
import { exitStatus, type Stop } from '../debug/stop.js';
import { hexByte } from './framing.js';
import { encodeRegister } from './registers.js';
import type { Threads } from './threads.js';

export enum Signal {
  None = 0,
  Interrupt = 2,
  Trap = 5,
  Abort = 6,
  SegmentationFault = 11,
  Alarm = 14,
}

const SIGNALS: Partial<Record<Stop['reason'], Signal>> = {
  interrupt: Signal.Interrupt,
  finding: Signal.Abort,
  lockup: Signal.SegmentationFault,
  timeout: Signal.Alarm,
};
const WATCH_KEYS = { write: 'watch', read: 'rwatch', access: 'awatch' };

function signalOf(stop: Stop): Signal {
  // gdb would take a trap in the middle of a line for one more step, and go on.
  return 'failure' in stop ? Signal.Abort : (SIGNALS[stop.reason] ?? Signal.Trap);
}

/** `features` are the client's, from qSupported. */
export function stopReply(
  stop: Stop,
  threads: Threads,
  features: ReadonlySet<string>,
  signal = signalOf(stop),
): string {
  if (stop.reason === 'exit') return `W${hexByte(exitStatus(stop.code))}`;
  let reply = `T${hexByte(signal)}`;
  if (stop.reason === 'watchpoint')
    reply += `${WATCH_KEYS[stop.kind]}:${stop.address.toString(16)};`;
  if (stop.reason === 'history-start') reply += 'replaylog:begin;';
  // Given swbreak for a BKPT that is not its own, gdb takes it for a stale trap and goes on.
  if (stop.reason === 'breakpoint') {
    const key = stop.hardware ? 'hwbreak' : 'swbreak';
    if (features.has(`${key}+`)) reply += `${key}:;`;
  }
  // Sending every register costs less than the round trip that any missing one would.
  REGISTERS.forEach((register, number) => {
    reply += `${hexByte(number)}:${encodeRegister(readRegister(threads.core, register))};`;
  });
  return `${reply}thread:${threads.running.id.toString(16)};`;
}
