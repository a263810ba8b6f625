import type { Board } from '../../board/board.js';
import type { JournalEntry } from '../../board/device-journal.js';
import { InputError } from '../../formats/input-error.js';
import type { Channel } from '../../sim/inputs.js';
import type { Part } from '../../sim/part.js';
import { deviceError } from './error.js';
import type { DeviceState } from './state.js';

/** What the dispatcher needs to know of a device. */
export interface Callee {
  readonly name: string;
  readonly state: DeviceState;
  /** Runs before each event, live or replayed. */
  samplePins(): void;
}

/** Something that a device does to the board, as plain data. */
interface Effect {
  readonly actuator: number;
  readonly value: unknown;
}

interface HandlerResult extends JournalEntry {
  readonly device: Callee;
  readonly answer: number | undefined;
  readonly effects: readonly Effect[];
  /** The device's declared state afterwards. */
  readonly state: string;
}

const ENTRY_BYTES = 96;
const EFFECT_BYTES = 96;
const NO_EFFECTS: readonly Effect[] = [];

/**
 * The one place where users' handlers are called. What a handler does is collected, recorded, and
 * only then applied. So a replay needs only the record, and a handler that throws has done nothing.
 */
export class DeviceDispatcher {
  private readonly part: Part;
  private readonly count: { events: number };
  private readonly actuators: ((value: never) => void)[] = [];
  private readonly fromOutside: Channel<Effect>;
  /** The effects of the handler that is running. */
  private collected: Effect[] | undefined;
  private peeking = false;

  constructor(private readonly board: Board) {
    const part = (this.part = board.chip.sim.part('devices'));
    this.count = part.state('count', { events: 0 });
    this.fromOutside = part.input('effect', (effect) => this.apply(effect));
  }

  get inHandler(): boolean {
    return this.collected !== undefined || this.peeking;
  }

  /** Stands for the call of a handler that is in progress, if there is one. */
  get currentCall(): object | undefined {
    return this.collected;
  }

  /** Gives the way for a device to have `act` done, from a handler or between runs. Values are JSON. */
  actuator<Value>(act: (value: Value) => void): (value: Value) => void {
    const actuator = this.actuators.push(act) - 1;
    return (value) => {
      if (this.peeking) throw new InputError('a look by a debugger must change nothing');
      if (this.collected !== undefined) this.collected.push({ actuator, value });
      else this.fromOutside.send({ actuator, value });
    };
  }

  /** Tells a device of an event, or recalls what it did then. A failure gives no answer. */
  call(device: Callee, what: string, handler: () => number | undefined): number | undefined {
    device.samplePins();
    const number = this.count.events++;
    const result = this.recall(device, number) ?? this.ask(device, number, what, handler);
    for (const effect of result.effects) this.apply(effect);
    return result.answer;
  }

  /** Asks a question that is no event: it is not recorded, and may have no effects. */
  peek(device: Callee, what: string, handler: () => number | undefined): number | undefined {
    this.peeking = true;
    try {
      return handler();
    } catch (error) {
      const { message } = deviceError(device.name, `failed in ${what}`, error);
      this.part.warnOnce(`look.${device.name}`, message);
      return undefined;
    } finally {
      this.peeking = false;
    }
  }

  private recall(device: Callee, number: number): HandlerResult | undefined {
    const { journal, chip } = this.board;
    const result = chip.sim.replaying
      ? (journal.at(number) as HandlerResult | undefined)
      : undefined;
    if (result?.device !== device || result.time !== chip.sim.now) return undefined;
    device.state.restore(result.state);
    return result;
  }

  private ask(
    device: Callee,
    number: number,
    what: string,
    handler: () => number | undefined,
  ): HandlerResult {
    const { journal, chip } = this.board;
    this.warnOfLostFuture(journal.cutAt(number) as HandlerResult[]);
    const before = device.state.text;
    const collected: Effect[] = (this.collected = []);
    let answer: number | undefined;
    let effects = NO_EFFECTS;
    try {
      const given = handler();
      device.state.capture();
      answer = given;
      if (collected.length > 0) effects = collected;
    } catch (error) {
      device.state.rollBack();
      const failed = `failed in ${what} at cycle ${chip.sim.now}`;
      this.board.deviceFailed.emit(deviceError(device.name, failed, error));
    } finally {
      this.collected = undefined;
    }
    const state = device.state.text;
    const bytes = ENTRY_BYTES + sizeOf(effects) + (state === before ? 0 : state.length);
    const result = { time: chip.sim.now, bytes, device, answer, effects, state };
    journal.add(result);
    return result;
  }

  private warnOfLostFuture(lost: readonly HandlerResult[]): void {
    if (lost.length === 0) return;
    for (const { name, state } of new Set(lost.map(({ device }) => device))) {
      if (state.declared) continue;
      this.part.warnOnce(
        `future.${name}`,
        `the past has changed, but the device ${name} still remembers the old future; keep what it remembers in device.state({ ... })`,
      );
    }
  }

  private apply({ actuator, value }: Effect): void {
    this.actuators[actuator](value as never);
  }
}

/** Only bytes for the UART take more than a fixed amount. */
function sizeOf(effects: readonly Effect[]): number {
  let bytes = 0;
  for (const { value } of effects) {
    bytes += EFFECT_BYTES + ((value as { text?: string } | null)?.text?.length ?? 0);
  }
  return bytes;
}
