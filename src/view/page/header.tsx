import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Status } from '../protocol.js';
import { duration, instant, multiple, sentence } from './format.js';
import { type Linked, usePart } from './link.js';

const TOAST_MS = 6000;
const SPEEDS = [0.001, 0.01, 0.1, 1, 10];
const STATES: Record<Status['state'], string> = {
  running: 'Running',
  waiting: 'Waiting',
  halted: 'Halted',
  paused: 'Paused',
  replaying: 'Replaying',
  exited: 'Exited',
};

export function Header({ link }: Linked): VNode {
  const status = usePart(link, 'status');
  const core = usePart(link, 'core');
  const ended = usePart(link, 'ended');
  const firmware = core?.firmware;
  useEffect(() => {
    document.title = firmware ? `${firmware} · RC10001` : 'RC10001';
  }, [firmware]);
  const state = ended ? 'Disconnected' : status ? STATES[status.state] : 'Connecting';
  const step = status?.state === 'running' && !ended ? 1e-3 : 1e-6;
  return (
    <header>
      <img src="icon.svg" alt="" width="24" height="24" />
      <h1>
        RC10001 <span class="muted">{firmware}</span>
      </h1>
      <span class={`state ${state.toLowerCase()}`} role="status">
        {state}
      </span>
      {status && (
        <span class="clock" role="timer" aria-label="Simulated time">
          {instant(status.now / link.crystalHz, step)}
        </span>
      )}
      <div class="note">
        <p role="status">
          {ended
            ? 'This is the last that the simulator showed. Each start prints a new address.'
            : status && noteOn(status, link.crystalHz)}
        </p>
        {status && !ended && status.now < status.present && status.state !== 'replaying' && (
          <button class="link" onClick={() => link.send({ type: 'go-to', time: status.present })}>
            Back to the present
          </button>
        )}
      </div>
      {status && !ended && <Controls link={link} status={status} measured={core?.measuredSpeed} />}
    </header>
  );
}

function noteOn({ state, now, present, gdbBehind, ...status }: Status, crystalHz: number): string {
  if (state === 'replaying') return '';
  const past = now < present ? `${duration((present - now) / crystalHz, 3)} in the past. ` : '';
  if (gdbBehind) return `${past}Step once in gdb to see this moment there.`;
  if (status.debugger === 'probe') return 'A probe on the SWD pins has the chip.';
  return status.debugger && state === 'halted' ? `${past}Continue in gdb.` : past;
}

function Controls({
  link,
  status,
  measured,
}: Linked & { status: Status; measured?: number }): VNode {
  const { speed, canRun, canPause } = status;
  const speeds = speed === 'max' ? SPEEDS : [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
  const differs = measured !== undefined && (speed === 'max' || measured < speed * 0.9);
  return (
    <div class="controls">
      {differs && <span class="muted reached">reaching {multiple(measured)}</span>}
      <select
        aria-label="Speed"
        value={speed}
        onChange={({ currentTarget: { value } }) =>
          link.send({ type: 'speed', speed: value === 'max' ? value : Number(value) })
        }
      >
        {speeds.map((each) => (
          <option key={each} value={each}>
            {each === 1 ? 'Real time' : multiple(each)}
          </option>
        ))}
        <option value="max">Full speed</option>
      </select>
      <button
        class={canPause ? 'run' : 'run primary'}
        disabled={!canRun && !canPause}
        onClick={() => link.send({ type: canPause ? 'pause' : 'run' })}
      >
        {canPause ? 'Pause' : 'Run'}
      </button>
    </div>
  );
}

export function Toast({ link }: Linked): VNode {
  const message = usePart(link, 'message');
  const [expired, setExpired] = useState<typeof message>();
  useEffect(() => {
    const timer = setTimeout(() => setExpired(message), TOAST_MS);
    return () => clearTimeout(timer);
  }, [message]);
  return (
    <div class="toast" role="alert">
      {message && message !== expired && <p>{sentence(message.text)}</p>}
    </div>
  );
}
