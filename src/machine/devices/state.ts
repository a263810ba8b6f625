import { InputError } from '../../formats/input-error.js';
import { formatSize } from '../../formats/quantity.js';
import type { StateStore } from '../../sim/state.js';
import { show } from '../arguments.js';

/** It is copied after every event. */
const MAX_STATE_SIZE = 16 * 1024;

/** What a device has declared that it remembers. It is kept as JSON text, which copies for free. */
export class DeviceState {
  /** As it was after the device's latest event. */
  text = '{}';
  private live: Record<string, unknown> | undefined;

  constructor(
    private readonly store: StateStore,
    private readonly key: string,
  ) {}

  get declared(): boolean {
    return this.live !== undefined;
  }

  declare<State extends object>(initial: State): State {
    if (this.declared) throw new InputError('a device has one state; declare it all in one call');
    if (!isRecord(initial)) throw new InputError(`state is a plain object, not ${show(initial)}`);
    this.text = encode(initial);
    const live = JSON.parse(this.text) as State;
    this.live = live as Record<string, unknown>;
    this.store.declareEntry<string>(this.key, {
      save: () => this.save(),
      restore: (text) => {
        if (!isRecord(JSON.parse(text))) throw new Error(`${this.key} is not an object`);
        this.text = text;
        this.rollBack();
      },
    });
    return live;
  }

  /** Throws if the state is no longer plain data. */
  capture(): void {
    if (this.live === undefined) return;
    const text = encode(this.live);
    // Keeping the old string lets the journal's entries share it.
    if (text !== this.text) this.text = text;
  }

  restore(text: string): void {
    if (text === this.text) return;
    this.text = text;
    this.rollBack();
  }

  /** Undoes what has changed since the latest capture. */
  rollBack(): void {
    const { live } = this;
    if (live === undefined) return;
    for (const key of Object.keys(live)) Reflect.deleteProperty(live, key);
    Object.assign(live, JSON.parse(this.text));
  }

  /** The device's owner may have changed the state between events. */
  private save(): string {
    try {
      this.capture();
    } catch {
      // The device's next event reports it. Until then the last good state stands.
    }
    return this.text;
  }
}

function encode(state: object): string {
  const text = JSON.stringify(state);
  if (text.length > MAX_STATE_SIZE) {
    throw new InputError(`its state may take up to ${formatSize(MAX_STATE_SIZE)} as JSON`);
  }
  const odd = oddValue(state);
  if (odd === undefined) return text;
  throw new InputError(
    `state${odd}; use only finite numbers, text, booleans, null, arrays and plain objects`,
  );
}

/** Describes the first value that JSON would not give back as it was. */
function oddValue(value: unknown): string | undefined {
  const plain = typeof value === 'string' || typeof value === 'boolean' || value === null;
  if (plain || Number.isFinite(value)) return undefined;
  if (!Array.isArray(value) && !isRecord(value)) return ` is ${show(value)}`;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const item = (value as Record<string, unknown>)[key];
    // JSON leaves such a key out, and it then reads the same.
    if (item === undefined && typeof key === 'string') continue;
    const odd = oddValue(item);
    if (odd !== undefined) return `.${key}${odd}`;
  }
  return undefined;
}

function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
