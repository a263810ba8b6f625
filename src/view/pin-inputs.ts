import type { Board } from '../board/board.js';
import { pinName } from '../board/names.js';
import type { PinStimulus } from '../board/stimulus.js';
import { InputError } from '../formats/input-error.js';

/** A press, and the pause after it, last this long in simulated time, so that debouncing sees them. */
const LEAST_SECONDS = 0.05;
/** A halted chip takes no more presses than fit in this time. */
const MOST_SECONDS_AHEAD = 2;

interface Press {
  /** What the pin goes back to. */
  readonly rest: PinStimulus;
  readonly level: 0 | 1;
  /** Who holds it down. */
  holder: object | undefined;
  releaseDue: boolean;
  /** The first cycle at which the pin may change again. */
  freeAt: number;
}

/** What pages do to pins. It all goes through the board, as recorded inputs. */
export class PinInputs {
  private readonly presses = new Map<string, Press>();

  constructor(private readonly board: Board) {}

  drive(name: string, level: 0 | 1 | 'z'): void {
    const pin = pinName(name);
    const press = this.pressUnderWay(pin);
    this.presses.delete(pin);
    const stimulus =
      level === 'z' ? this.undriven(pin) : ({ action: 'drive', pin, level } as const);
    this.send(stimulus, press?.freeAt);
  }

  /** A button goes to its active level, and any other pin to the level that it does not have. */
  press(name: string, holder: object): void {
    const { board } = this;
    const pin = pinName(name);
    const earlier = this.pressUnderWay(pin);
    if (earlier?.holder !== undefined) return;
    if (earlier && earlier.freeAt > this.now + this.cycles(MOST_SECONDS_AHEAD))
      throw new InputError('enough presses wait already; let the chip run');
    const { part } = board.description.labels.find((each) => each.pin === pin) ?? {};
    const button = part?.type === 'button' ? part : undefined;
    const rest = button ? this.initial(pin) : (earlier?.rest ?? board.stimulusOn(pin));
    const opposite = board.chip.pads.find(pin)?.level ? 0 : 1;
    const level = button?.active ?? earlier?.level ?? opposite;
    const freeAt = this.send({ action: 'drive', pin, level }, earlier?.freeAt);
    this.presses.set(pin, { rest, level, holder, releaseDue: false, freeAt });
  }

  /** Lets go of one pin, or of all that the holder has pressed. */
  release(holder: object, name?: string): void {
    for (const [pin, press] of this.presses) {
      if (press.holder === holder && (name === undefined || pinName(name) === pin))
        press.releaseDue = true;
    }
    this.sendReleases();
  }

  /** A release waits while the chip is in the past, where it would drop the future. */
  sendReleases(): void {
    if (this.board.chip.sim.replaying) return;
    for (const press of this.presses.values()) {
      if (!press.releaseDue) continue;
      const freeAt = this.send(press.rest, press.freeAt);
      Object.assign(press, { holder: undefined, releaseDue: false, freeAt });
    }
  }

  /** Call when the recorded future has been dropped, and with it the changes that were to come. */
  forgetFuture(): void {
    for (const press of this.presses.values()) press.freeAt = Math.min(press.freeAt, this.now);
  }

  private get now(): number {
    return this.board.chip.sim.now;
  }

  private pressUnderWay(pin: string): Press | undefined {
    const press = this.presses.get(pin);
    const lasts = press && (press.holder !== undefined || press.freeAt > this.now);
    return lasts && !this.board.chip.sim.replaying ? press : undefined;
  }

  /** Gives the cycle from which the next change may follow. */
  private send(stimulus: PinStimulus, at = 0): number {
    this.board.stimulate(stimulus, at > this.now ? at : undefined);
    return Math.max(at, this.now) + this.cycles(LEAST_SECONDS);
  }

  /** As the board file sets the pin. */
  private initial(pin: string): PinStimulus {
    return (
      this.board.description.pins.find((each) => each.pin === pin) ?? { action: 'release', pin }
    );
  }

  /** The board's resistor stays. */
  private undriven(pin: string): PinStimulus {
    const initial = this.initial(pin);
    return initial.action === 'pull' ? initial : { action: 'release', pin };
  }

  private cycles(seconds: number): number {
    return Math.ceil(seconds * this.board.chip.sim.crystalHz);
  }
}
