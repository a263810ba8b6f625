import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { PinState } from '../protocol.js';
import { type Linked, usePart } from './link.js';
import { Panel } from './panel.js';

const READINGS = { 0: 'low', 1: 'high', z: 'floating', x: 'in contention' };
const DRIVES = [
  [0, '0', 'Drive low'],
  ['z', 'Z', 'Let go of'],
  [1, '1', 'Drive high'],
] as const;

type PinProps = Linked & { readonly pin: PinState };

export function PinsPanel({ link }: Linked): VNode {
  const { pins = [], busPins = 0 } = usePart(link, 'pins') ?? {};
  const ended = usePart(link, 'ended');
  const showAll = (
    <label class="check">
      <input
        type="checkbox"
        disabled={ended}
        onChange={({ currentTarget }) => link.watch({ allPins: currentTarget.checked })}
      />
      Show all
    </label>
  );
  return (
    <Panel id="pins" title="Pins" tools={showAll}>
      <div class="body" tabIndex={0} role="group" aria-label="Pin list">
        <fieldset disabled={ended}>
          <ul>
            {pins.map((pin) => (
              <PinRow key={pin.id} link={link} pin={pin} />
            ))}
          </ul>
        </fieldset>
        {pins.length === 0 && <p class="empty">A pin appears here once the firmware uses it.</p>}
        {busPins > 0 && (
          <p class="empty">The external bus has {busPins} pins. Use --vcd to see its cycles.</p>
        )}
      </div>
    </Panel>
  );
}

function PinRow({ link, pin }: PinProps): VNode {
  const { part, reading, duty, output } = pin;
  const [name, ...aliases] = [pin.label, pin.function, pin.name].filter(Boolean) as string[];
  const high = duty ?? Number(reading === 1);
  const led = part?.type === 'led';
  // The terminal drives RXD.
  const free = !output && pin.function !== 'RXD';
  const inverted = led && part.active === 0 && (duty !== undefined || typeof reading === 'number');
  // A pull is too weak to light an LED, and firmware that forgets DIR must not seem to work.
  const glow = led && pin.undriven && duty === undefined ? 0 : inverted ? 1 - high : high;
  const level = duty === undefined ? READINGS[reading] : `${Math.round(duty * 100)}% high`;
  const look = led
    ? `led ${part.color}`
    : reading === 'x'
      ? 'contended'
      : reading === 'z'
        ? 'floating'
        : '';
  return (
    <li aria-label={name}>
      <span
        class={`lamp ${look}`}
        style={{ '--glow': String(glow) }}
        role="img"
        aria-label={led ? (glow > 0 ? 'lit' : 'dark') : level}
      />
      <span class="names">
        <span class="name" title={name}>
          {name}
        </span>
        <span class="muted">{[...aliases, output ? 'out' : 'in', level].join(' · ')}</span>
      </span>
      {free && !led && <PressButton link={link} pin={pin} name={name} />}
      {free && !part && (
        <span class="segments" role="group" aria-label={`What the board drives on ${name}`}>
          {DRIVES.map(([level, sign, help]) => (
            <button
              key={level}
              title={`${help} this pin`}
              aria-pressed={pin.driven === level}
              onClick={() => link.send({ type: 'drive', pin: pin.id, level })}
            >
              {sign}
            </button>
          ))}
        </span>
      )}
    </li>
  );
}

/** It is down for as long as the pointer or the key is. */
function PressButton({ link, pin, name }: PinProps & { name: string }): VNode {
  const [held, setHeld] = useState(false);
  const send = (down: boolean): void => link.send({ type: 'press', pin: pin.id, down });
  const hold = (down: boolean): void => {
    setHeld(down);
    send(down);
  };
  const onKey = (event: KeyboardEvent): void => {
    if (event.key !== ' ' && event.key !== 'Enter') return;
    event.preventDefault();
    if (!event.repeat) hold(event.type === 'keydown');
  };
  return (
    <button
      class={held ? 'press held' : 'press'}
      aria-label={`Press ${name}`}
      onPointerDown={({ button, currentTarget, pointerId }) => {
        if (button !== 0) return;
        currentTarget.setPointerCapture(pointerId);
        hold(true);
      }}
      onPointerUp={() => hold(false)}
      onPointerCancel={() => hold(false)}
      onKeyDown={onKey}
      onKeyUp={onKey}
      onBlur={() => hold(false)}
      // A screen reader clicks with no pointer and no key.
      onClick={({ detail }) => detail === 0 && [true, false].forEach(send)}
    >
      Press
    </button>
  );
}
